/* SPDX-License-Identifier: GPL-2.0-only */
/* Copies of the volumes' state, for status. */
#ifndef RZ_VOLUME_INFO_H
#define RZ_VOLUME_INFO_H

#include <linux/types.h>

#include "raidz/format.h"
#include "volume/property.h"

struct rz_volume;
struct rz_volumes;

struct rz_volume_info {
	char name[RZ_NAME_BYTES];
	u8 uuid[RZ_UUID_BYTES];
	u32 flags;		/* RZ_VOLUME_* */
	u32 properties;		/* a bit for each enum rz_property */
	u32 record_shift;
	u64 nr_sectors;
	u64 used_sectors;	/* of records that have a block, without parity */
	u64 created_seconds;
};

/* For a volume that is open, whatever it is called by now. */
void rz_volume_describe(struct rz_volume *volume, struct rz_volume_info *info);

/* @index counts the volumes that users can see.  Returns false behind the last. */
bool rz_volumes_describe(struct rz_volumes *all, u32 index, struct rz_volume_info *info);

/* Leaves @name alone if there is no volume with that @id. */
void rz_volumes_copy_name(struct rz_volumes *all, u32 id, char *name);

#endif
