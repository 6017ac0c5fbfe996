/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_MAINTAIN_REPLAYED_H
#define RZ_MAINTAIN_REPLAYED_H

#include "maintain/maintain.h"

/*
 * Completes the blocks that a replay with the RZ_ASSEMBLE_* @flags has found.  The
 * store is writable, and nothing else writes.  -EAGAIN if the pool has to be
 * assembled afresh.
 */
int rz_complete_replayed(struct rz_maintenance *m, u32 flags);

#endif
