/* SPDX-License-Identifier: GPL-2.0-only */
/* How a pool is opened, by the module or in this process; see struct rz_open_args. */
#ifndef RZ_LIB_OPEN_MODE_H
#define RZ_LIB_OPEN_MODE_H

#include <stdbool.h>

struct rz_open_mode {
	bool read_only;
	bool force;
	bool rewind;
};

#define RZ_OPEN_WRITABLE ((struct rz_open_mode){ .read_only = false })
#define RZ_OPEN_READ_ONLY ((struct rz_open_mode){ .read_only = true })

#endif
