/* SPDX-License-Identifier: GPL-2.0-only */
/* The space that a volume holds: all it could use, or, if thin, what it has begun to. */
#ifndef RZ_VOLUME_THIN_H
#define RZ_VOLUME_THIN_H

#include "volume/volume.h"

/* Brings the space held in line with the volume's counts.  Needs the volume's lock. */
void rz_thin_update(struct rz_volume *volume);

/*
 * Adds one to volume->nr_pending, for a write to @record.  -ENOSPC if that
 * could take a slot which the pool does not have; -ENOLINK if it is suspended.
 */
int rz_thin_admit(struct rz_volume *volume, u64 record);
void rz_thin_withdraw(struct rz_volume *volume);

/* Notes whether thin volumes have brought the pool below its low-water mark.  Commits do so. */
void rz_volumes_check_space(struct rz_volumes *all);

#endif
