/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_SCHED_MM_H
#define SHIM_LINUX_SCHED_MM_H

#include <linux/sched.h>

/* A process does not reclaim memory, so there is nothing to forbid. */
#define memalloc_noio_save() 0U
#define memalloc_noio_restore(flags) ((void)(flags))

#endif
