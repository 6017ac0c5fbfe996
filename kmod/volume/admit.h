/* SPDX-License-Identifier: GPL-2.0-only */
/* Letting a write into the buffer only if there is a slot for its record; thin.c says why. */
#ifndef RZ_VOLUME_ADMIT_H
#define RZ_VOLUME_ADMIT_H

#include "volume/volume.h"

/*
 * Charges the volume for a write to @record, until rz_thin_withdraw() or the buffer ends that.
 * -ENOSPC if it could take a slot which the pool does not have; -ENOLINK if that is suspended.
 */
int rz_admit_write(struct rz_volume *volume, u64 record);

#endif
