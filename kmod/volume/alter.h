/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Shrinking a volume, renaming it, and switching its properties.  The caller keeps
 * these apart from each other and from the changes of table.h, and commits afterwards.
 */
#ifndef RZ_VOLUME_ALTER_H
#define RZ_VOLUME_ALTER_H

#include "volume/property.h"
#include "volume/volume.h"

/*
 * No request may touch the part that is cut off, from the call on.  That part may read
 * as zeros after a failure or a crash, even if the size is still the old one.
 */
int rz_volume_shrink(struct rz_volume *volume, u64 nr_sectors, bool dry_run, struct rz_why *why);

int rz_volume_rename(struct rz_volume *volume, const char *name, bool dry_run, struct rz_why *why);

/* A bit for each enum rz_property.  Needs no lock. */
u32 rz_volume_properties(const struct rz_volume *volume);
int rz_volume_set_property(struct rz_volume *volume, enum rz_property property, bool on,
			   bool dry_run, struct rz_why *why);

#endif
