/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Giving up what is listed as lost, at the user's word.  Each sector is read once
 * more; one that still cannot be becomes zeros, and its block is freed.
 */
#ifndef RZ_MAINTAIN_FORFEIT_H
#define RZ_MAINTAIN_FORFEIT_H

#include "volume/volume.h"

/* Whether a repair has to give up nodes of a map, find leaked space, or mend a table first. */
bool rz_forfeit_needs_repair(struct rz_volumes *volumes);

/* The pool is running.  -EBADMSG if more has turned out to be unreadable than was listed. */
int rz_forfeit_records(struct rz_volumes *volumes);

#endif
