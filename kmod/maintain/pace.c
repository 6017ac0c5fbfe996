// SPDX-License-Identifier: GPL-2.0-only
/* How much a job does at a time, and how it leaves room for the users' I/O. */
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/ktime.h>
#include <linux/sched.h>

#include "maintain/maintain.h"
#include "pool/setting.h"

#define MIN_STEP_SECTORS	64
#define MAX_STEP_SECTORS	(1U << 17)	/* 512 MiB */
#define MIN_STEPS		8
#define USER_ACTIVE_JIFFIES	(HZ / 10)
#define MIN_TURN_JIFFIES	(HZ / 20)
#define MAX_TURN_JIFFIES	(HZ / 2)

u64 rz_step_sectors(const struct rz_maintenance *m, u64 total_sectors)
{
	const u64 rate = rz_setting(m->pool, RZ_SETTING_MAINTENANCE_RATE);
	const u64 sectors = min_not_zero(total_sectors / MIN_STEPS + 1, 2 * rate);

	return clamp_t(u64, sectors, MIN_STEP_SECTORS, MAX_STEP_SECTORS);
}

static void keep_rate(struct rz_maintenance *m, u64 nr_sectors)
{
	const u64 rate = rz_setting(m->pool, RZ_SETTING_MAINTENANCE_RATE);
	const u64 now = ktime_get_ns();

	if (rate && m->pace_ns > now)
		wait_event_idle_timeout(m->watch.wait,
					rz_maintenance_is_dead(m) || READ_ONCE(m->interrupted) ||
					rz_setting(m->pool, RZ_SETTING_MAINTENANCE_RATE) != rate,
					div_u64((m->pace_ns - now) * HZ, NSEC_PER_SEC));

	if (rate && rz_setting(m->pool, RZ_SETTING_MAINTENANCE_RATE) == rate)
		m->pace_ns = max(m->pace_ns, now) + div64_u64(nr_sectors * NSEC_PER_SEC, rate);
	else
		m->pace_ns = 0;
}

/* While users have I/O, they get the disks to themselves half the time. */
static void take_turns(struct rz_maintenance *m)
{
	const unsigned long worked = jiffies - m->rest_jiffies;

	if (jiffies - READ_ONCE(m->volumes->request_jiffies) < USER_ACTIVE_JIFFIES) {
		if (worked < MIN_TURN_JIFFIES)
			return;
		wait_event_idle_timeout(m->watch.wait, rz_maintenance_is_dead(m),
					min_t(unsigned long, worked, MAX_TURN_JIFFIES));
	}
	m->rest_jiffies = jiffies;
}

int rz_pace(struct rz_maintenance *m, u64 nr_sectors)
{
	keep_rate(m, nr_sectors);
	take_turns(m);
	cond_resched();
	if (rz_maintenance_is_dead(m))
		return -EIO;
	return READ_ONCE(m->interrupted) ? -EAGAIN : 0;
}
