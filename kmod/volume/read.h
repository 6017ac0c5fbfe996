/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_VOLUME_READ_H
#define RZ_VOLUME_READ_H

#include "volume/request.h"

/* Never sleeps. */
void rz_read_start(struct rz_request *request);

#endif
