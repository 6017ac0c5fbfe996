/* SPDX-License-Identifier: GPL-2.0-only */
/* The /dev/mapper devices of a running pool's volumes. */
#ifndef RZ_LIB_VOLUME_DEVICES_H
#define RZ_LIB_VOLUME_DEVICES_H

#include "running.h"

/* Whatever they are called, and whoever made them. */
int rz_volume_devices(const struct rz_running *pool, struct rz_mappings *devices,
		      struct rz_error *error);
/* NULL if that volume has none. */
struct rz_mapping *rz_volume_device(const struct rz_mappings *devices, const char *volume);

/* Sets lacks_device of each volume in the status. */
void rz_volumes_find_devices(struct rz_running *pool);

/* Fails if a volume has that name, or a device the name that such a volume would get. */
int rz_volume_check_name_free(const struct rz_status *status, const char *name,
			      struct rz_error *error);

/* Whether rz_volumes_grow() has anything to do. */
bool rz_volumes_have_grown(const struct rz_running *pool);

/* The rest need the pool's lock. */
int rz_volume_map(const struct rz_running *pool, const struct rz_volume_status *volume,
		  struct rz_error *error);

/* Maps those that have no device.  Goes on after a failure, and reports the first. */
int rz_volumes_map(const struct rz_running *pool, struct rz_error *error);

/* Reloads the tables that are shorter than their volumes. */
int rz_volumes_grow(const struct rz_running *pool, struct rz_error *error);

/* Fails, and says who uses it, unless it is closed or about to be. */
int rz_volume_check_unused(const struct rz_mapping *device, struct rz_error *error);

/* Cuts a device that is open off from its volume: its I/O fails, and it goes when closed. */
int rz_volume_cut_off(const struct rz_mapping *device, struct rz_error *error);

#endif
