// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "time_text.h"

struct rz_time_text rz_time_format(uint64_t seconds)
{
	struct rz_time_text out = { "-" };
	time_t when = (time_t)seconds;
	struct tm parts;

	if (seconds && localtime_r(&when, &parts))
		strftime(out.text, sizeof(out.text), "%Y-%m-%d %H:%M:%S", &parts);
	return out;
}
