/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_LOCKDEP_H
#define SHIM_LINUX_LOCKDEP_H

#include <shim/sched.h>

#define lockdep_assert_held(lock) shim_assert_held(lock)
#define lockdep_assert_not_held(lock) shim_assert_not_held(lock)

#endif
