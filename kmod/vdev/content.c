// SPDX-License-Identifier: GPL-2.0-only
#include "vdev/content.h"
#include "vdev/private.h"

void rz_member_note_missed(struct rz_store *store, struct rz_member *member, u64 txg)
{
	lockdep_assert_held(&store->lock);

	if (!rz_member_event(member, RZ_EVENT_MISS, txg))
		return;

	WRITE_ONCE(store->nr_missed, store->nr_missed + 1);
	rz_store_config_changed(store);
}

void rz_vdev_note_missed(struct rz_store *store, const struct rz_vdev *vdev, u64 txg)
{
	struct rz_member *member;

	rz_for_each_member(member, store)
		if (member->vdev == vdev)
			rz_member_note_missed(store, member, txg);
}

void rz_store_note_missed(struct rz_store *store, u64 txg)
{
	struct rz_member *member;

	spin_lock(&store->lock);
	rz_for_each_member(member, store)
		rz_member_note_missed(store, member, txg);
	spin_unlock(&store->lock);
}

static void tell_all(struct rz_store *store, enum rz_member_event event, u64 value)
{
	struct rz_member *member;

	rz_for_each_member(member, store)
		rz_member_event(member, event, value);
}

static bool is_rebuilding(const struct rz_member *member)
{
	return (member->flags & RZ_MEMBER_REBUILDING) && member->state == RZ_MEMBER_ONLINE;
}

static const struct rz_member *furthest_behind(const struct rz_store *store)
{
	const struct rz_member *member, *last = NULL;

	rz_for_each_member(member, store)
		if (is_rebuilding(member) && (!last || (member->vdev == last->vdev &&
							member->rebuilt_to < last->rebuilt_to)))
			last = member;
	return last;
}

static const struct rz_member *blank_without_spare(const struct rz_store *store)
{
	const struct rz_member *member;

	rz_for_each_member(member, store)
		if ((member->flags & RZ_MEMBER_REBUILDING) &&
		    (member->is_hot_spare || !rz_child_roles(rz_member_child(member)).spare))
			return member;
	return NULL;
}

struct rz_rebuild_need rz_store_rebuild_need(struct rz_store *store)
{
	struct rz_rebuild_need need = { };
	const struct rz_member *member;

	spin_lock(&store->lock);
	member = furthest_behind(store) ?: blank_without_spare(store);
	if (member) {
		need.vdev = member->vdev;
		need.point = member->rebuilt_to;
		need.online = member->state == RZ_MEMBER_ONLINE;
	}
	spin_unlock(&store->lock);
	return need;
}

/* A spare lies on all other children, so those that are out have missed blocks of any age. */
static void note_spare_written(struct rz_store *store, const struct rz_member *spare)
{
	struct rz_member *member;

	rz_for_each_member(member, store)
		if (member->vdev == spare->vdev && member->child != spare->child)
			rz_member_note_missed(store, member, RZ_MISSED_ALL);
}

static void advance_rebuild(struct rz_store *store, const struct rz_vdev *vdev, u64 point, bool end)
{
	struct rz_member *member;
	bool ended = false;

	rz_for_each_member(member, store) {
		if (member->vdev != vdev || !is_rebuilding(member))
			continue;

		if (member->flags & RZ_MEMBER_SPARE)
			note_spare_written(store, member);

		rz_member_event(member, RZ_EVENT_REBUILD_TO, point);
		if (end)
			ended |= rz_member_event(member, RZ_EVENT_END_REBUILD, 0);
	}

	if (ended)
		rz_store_members_changed(store);
}

bool rz_store_record_rebuild(struct rz_store *store, u32 generation, struct rz_vdev *vdev,
			     u64 point, bool end)
{
	bool counts;

	spin_lock(&store->lock);
	counts = store->generation == generation;
	if (counts)
		advance_rebuild(store, vdev, point, end);
	spin_unlock(&store->lock);
	return counts;
}

struct rz_catch_up_need rz_store_catch_up_need(struct rz_store *store)
{
	struct rz_catch_up_need need = { };
	const struct rz_member *member;

	spin_lock(&store->lock);
	rz_for_each_member(member, store) {
		if (member->state != RZ_MEMBER_ONLINE || !member->missed_txg)
			continue;

		need.min_txg = min_not_zero(need.min_txg, member->missed_txg);
		if (!(member->flags & RZ_MEMBER_CATCHING_UP))
			need.has_newcomer = true;
		else if (!(member->flags & RZ_MEMBER_REBUILDING))
			need.needs_scrub |= !!(member->flags & RZ_MEMBER_UNVERIFIED);
	}
	spin_unlock(&store->lock);
	return need;
}

bool rz_store_begin_catch_up(struct rz_store *store, u32 generation, u64 min_txg)
{
	bool counts;

	spin_lock(&store->lock);
	counts = store->generation == generation;
	if (counts)
		tell_all(store, RZ_EVENT_BEGIN_CATCH_UP, min_txg);
	spin_unlock(&store->lock);
	return counts;
}

bool rz_store_record_catch_up(struct rz_store *store, u32 generation, bool had_gaps)
{
	bool counts;

	spin_lock(&store->lock);
	counts = store->generation == generation;
	if (counts && had_gaps)
		tell_all(store, RZ_EVENT_DOUBT, 0);
	spin_unlock(&store->lock);
	return counts;
}

void rz_store_end_catch_up(struct rz_store *store)
{
	spin_lock(&store->lock);
	tell_all(store, RZ_EVENT_END_CATCH_UP, 0);
	rz_store_members_changed(store);
	spin_unlock(&store->lock);
}

bool rz_store_has_unverified_member(struct rz_store *store)
{
	const struct rz_member *member;
	bool any = false;

	spin_lock(&store->lock);
	rz_for_each_member(member, store)
		any |= rz_member_content(member) == RZ_CONTENT_UNVERIFIED;
	spin_unlock(&store->lock);
	return any;
}

static bool has_unverified_spare(const struct rz_vdev *vdev)
{
	rz_for_each_child(child, vdev)
		if (rz_child_member_with(&vdev->children[child],
					 RZ_MEMBER_SPARE | RZ_MEMBER_UNVERIFIED))
			return true;
	return false;
}

/*
 * A scrub checks nothing on a member that is out.  An unverified one therefore
 * has to catch up, which starts the scrub over.  One that holds part of an
 * unverified spare has all of its sectors written again.
 */
static void note_unchecked(struct rz_store *store, u64 txg)
{
	struct rz_member *member;

	rz_for_each_member(member, store) {
		if (member->state == RZ_MEMBER_ONLINE)
			continue;
		if (has_unverified_spare(member->vdev))
			rz_member_note_missed(store, member, RZ_MISSED_ALL);
		else if (member->flags & RZ_MEMBER_UNVERIFIED)
			rz_member_note_missed(store, member, txg);
	}
}

bool rz_store_record_scrub(struct rz_store *store, u32 generation, u64 txg, bool verify)
{
	bool counts;

	spin_lock(&store->lock);
	counts = store->generation == generation;
	if (counts)
		note_unchecked(store, txg);
	if (counts && verify)
		tell_all(store, RZ_EVENT_VERIFY, 0);
	spin_unlock(&store->lock);
	return counts;
}
