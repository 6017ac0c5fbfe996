/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_KTIME_H
#define SHIM_LINUX_KTIME_H

#include <linux/jiffies.h>

#define ktime_get_ns() shim_now_ns()
#define ktime_get_real_seconds() ((s64)shim_real_seconds())

#endif
