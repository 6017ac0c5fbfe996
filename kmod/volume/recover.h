/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The slow way of a user's read.  Each record of a request gets a work item, so that many are
 * read at once, and the I/O of neighbouring records can be merged.
 */
#ifndef RZ_VOLUME_RECOVER_H
#define RZ_VOLUME_RECOVER_H

#include "volume/request.h"

/* Reads the sectors that the fetch has missed, if any, and then unpins and ends the request. */
void rz_recover_and_end(struct rz_request *request);

#endif
