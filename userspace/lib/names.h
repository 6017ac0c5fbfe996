/* SPDX-License-Identifier: GPL-2.0-only */
/* The names of pools and volumes, and of their device-mapper devices. */
#ifndef RZ_LIB_NAMES_H
#define RZ_LIB_NAMES_H

#include <stdbool.h>

#include "failure.h"
#include "raidz/format.h"

/* No pool or volume has a colon in its name, so nothing collides with this. */
#define RZ_POOL_DM_SUFFIX ":pool"
/* A dm UUID is this and the UUID of the volume, or of the pool with the suffix. */
#define RZ_DM_UUID_PREFIX "RAIDZ-"
#define RZ_POOL_DM_UUID_SUFFIX "-pool"

int rz_check_pool_name(const char *name, struct rz_error *error);
int rz_check_volume_name(const char *name, struct rz_error *error);

struct rz_name_text {
	char text[2 * RZ_NAME_BYTES + 8];
};

struct rz_name_text rz_uuid_text(const u8 *uuid);

/* NAME, of /dev/mapper/NAME; any other word as it is. */
const char *rz_skip_mapper_folder(const char *word);

/* Whether what a user typed is that name, its path in /dev/mapper, or that UUID. */
bool rz_names_pool(const char *word, const char *name, const u8 *uuid);

struct rz_name_text rz_pool_dm_name(const char *pool);

/* @volume is "" for the one that is named as its pool.  POOL-VOLUME, and POOL/VOLUME. */
struct rz_name_text rz_volume_dm_name(const char *pool, const char *volume);
struct rz_name_text rz_volume_full_name(const char *pool, const char *volume);

/* How tables and messages write it. */
const char *rz_volume_word(const char *volume);

#endif
