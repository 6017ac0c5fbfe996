/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Writes to a thin volume that find the pool full.
 *
 * An error would abort the journal of a filesystem, so as with dm-thin they first wait for
 * someone to make room.  They hold nothing meanwhile, and start over every second.  The
 * time counts for the volume, from its first refusal: once it is over, further writes fail
 * at once, until the pool has room for the volume again.
 */
#ifndef RZ_VOLUME_FULL_H
#define RZ_VOLUME_FULL_H

#include "volume/volume.h"

void rz_full_init(struct rz_volumes *all);

/* Has a write that met -ENOSPC wait, or ends it. */
void rz_full_wait(struct rz_volumes *all, struct rz_request *request);

/* Whether some thin volume has been refused space, and has got none since. */
bool rz_volumes_are_out_of_space(struct rz_volumes *all);

#endif
