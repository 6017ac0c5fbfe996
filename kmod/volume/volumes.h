/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting and stopping all parts of this layer. */
#ifndef RZ_VOLUME_VOLUMES_H
#define RZ_VOLUME_VOLUMES_H

#include "util/why.h"
#include "volume/volume.h"

/* After a failure of either, the three below are needed all the same. */
int rz_volumes_init(struct rz_volumes *all, struct rz_pool *pool);
int rz_volumes_size_buffers(struct rz_volumes *all, u32 buffer_sectors, u32 work_sectors);

/* These come after the store is killed, rz_pool_stop() and rz_pool_exit(), in turn. */
void rz_volumes_stop(struct rz_volumes *all);
void rz_volumes_exit(struct rz_volumes *all);
void rz_volumes_free_buffers(struct rz_volumes *all);

/* Reads all that the root has for this layer, and replays the log.  @flags are RZ_ASSEMBLE_*. */
int rz_volumes_load(struct rz_volumes *all, u32 flags, struct rz_why *why);

#endif
