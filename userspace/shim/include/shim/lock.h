/* SPDX-License-Identifier: GPL-2.0-only */
/* What spinlocks and mutexes have in common. */
#ifndef SHIM_LOCK_H
#define SHIM_LOCK_H

#include <linux/lockdep.h>
#include <shim/latch.h>

struct shim_lock {
	struct shim_latch latch;
	const char *class;
};

void shim_lock(struct shim_lock *lock, unsigned int flags);
bool shim_trylock(struct shim_lock *lock, unsigned int flags);
void shim_unlock(struct shim_lock *lock);

#endif
