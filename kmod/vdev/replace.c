// SPDX-License-Identifier: GPL-2.0-only
/*
 * A replacement never swaps one member for another.  It adds a second member to
 * the child, and drops the first only when the second is proven.  In between, writes
 * go to both, and reads to whichever has the sector.
 *
 * The proof takes two passes.  The rebuild has no checksums to go by, so it copies
 * whatever the other members give it, wrong sectors included.  The old member may then
 * hold the only right copy of a sector.  So it stays, even while it is missing, until
 * a scrub has verified its successor.  Here sdb fails in a dRAID, a spare steps in,
 * and the user later replaces sdb with sdx:
 *
 *	event		sdb			spare		sdx
 *	sdb fails	active, faulted		blank
 *	rebuild ends	active, faulted		unverified
 *	scrub ends	active, faulted		whole
 *	replace		retiring, faulted	whole		active, blank
 *	rebuild ends	retiring, faulted	whole		active, unverified
 *	scrub ends	(dropped)		(free)		active, whole
 *
 * Had sdb come back and caught up instead, the spare would have been freed by the
 * same rule: a child whose active member is whole needs no other.
 *
 * Each next action follows from the members' roles and contents alone, and the root
 * records those.  So a crash at any point needs no recovery of its own.
 */
#include <linux/errno.h>
#include <linux/slab.h>

#include "vdev/private.h"
#include "vdev/replace.h"

static bool is_online(const struct rz_member *member)
{
	return member && member->state == RZ_MEMBER_ONLINE;
}

static bool serves(const struct rz_member *member, enum rz_content worst)
{
	return member && rz_member_serves(member, worst);
}

/* The last place is kept for the disk that will free a spare. */
static bool has_room_for_spare(const struct rz_store *store)
{
	return rz_store_nr_members(store) + 1 < RZ_MAX_MEMBERS;
}

/* The member that was to replace another of its child, if there is one. */
static struct rz_member *successor(const struct rz_child *child)
{
	const struct rz_roles roles = rz_child_roles(child);

	return roles.retiring ? roles.active : NULL;
}

static int check_replace(struct rz_store *store, const struct rz_member *member, bool spare,
			 struct rz_why *why)
{
	const struct rz_vdev *vdev = member->vdev;
	const struct rz_child *child = rz_member_child(member);
	const struct rz_member *next = successor(child);

	if (is_online(next))
		return rz_refuse(why, -EBUSY,
				 "the member is being replaced by %s; take that offline to choose another",
				 next->drive->name);
	if (!spare)
		return 0;

	if (vdev->type != RZ_VDEV_DRAID || !vdev->draid.nr_spares)
		return rz_refuse(why, -EINVAL, "vdev %u has no distributed spares", vdev->id);
	if (rz_child_member_with(child, RZ_MEMBER_SPARE))
		return rz_refuse(why, -EEXIST,
				 "a distributed spare stands in for that member already");
	if (rz_vdev_free_spare(vdev) < 0)
		return rz_refuse(why, -ENOSPC, "all distributed spares of vdev %u are in use",
				 vdev->id);
	if (!has_room_for_spare(store))
		return rz_refuse(why, -ENOSPC, "too many spares and replacements are in use");
	return 0;
}

int rz_replace_check(struct rz_store *store, const struct rz_member *member, bool spare,
		     struct rz_why *why)
{
	int r;

	spin_lock(&store->lock);
	r = check_replace(store, member, spare, why);
	spin_unlock(&store->lock);
	return r;
}

/* Adds @new to the child of @beside.  Without a drive, it becomes a distributed spare. */
static void add_blank(struct rz_store *store, const struct rz_member *beside, struct rz_member *new)
{
	new->vdev = beside->vdev;
	new->child = beside->child;
	if (!new->drive)
		rz_member_event(new, RZ_EVENT_BECOME_SPARE, rz_vdev_free_spare(new->vdev));
	rz_member_event(new, RZ_EVENT_BEGIN_REBUILD, 0);
	rz_store_add_member(store, new);
	rz_store_members_changed(store);
}

/* The old member is dropped at once only if the new one has taken its very disk. */
static void swap_in(struct rz_store *store, const struct rz_member *named, struct rz_member *new)
{
	struct rz_child *child = rz_member_child(named);
	struct rz_member *member = successor(child);

	if (member)
		rz_store_drop_member(store, member);

	rz_for_each_child_member(member, i, child) {
		if (new->drive && member->drive == new->drive)
			rz_store_drop_member(store, member);
		else if (!(member->flags & RZ_MEMBER_SPARE) && (new->drive || is_online(member)))
			rz_member_event(member, RZ_EVENT_RETIRE, 0);
	}
	add_blank(store, named, new);
}

int rz_replace_with_disk(const struct rz_member *member, struct rz_new_members *new,
			 struct rz_why *why)
{
	struct rz_store *store = new->store;
	int r;

	spin_lock(&store->lock);
	r = rz_new_members_confirm(new, why) ?: check_replace(store, member, false, why);
	if (!r) {
		swap_in(store, member, new->members[0]);
		new->members[0] = NULL;
	}
	spin_unlock(&store->lock);
	return r;
}

