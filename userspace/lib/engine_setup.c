// SPDX-License-Identifier: GPL-2.0
#include "engine_setup.h"
#include "failure.h"
#include "parity/parity.h"

void rz_engine_setup(void)
{
	static bool done;

	if (!done && rz_parity_init())
		rz_must(NULL);
	done = true;
}
