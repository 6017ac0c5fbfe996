// SPDX-License-Identifier: GPL-2.0-only
#include "vdev/range.h"

void rz_ranges_init(struct rz_ranges *ranges, struct rz_iosched *iosched)
{
	spin_lock_init(&ranges->lock);
	INIT_LIST_HEAD(&ranges->writes);
	INIT_LIST_HEAD(&ranges->fences);
	init_waitqueue_head(&ranges->wait);
	ranges->iosched = iosched;
}

static bool overlaps_any(const struct list_head *list, const struct rz_range *range)
{
	const struct rz_range *other;

	list_for_each_entry(other, list, link)
		if (other->start < range->end && range->start < other->end)
			return true;
	return false;
}

static bool try_enter(struct rz_ranges *ranges, struct rz_range *range)
{
	bool clear;

	spin_lock(&ranges->lock);
	clear = !overlaps_any(&ranges->fences, range);
	if (clear)
		list_add(&range->link, &ranges->writes);
	spin_unlock(&ranges->lock);
	return clear;
}

void rz_range_enter(struct rz_ranges *ranges, struct rz_range *range, u64 start, u64 end)
{
	range->start = start;
	range->end = end;
	rz_wait_event(ranges->wait, try_enter(ranges, range));
}

static bool is_clear(struct rz_ranges *ranges, const struct rz_range *range)
{
	bool clear;

	spin_lock(&ranges->lock);
	clear = !overlaps_any(&ranges->writes, range);
	spin_unlock(&ranges->lock);
	return clear;
}

void rz_range_fence(struct rz_ranges *ranges, struct rz_range *range, u64 start, u64 end)
{
	range->start = start;
	range->end = end;

	spin_lock(&ranges->lock);
	list_add(&range->link, &ranges->fences);
	spin_unlock(&ranges->lock);

	if (is_clear(ranges, range))
		return;

	rz_iosched_push(ranges->iosched);
	rz_wait_event(ranges->wait, is_clear(ranges, range));
}

void rz_range_leave(struct rz_ranges *ranges, struct rz_range *range)
{
	bool contended;

	spin_lock(&ranges->lock);
	contended = !list_empty(&ranges->fences);
	list_del(&range->link);
	spin_unlock(&ranges->lock);

	if (contended)
		wake_up_all(&ranges->wait);
}
