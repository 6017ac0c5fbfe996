/* SPDX-License-Identifier: GPL-2.0-only */
/* Giving up the commands that a disk has kept for too long. */
#ifndef RZ_VDEV_WATCHDOG_H
#define RZ_VDEV_WATCHDOG_H

#include "vdev/drive.h"

/* Called every second. */
void rz_drive_watch(struct rz_drive *drive);

#endif
