/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_GFP_H
#define SHIM_LINUX_GFP_H

#include <linux/types.h>

#define __GFP_DIRECT_RECLAIM 0x01U
#define __GFP_ZERO 0x02U
#define __GFP_NOFAIL 0x04U
#define __GFP_NOWARN 0U
#define __GFP_RETRY_MAYFAIL 0U

#define GFP_KERNEL __GFP_DIRECT_RECLAIM
#define GFP_NOIO __GFP_DIRECT_RECLAIM
#define GFP_NOWAIT 0U

#endif
