/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Transactions.  Every change to a tree is made between rz_txn_begin(), or one of
 * its variants, and rz_txn_end().  One transaction runs at a time, and all that it
 * changes belongs to one transaction group, so a commit sees all of it or nothing.
 * "Needs a transaction" and "under the pool's lock" mean the same.
 */
#ifndef RZ_POOL_TXN_H
#define RZ_POOL_TXN_H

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

/* For an administrator's change: -ENOLINK or -EIO rather than wait for a suspended pool. */
int rz_txn_begin_failfast(struct rz_pool *pool);

/* Begins without waiting for room: for a look at committed state, and for a replay. */
void rz_txn_join(struct rz_pool *pool);

void rz_txn_end(struct rz_pool *pool);

/*
 * The transaction has made a change that the log cannot express, and that a replay
 * onto the last root must not depend on.  So rz_txn_begin() waits from here on
 * until the group is durable.
 */
void rz_pool_raise_barrier(struct rz_pool *pool);

#endif
