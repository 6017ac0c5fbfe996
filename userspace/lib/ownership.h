/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling this machine's pools from those that it merely stores, such as a virtual machine's. */
#ifndef RZ_LIB_OWNERSHIP_H
#define RZ_LIB_OWNERSHIP_H

#include "device.h"

/*
 * Returns -EBUSY if another program is using one of the devices, or a disk or
 * file that one of them lies in.  It sees only the processes that /proc shows.
 */
int rz_check_no_other_user(const struct rz_devices *devices, struct rz_error *error);

/*
 * For a search that nobody has asked for by a pool's name.  Drops the devices that
 * are stored in a volume, and every device of a pool that another program uses.
 */
void rz_drop_foreign(struct rz_devices *found, rz_skip_report *skipped);

#endif
