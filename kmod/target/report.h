/* SPDX-License-Identifier: GPL-2.0-only */
/* The replies to the messages that only ask. */
#ifndef RZ_TARGET_REPORT_H
#define RZ_TARGET_REPORT_H

#include "engine/inspect.h"
#include "target/registry.h"
#include "target/reply.h"

/* @kinds has a bit for each enum rz_info_kind. */
void rz_report_info(struct rz_reply *reply, struct rz_dm_pool *pool, u32 kinds);
void rz_report_location(struct rz_reply *reply, const struct rz_location *location);

#endif
