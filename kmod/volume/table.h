/* SPDX-License-Identifier: GPL-2.0-only */
/* The table of volumes: loading it, and making, growing and destroying them. */
#ifndef RZ_VOLUME_TABLE_H
#define RZ_VOLUME_TABLE_H

#include "volume/property.h"
#include "volume/volume.h"

int rz_volumes_load_table(struct rz_volumes *all);
void rz_volumes_close_table(struct rz_volumes *all);
void rz_volumes_committed(struct rz_volumes *all);

/* The volume of that name, held; or NULL, with @why filled in. */
struct rz_volume *rz_volume_hold(struct rz_volumes *all, const char *name, struct rz_why *why);

int rz_volume_open(struct rz_volumes *all, const char *name, struct rz_volume **volume,
		   struct rz_why *why);
void rz_volume_close(struct rz_volume *volume);

/* The most that a reserved volume with @nr_records could grow to; 0 records for a new one. */
u64 rz_volumes_max_sectors(struct rz_volumes *all, u32 record_shift, u64 nr_records);

/*
 * The caller keeps the rest apart from each other.  What they do is seen once
 * it is committed.  0 sectors means all the space that is left.
 */
int rz_volume_create(struct rz_volumes *all, const char *name, u64 nr_sectors, u32 record_shift,
		     u32 properties, bool dry_run, struct rz_why *why);
int rz_volume_resize(struct rz_volume *volume, u64 nr_sectors, bool dry_run, struct rz_why *why);
int rz_volume_destroy(struct rz_volume *volume, struct rz_why *why);

/* -EEXIST if a volume has that name. */
int rz_volumes_check_name(struct rz_volumes *all, const char *name, struct rz_why *why);

/* These need a transaction.  The first follows a change to the entry; the second calls it. */
void rz_volume_dirty_entry(struct rz_volume *volume);
void rz_volume_set_flags(struct rz_volume *volume, u32 flags);

/* Takes a destroyed volume out of the table, once its map is empty and committed. */
int rz_volume_delete(struct rz_volume *volume);

#endif
