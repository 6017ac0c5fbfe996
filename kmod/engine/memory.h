/* SPDX-License-Identifier: GPL-2.0-only */
/* How much memory a pool takes. */
#ifndef RZ_ENGINE_MEMORY_H
#define RZ_ENGINE_MEMORY_H

#include "engine/private.h"

/* The store has its vdevs.  Allocates all buffers, or says which setting would take less. */
int rz_engine_size_buffers(struct rz_engine *engine, const struct rz_limits *limits,
			   struct rz_why *why);

#endif
