/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_COMPLETION_H
#define SHIM_LINUX_COMPLETION_H

#include <linux/wait.h>

/* One word, so that a waiter may free it as soon as it is complete. */
struct completion {
	u32 state;
};

static inline void init_completion(struct completion *completion)
{
	completion->state = 0;
}

void complete(struct completion *completion);
void complete_all(struct completion *completion);
bool completion_done(struct completion *completion);
unsigned long wait_for_completion_timeout(struct completion *completion, unsigned long timeout);

#define wait_for_completion(completion) \
	((void)wait_for_completion_timeout(completion, MAX_SCHEDULE_TIMEOUT))

#endif
