// SPDX-License-Identifier: GPL-2.0
#include "engine_setup.h"
#include "failure.h"
#include "parity/parity.h"

const struct rz_limits rz_tool_limits = {
	.buffer_sectors = 256,
	.cache_sectors = 1024,
	.work_sectors = 512,
};

void rz_engine_setup(void)
{
	static bool done;

	if (!done && rz_parity_init())
		rz_must(NULL);
	done = true;
}
