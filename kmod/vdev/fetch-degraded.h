/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Fetching a whole block of which a member that is out has a part.
 *
 * The slow way could do that, but it reads each record from another thread, and little of
 * that merges.  Here all columns are queued with those of the neighbouring records, so a
 * degraded stream sends the same commands as a healthy one, which reads across the parity
 * anyway.  The last column to arrive solves the rows.
 */
#ifndef RZ_VDEV_FETCH_DEGRADED_H
#define RZ_VDEV_FETCH_DEGRADED_H

#include "vdev/fetch.h"
#include "vdev/place.h"

/* False, with nothing done, if it is not for such a @span or there is no memory. */
bool rz_fetch_degraded(struct rz_fetcher *fetcher, const struct rz_span *span,
		       const struct rz_block *block);

#endif
