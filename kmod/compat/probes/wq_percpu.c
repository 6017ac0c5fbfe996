// SPDX-License-Identifier: GPL-2.0-only
/* A per-CPU workqueue has to say that it is one. */
#include <linux/workqueue.h>

const unsigned int probe = WQ_PERCPU;
