/* SPDX-License-Identifier: GPL-2.0-only */
/* Copying a volume out of a pool that is read in this process. */
#ifndef RZ_LIB_EXTRACT_H
#define RZ_LIB_EXTRACT_H

#include <stdint.h>

#include "engine/info.h"
#include "failure.h"

struct rz_byte_range {
	uint64_t offset;
	uint64_t length;
};

struct rz_extraction {
	int fd;
	const char *path;
	bool sparse; /* @fd is an empty file, in which zeros need not be written */
	void (*progress)(uint64_t done_bytes, uint64_t total_bytes);

	/* What could not be read, and was written as zeros.  The caller frees it. */
	struct rz_byte_range *lost;
	size_t nr_lost;
	uint64_t lost_bytes;
};

/* Lost sectors are no error. */
int rz_extract(struct rz_engine *engine, const struct rz_volume_info *info,
	       struct rz_extraction *extraction, struct rz_error *error);

#endif
