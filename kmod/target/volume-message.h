/* SPDX-License-Identifier: GPL-2.0-only */
/* The messages that change a volume in a way that its tables have to allow. */
#ifndef RZ_TARGET_VOLUME_MESSAGE_H
#define RZ_TARGET_VOLUME_MESSAGE_H

#include "target/message-line.h"
#include "target/registry.h"

int rz_message_alter_volume(struct rz_dm_pool *pool, const struct rz_message *message,
			    struct rz_why *why);

#endif
