// SPDX-License-Identifier: GPL-2.0-only
/* A queue's flags are stacked as a part of its limits. */
#include <linux/blkdev.h>

const struct queue_limits probe = { .features = BLK_FEAT_ROTATIONAL };
