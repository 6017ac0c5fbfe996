/* SPDX-License-Identifier: GPL-2.0-only */
/* The space that a volume holds: all it could use, or, if thin, what it has begun to. */
#ifndef RZ_VOLUME_THIN_H
#define RZ_VOLUME_THIN_H

#include "pool/reserve.h"
#include "volume/volume.h"

/* Brings the space held in line with the counts.  The second needs the volume's lock. */
void rz_thin_update(struct rz_volume *volume);
void rz_thin_update_locked(struct rz_volume *volume);

/* Adds one to volume->nr_buffered, and returns whether the pool can afford that. */
bool rz_thin_charge(struct rz_volume *volume);
void rz_thin_withdraw(struct rz_volume *volume);

/* Reserves what a thin volume lacks to be a reserved one.  Needs a transaction. */
int rz_thin_reserve_rest(struct rz_volume *volume, struct rz_demand *rest);

/* Ends volume->full if there is room again.  Commits do so. */
void rz_thin_check_full(struct rz_volume *volume);

/* Notes whether thin volumes have brought the pool below its low-water mark.  Commits do so. */
void rz_volumes_check_space(struct rz_volumes *all);

#endif