int rz_replace_with_spare(struct rz_store *store, const struct rz_member *member,
			  struct rz_why *why)
{
	struct rz_member *spare = rz_member_alloc(NULL, 0, NULL);
	int r;

	if (!spare)
		return rz_refuse(why, -ENOMEM, "out of memory");

	spin_lock(&store->lock);
	r = check_replace(store, member, true, why);
	if (!r)
		swap_in(store, member, spare);
	spin_unlock(&store->lock);

	if (r)
		kfree(spare);
	return r;
}

static bool can_be_spared(const struct rz_store *store, const struct rz_member *member)
{
	return member && member->state == RZ_MEMBER_FAULTED && !member->health.unreachable &&
	       rz_vdev_free_spare(member->vdev) >= 0 &&
	       rz_child_has_room(rz_member_child(member)) && has_room_for_spare(store);
}

static struct rz_action child_action(const struct rz_store *store, const struct rz_child *child,
				     bool auto_spare)
{
	const struct rz_roles roles = rz_child_roles(child);

	if (roles.retiring && serves(roles.active, RZ_CONTENT_WHOLE))
		return (struct rz_action) { RZ_ACTION_DROP, roles.retiring };
	if (roles.spare && serves(roles.active, RZ_CONTENT_WHOLE))
		return (struct rz_action) { RZ_ACTION_DROP, roles.spare };
	if (roles.retiring && !roles.active && serves(roles.spare, RZ_CONTENT_WHOLE))
		return (struct rz_action) { RZ_ACTION_PARK, roles.retiring };
	if (auto_spare && roles.active && !roles.spare && !is_online(roles.active) &&
	    !is_online(roles.retiring) &&
	    (can_be_spared(store, roles.active) || can_be_spared(store, roles.retiring)))
		return (struct rz_action) { RZ_ACTION_SPARE, roles.active };
	return (struct rz_action) { };
}

/* What each member could give, if all are there and none is being replaced; else 0. */
static u64 possible_child_sectors(const struct rz_vdev *vdev)
{
	u64 smallest = U64_MAX;

	if (vdev->shape.old_children || (vdev->flags & RZ_VDEV_REMOVING))
		return 0;

	for (u32 child = 0; child < vdev->shape.nr_children; child++) {
		const struct rz_roles roles = rz_child_roles(&vdev->children[child]);

		if (roles.retiring || roles.spare || !serves(roles.active, RZ_CONTENT_UNVERIFIED))
			return 0;
		smallest = min(smallest, roles.active->drive->nr_sectors);
	}
	return rz_child_sectors(smallest);
}

static struct rz_action next_action(const struct rz_store *store, bool auto_spare)
{
	const struct rz_vdev *vdev;

	lockdep_assert_held(&store->lock);

	rz_for_each_vdev(vdev, store) {
		for (u32 child = 0; child < vdev->shape.nr_children; child++) {
			const struct rz_action action = child_action(store, &vdev->children[child],
								     auto_spare);

			if (action.kind)
				return action;
		}

		if (possible_child_sectors(vdev) > vdev->child_sectors)
			return (struct rz_action) { RZ_ACTION_GROW,
						    rz_child_roles(&vdev->children[0]).active };
	}
	return (struct rz_action) { };
}

bool rz_store_has_action(struct rz_store *store, bool auto_spare)
{
	bool any;

	spin_lock(&store->lock);
	any = next_action(store, auto_spare).kind;
	spin_unlock(&store->lock);
	return any;
}

/* May use up *@spare. */
static void take_action(struct rz_store *store, struct rz_action *action, struct rz_member **spare)
{
	struct rz_member *member = action->member;

	switch (action->kind) {
	case RZ_ACTION_NONE:
		return;
	case RZ_ACTION_DROP:
		action->drive = member->drive;
		rz_store_drop_member(store, member);
		break;
	case RZ_ACTION_PARK:
		if (is_online(member))
			rz_member_leave(store, member, RZ_EVENT_BE_SPARED,
					"is offline: it is spared");
		else
			rz_member_event(member, RZ_EVENT_BE_SPARED, 0);
		break;
	case RZ_ACTION_SPARE:
		add_blank(store, member, *spare);
		*spare = NULL;
		break;
	case RZ_ACTION_GROW:
		WRITE_ONCE(member->vdev->child_sectors, possible_child_sectors(member->vdev));
		member->vdev->flags |= RZ_VDEV_EXPANDED;
		break;
	}
	rz_store_members_changed(store);
}

/* No write that still knows of a member that was dropped may outlast this. */
static void wait_for_writes(struct rz_vdev *vdev)
{
	struct rz_range fence;

	rz_range_fence(&vdev->ranges, &fence, 0, U64_MAX);
	rz_range_leave(&vdev->ranges, &fence);
}

int rz_store_take_action(struct rz_store *store, bool auto_spare, struct rz_action *action)
{
	struct rz_member *spare = rz_member_alloc(NULL, 0, NULL);

	if (!spare)
		return -ENOMEM;

	spin_lock(&store->lock);
	*action = store->mode.outage ? (struct rz_action) { } : next_action(store, auto_spare);
	take_action(store, action, &spare);
	spin_unlock(&store->lock);
	kfree(spare);

	if (action->kind == RZ_ACTION_DROP)
		wait_for_writes(action->member->vdev);
	return 0;
}
