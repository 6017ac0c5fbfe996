/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_VOLUME_REQUEST_H
#define RZ_VOLUME_REQUEST_H

#include <linux/list.h>
#include <linux/workqueue.h>

#include "vdev/fetch.h"

#define RZ_REQUEST_SECTORS	RZ_FETCH_SECTORS

struct rz_request;
struct rz_volume;

enum rz_request_op {
	RZ_READ,
	RZ_WRITE,
	RZ_FLUSH,
	RZ_DISCARD,	/* records that it covers whole read as zeros; the rest is kept */
};

/*
 * All three run in process context and must not sleep.  @index counts sectors
 * from the request's start.  A request that had to wait for a suspended pool
 * starts over, so a sector may be copied more than once.
 */
struct rz_request_ops {
	/* Returns rz_crc_sector() of what it put in @to. */
	u32 (*copy_in)(struct rz_request *request, u32 index, void *to);
	/* Called in any order, and for different sectors at the same time. */
	void (*copy_out)(struct rz_request *request, u32 index, const void *from);
	/* 0, -EIO, -ENOSPC (thin volumes only), -EROFS or -EINVAL. */
	void (*done)(struct rz_request *request, int error);
	/* For an administrator's command: a suspended pool fails the request, with -EIO. */
	bool failfast;
};

struct rz_request {
	const struct rz_request_ops *ops;
	enum rz_request_op op;
	bool fua;
	u64 sector;
	/*
	 * A read or write is at most RZ_REQUEST_SECTORS long, and is cheapest
	 * if the caller cuts at multiples of that.
	 */
	u64 nr_sectors;

	/* The engine's own; need not be initialised. */
	struct rz_volume *volume;
	struct work_struct work;
	struct list_head link;
	int error;
	u32 pin;
	u64 progress; /* a read's next sector, counted from its start; a discard's record */
	struct rz_fetch fetch;
};

/* Never sleeps.  Ends with a call of ops->done(), possibly before it returns. */
void rz_volume_submit(struct rz_volume *volume, struct rz_request *request);

/* While set, the volume's requests fail on a suspended pool, whatever its failmode. */
void rz_volume_set_failfast(struct rz_volume *volume, bool failfast);

#endif
