/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_POOL_COMMIT_H
#define RZ_POOL_COMMIT_H

#include "pool/pool.h"

/*
 * Makes sure that no other root than the one which was loaded can ever be
 * chosen again.  Comes before any other write.
 */
int rz_pool_claim(struct rz_pool *pool);

/*
 * The assembly's first commit.  From then on, commits run by themselves.  After
 * -EBADMSG, which says that a table cannot be read, it may be called again.
 */
int rz_pool_start_commits(struct rz_pool *pool);

/* Waits for the commit that is running.  No other one starts until the same task releases them. */
void rz_pool_hold_commits(struct rz_pool *pool);
void rz_pool_release_commits(struct rz_pool *pool);

/* Whether a commit would store anything. */
bool rz_pool_is_dirty(const struct rz_pool *pool);

void rz_commit_init(struct rz_pool *pool);

#endif
