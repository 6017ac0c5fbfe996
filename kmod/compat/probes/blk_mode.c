// SPDX-License-Identifier: GPL-2.0-only
/* Block devices have open modes of their own, in place of a file's. */
#include <linux/blkdev.h>

const blk_mode_t probe = BLK_OPEN_WRITE;
