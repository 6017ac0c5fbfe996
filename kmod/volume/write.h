/* SPDX-License-Identifier: GPL-2.0-only */
/* A user's write, as far as the buffer. */
#ifndef RZ_VOLUME_WRITE_H
#define RZ_VOLUME_WRITE_H

#include "volume/request.h"

/* Copies a request in.  -ENOLINK if it has to wait for a suspended pool. */
int rz_write_to_buffer(struct rz_request *request);

#endif
