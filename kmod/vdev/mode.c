// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "vdev/mode.h"

static enum rz_phase next_phase(enum rz_phase phase, enum rz_mode_event event)
{
	if (event == RZ_MODE_KILL)
		return RZ_PHASE_KILLED;
	if (phase == RZ_PHASE_READING && event == RZ_MODE_START)
		return RZ_PHASE_STARTING;
	if (phase == RZ_PHASE_STARTING && event == RZ_MODE_POSTPONE)
		return RZ_PHASE_READING;
	if (phase == RZ_PHASE_STARTING && event == RZ_MODE_RUN)
		return RZ_PHASE_RUNNING;
	/* No volume is in use yet, so there is nothing to keep readable. */
	if (phase == RZ_PHASE_STARTING && event == RZ_MODE_FAIL)
		return RZ_PHASE_KILLED;
	if (phase == RZ_PHASE_RUNNING && event == RZ_MODE_FAIL)
		return RZ_PHASE_FAILED;
	return phase;
}

union rz_mode rz_mode_next(union rz_mode mode, enum rz_mode_event event)
{
	switch (event) {
	case RZ_MODE_LOSE_MEMBERS:
	case RZ_MODE_REGAIN_MEMBERS:
		mode.outage = event == RZ_MODE_LOSE_MEMBERS;
		break;
	case RZ_MODE_STALL:
	case RZ_MODE_UNSTALL:
		mode.stalled = event == RZ_MODE_STALL;
		break;
	case RZ_MODE_DRAIN:
		if (mode.pause == RZ_PAUSE_NONE)
			mode.pause = RZ_PAUSE_DRAINING;
		break;
	case RZ_MODE_PAUSE:
		mode.pause = RZ_PAUSE_FULL;
		break;
	case RZ_MODE_RESUME:
		mode.pause = RZ_PAUSE_NONE;
		break;
	default:
		mode.phase = next_phase(mode.phase, event);
	}

	/* Only a pool that runs has writes that could wait. */
	mode.stalled &= mode.phase == RZ_PHASE_RUNNING;
	return mode;
}

int rz_mode_read_state(union rz_mode mode)
{
	if (mode.phase == RZ_PHASE_KILLED)
		return -EIO;
	if (!mode.outage)
		return 0;
	return rz_mode_has_started(mode) ? -ENOLINK : -EIO;
}

int rz_mode_write_state(union rz_mode mode)
{
	const int r = rz_mode_read_state(mode);

	if (mode.phase == RZ_PHASE_FAILED)
		return -EIO;
	if (r)
		return r;
	if (mode.phase != RZ_PHASE_RUNNING)
		return -EROFS;
	return mode.stalled ? -ENOLINK : 0;
}
