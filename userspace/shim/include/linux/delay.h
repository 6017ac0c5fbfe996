/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_DELAY_H
#define SHIM_LINUX_DELAY_H

#include <linux/jiffies.h>

void shim_sleep_ns(u64 ns);

#define msleep(ms) shim_sleep_ns((u64)(ms)*NSEC_PER_MSEC)

#endif
