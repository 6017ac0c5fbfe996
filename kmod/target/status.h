/* SPDX-License-Identifier: GPL-2.0-only */
/* The status hooks.  They wait for no disk, and work on a table that was never resumed. */
#ifndef RZ_TARGET_STATUS_H
#define RZ_TARGET_STATUS_H

#include "target/target.h"

void rz_pool_target_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			   char *result, unsigned int maxlen);
void rz_volume_target_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			     char *result, unsigned int maxlen);

#endif
