/* SPDX-License-Identifier: GPL-2.0-only */
/* The rules that lockdep and CONFIG_DEBUG_ATOMIC_SLEEP enforce in a kernel. */
#ifndef SIM_LOCK_RULES_H
#define SIM_LOCK_RULES_H

#include <linux/types.h>

#define MAX_HELD_LOCKS 16

struct held_lock {
	const void *lock;
	u32 class;
	u32 flags;
};

/* What the rules need to know of one task. */
struct lock_state {
	struct held_lock held[MAX_HELD_LOCKS];
	u32 nr_held;
	u32 nr_sleep_bans;
	bool in_interrupt;
};

/* That of the running task; the scheduler sets it. */
extern struct lock_state *current_locks;

void lock_state_print(const struct lock_state *state);

#endif
