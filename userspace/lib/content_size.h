/* SPDX-License-Identifier: GPL-2.0-only */
/* How much of a device its content needs, so that a shrink does not cut into it. */
#ifndef RZ_LIB_CONTENT_SIZE_H
#define RZ_LIB_CONTENT_SIZE_H

#include <stdbool.h>
#include <stdint.h>

#include "failure.h"

struct rz_content_size {
	char what[80]; /* such as "the ext4 signature" */
	uint64_t bytes; /* that it needs at least */
	bool certain; /* it needs no more than that */
	bool has_gpt;
	bool has_broken_gpt; /* as after a shrink, until its backup is written again */
};

/* If the device has several signatures, this is the one that needs most. */
int rz_content_size(const char *path, struct rz_content_size *size, struct rz_error *error);

#endif
