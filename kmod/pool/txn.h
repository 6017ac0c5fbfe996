/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Transactions.  Every change to a tree is made between rz_txn_begin(), or one of
 * its variants, and rz_txn_end().  One transaction runs at a time, and all that it
 * changes belongs to one transaction group, so a commit sees all of it or nothing.
 * "Needs a transaction" and "under the pool's lock" mean the same.
 *
 * A transaction may read a node of a bitmap or another table, but must not wait for
 * missing members, or an administrator's command would hang behind it.  So it reads
 * with RZ_TREE_USER.  If the node cannot be read now, it leaves all in a state from
 * which it can start again, ends, and calls rz_txn_await_retry().
 */
#ifndef RZ_POOL_TXN_H
#define RZ_POOL_TXN_H

#include <linux/errno.h>

#include "raidz/format.h"

struct rz_pool;

/*
 * Waits until the open group has room for a few more dirty nodes.  The caller must
 * not hold a pin.  After a failure, no transaction has begun.
 */
int rz_txn_begin(struct rz_pool *pool);

/*
 * The same, with a slot allocated for a record, or a segment for the log.  @old
 * is a hint: where the record is now.  Only for a segment can it say -ENOSPC.
 */
int rz_txn_begin_with_slot(struct rz_pool *pool, enum rz_class class, u64 old, u64 *address);

/* For an administrator's change: waits neither for room nor for a repair, which gives -ENOLINK. */
int rz_txn_begin_failfast(struct rz_pool *pool);

/* Begins without waiting for room: for a look at committed state, and for a replay. */
void rz_txn_join(struct rz_pool *pool);

void rz_txn_end(struct rz_pool *pool);

/* For a repair, whose one transaction reads all maps. */
void rz_txn_begin_exclusive(struct rz_pool *pool);
void rz_txn_end_exclusive(struct rz_pool *pool);

/* Whether a read has failed for a cause that may pass: damage, or an outage. */
static inline bool rz_is_unreadable(int error)
{
	return error == -EBADMSG || error == -ENOLINK;
}

/*
 * After such an @error, waits for the end of the outage, or else stalls the pool for a
 * second.  The caller ends that stall with rz_store_unstall() when it stops trying.
 */
int rz_txn_await_retry(struct rz_pool *pool, int error, bool *stalled);

/*
 * The transaction has made a change that the log cannot express, and that a replay
 * onto the last root must not depend on.  So rz_txn_begin() waits from here on
 * until the group is durable.
 */
void rz_pool_raise_barrier(struct rz_pool *pool);

#endif
