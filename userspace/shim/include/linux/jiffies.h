/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_JIFFIES_H
#define SHIM_LINUX_JIFFIES_H

#include <linux/kernel.h>
#include <linux/math64.h>

#define MSEC_PER_SEC 1000L
#define NSEC_PER_USEC 1000L
#define NSEC_PER_MSEC 1000000L
#define NSEC_PER_SEC 1000000000L

#define HZ 250
#define SHIM_JIFFY_NS (NSEC_PER_SEC / HZ)
#define MAX_SCHEDULE_TIMEOUT LONG_MAX

#define jiffies ((unsigned long)(shim_coarse_ns() / SHIM_JIFFY_NS))

#define time_after(a, b) ((long)((b) - (a)) < 0)
#define time_before(a, b) time_after(b, a)

static inline unsigned long msecs_to_jiffies(unsigned int ms)
{
	return DIV_ROUND_UP((unsigned long)ms, MSEC_PER_SEC / HZ);
}

/* The time at which @ticks from now have passed. */
static inline u64 shim_deadline(unsigned long ticks)
{
	return ticks > U32_MAX ? SHIM_FOREVER : shim_now_ns() + ticks * SHIM_JIFFY_NS;
}

#endif
