/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding the members that are far slower than their peers, so that reads go around them. */
#ifndef RZ_VDEV_LATENCY_H
#define RZ_VDEV_LATENCY_H

#include "vdev/place.h"

/* Once a second, under the store's lock.  Returns whether rz_latency_probe() has work. */
bool rz_latency_judge(struct rz_store *store);

/* Reads from the slow members that users had use for, to learn whether they have recovered. */
void rz_latency_probe(struct rz_store *store);

/* Whether a read that has parity to fall back on should do without @copy, which is online. */
static inline bool rz_copy_avoid(const struct rz_copy *copy)
{
	if (likely(!READ_ONCE(copy->member->health.slow)))
		return false;

	WRITE_ONCE(copy->drive->avoided_sector, copy->sector);
	return true;
}

#endif
