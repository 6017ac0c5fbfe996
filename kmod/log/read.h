/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading logged sectors, blocking, with all that can heal them.  The caller has a pin. */
#ifndef RZ_LOG_READ_H
#define RZ_LOG_READ_H

#include "log/index.h"
#include "map/read.h"

/* A read of the log block that holds @at. */
struct rz_log_read {
	struct rz_read read;
	const struct rz_log *log;
	const struct rz_position *at;
};

/* The caller may then set what it wants of the block, and passes the read to rz_block_read(). */
void rz_log_read_init(struct rz_log_read *log_read, const struct rz_log *log,
		      const struct rz_position *at, u32 flags);

/* Reads the wanted sectors that are logged, and takes them out of read->wanted. */
int rz_log_read_record(struct rz_log_index *index, struct rz_record_read *read);

#endif
