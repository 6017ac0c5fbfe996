// SPDX-License-Identifier: GPL-2.0-only
/* hex2bin() has moved to a header of its own. */
#include <linux/hex.h>

const void *const probe = hex2bin;
