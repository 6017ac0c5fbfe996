// SPDX-License-Identifier: GPL-2.0-only
#include <linux/jiffies.h>

#include "vdev/defects.h"

#define SLOW_JIFFIES		HZ
#define MEMORY_JIFFIES		(3600UL * HZ)
/* A reader that asks for one bad sector over and over gets a fifth of the disk's time. */
#define HOLD_FACTOR		4

bool rz_failure_is_slow(unsigned long duration_jiffies)
{
	return duration_jiffies >= SLOW_JIFFIES;
}

static unsigned long age_jiffies(const struct rz_defect *defect)
{
	return jiffies - defect->noted_jiffies;
}

/* Suspect ranges are worth more than the others, and new ones more than old ones. */
static struct rz_defect *take_entry(struct rz_defects *defects)
{
	struct rz_defect *victim = defects->ranges;

	if (defects->count < RZ_MAX_DEFECTS)
		return &defects->ranges[defects->count++];

	for (struct rz_defect *defect = victim; defect < defects->ranges + RZ_MAX_DEFECTS; defect++)
		if (defect->suspect != victim->suspect ? victim->suspect :
		    time_after(victim->noted_jiffies, defect->noted_jiffies))
			victim = defect;
	return victim;
}

bool rz_defects_note(struct rz_defects *defects, u64 start, u64 end, unsigned long duration_jiffies,
		     bool was_retry)
{
	struct rz_defect *entry = NULL;
	bool is_new = true;

	for (u32 i = 0; i < defects->count; i++) {
		struct rz_defect *defect = &defects->ranges[i];

		if (defect->start == start && defect->end == end)
			entry = defect;
		if (defect->start <= end && start <= defect->end &&
		    age_jiffies(defect) < MEMORY_JIFFIES)
			is_new = false;
	}

	*(entry ?: take_entry(defects)) = (struct rz_defect) {
		.start = start,
		.end = end,
		.noted_jiffies = jiffies,
		.hold_jiffies = was_retry ? HOLD_FACTOR * duration_jiffies : 0,
		.suspect = rz_failure_is_slow(duration_jiffies),
	};
	return is_new;
}

void rz_defects_forget(struct rz_defects *defects, u64 start, u64 end)
{
	for (u32 i = defects->count; i--;) {
		struct rz_defect *defect = &defects->ranges[i];

		if (defect->end <= start || end <= defect->start)
			continue;

		if (defect->start >= start && defect->end <= end) {
			*defect = defects->ranges[--defects->count];
		} else if (defect->start >= start) {
			defect->start = end;
		} else {
			struct rz_defect rest = *defect;

			defect->end = start;
			rest.start = end;
			if (rest.start < rest.end)
				*take_entry(defects) = rest;
		}
	}
}

bool rz_defects_bar(const struct rz_defects *defects, u64 start, u64 end, bool is_retry)
{
	for (u32 i = 0; i < defects->count; i++) {
		const struct rz_defect *defect = &defects->ranges[i];

		if (defect->suspect && defect->start < end && start < defect->end &&
		    age_jiffies(defect) < (is_retry ? defect->hold_jiffies : MEMORY_JIFFIES))
			return true;
	}
	return false;
}
