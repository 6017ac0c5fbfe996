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
#include <linux/string.h>

#include "vdev/bounds.h"
#include "vdev/label.h"
#include "vdev/private.h"
#include "vdev/replace.h"
#include "vdev/spares.h"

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

static bool has_free_spare(struct rz_store *store, const struct rz_vdev *vdev)
{
	return rz_vdev_free_spare(vdev) >= 0 || rz_hot_spare_for(store, vdev);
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

	if (rz_child_roles(child).spare)
		return rz_refuse(why, -EEXIST, "a %s spare stands in for that member already",
				 rz_child_roles(child).spare->is_hot_spare ? "hot" : "distributed");
	if (!has_free_spare(store, vdev) && vdev->draid.nr_spares)
		return rz_refuse(why, -ENOSPC, "all distributed spares of vdev %u are in use",
				 vdev->id);
	if (!has_free_spare(store, vdev))
		return rz_refuse(why, -EINVAL,
				 "vdev %u has no distributed spares, and no hot spare is available for it",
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

void rz_member_add_blank(struct rz_store *store, struct rz_member *new, struct rz_vdev *vdev,
			 u32 child)
{
	new->vdev = vdev;
	new->child = child;
	if (!new->drive)
		rz_member_event(new, RZ_EVENT_BECOME_SPARE, rz_vdev_free_spare(vdev));
	rz_member_event(new, RZ_EVENT_BEGIN_REBUILD, 0);
	rz_store_add_member(store, new);
	rz_store_members_changed(store);
}

/* The old member is dropped at once only if the new one has taken its very disk. */
static void swap_in(struct rz_store *store, const struct rz_member *named, struct rz_member *new)
{
	struct rz_child *child = rz_member_child(named);
	const bool is_spare = !new->drive || new->is_hot_spare;
	struct rz_member *member = successor(child);

	if (member)
		rz_store_drop_member(store, member);

	rz_for_each_child_member(member, i, child) {
		if (new->drive && member->drive == new->drive)
			rz_store_drop_member(store, member);
		else if (!rz_member_is_spare(member) && (!is_spare || is_online(member)))
			rz_member_event(member, RZ_EVENT_RETIRE, 0);
	}
	rz_member_add_blank(store, new, named->vdev, named->child);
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

/* Gives @new, which has the UUID of a hot spare, its drive.  False if that has just gone. */
static bool take_hot_spare(struct rz_store *store, struct rz_member *new)
{
	struct rz_hot_spare *spare = rz_hot_spare_find(store, new->uuid);

	if (!spare->drive)
		return false;

	new->is_hot_spare = true;
	rz_member_event(new, RZ_EVENT_RETIRE, 0);
	swap(new->drive, spare->drive);
	spare->in_use = true;
	return true;
}

/*
 * A distributed spare comes first, since it is rebuilt much sooner.  Only at the user's
 * word does a spare displace other members; else it merely joins them.
 */
static int add_spare(struct rz_store *store, const struct rz_member *member, bool user,
		     struct rz_why *why)
{
	const bool hot = rz_vdev_free_spare(member->vdev) < 0;
	struct rz_member *new = rz_member_alloc(NULL, 0, NULL);
	bool prepared;
	int r;

	if (!new)
		return rz_refuse(why, -ENOMEM, "out of memory");

	prepared = hot && !rz_hot_spare_prepare(store, member->vdev, new->uuid);

	spin_lock(&store->lock);
	r = user ? check_replace(store, member, true, why) : 0;
	if (!r && hot && !(prepared && take_hot_spare(store, new)))
		r = rz_refuse(why, -ENODEV, "no hot spare can be used");
	if (!r && user)
		swap_in(store, member, new);
	else if (!r)
		rz_member_add_blank(store, new, member->vdev, member->child);
	spin_unlock(&store->lock);

	if (r)
		kfree(new);
	return r;
}

int rz_replace_with_spare(struct rz_store *store, const struct rz_member *member,
			  struct rz_why *why)
{
	return add_spare(store, member, true, why);
}

/* The pool still counts on a member whose fault has suspended it. */
bool rz_member_wants_spare(const struct rz_member *member)
{
	return member && ((member->state == RZ_MEMBER_FAULTED && !member->health.unreachable) ||
			  (member->state == RZ_MEMBER_MISSING && member->health.overdue));
}

static struct rz_action spare_action(struct rz_store *store, const struct rz_roles *roles)
{
	if (!roles->active || is_online(roles->active) || is_online(roles->retiring) ||
	    !(rz_member_wants_spare(roles->active) || rz_member_wants_spare(roles->retiring)) ||
	    !has_free_spare(store, roles->active->vdev))
		return (struct rz_action) { };

	/* A hot spare that fails makes way for another, unless it has data that may be needed. */
	if (rz_member_wants_spare(roles->spare) &&
	    rz_member_content(roles->spare) == RZ_CONTENT_BLANK)
		return (struct rz_action) { RZ_ACTION_DROP, roles->spare };
	if (!roles->spare && rz_child_has_room(rz_member_child(roles->active)) &&
	    has_room_for_spare(store))
		return (struct rz_action) { RZ_ACTION_SPARE, roles->active };
	return (struct rz_action) { };
}

static struct rz_action child_action(struct rz_store *store, const struct rz_child *child,
				     bool auto_spare)
{
	const struct rz_roles roles = rz_child_roles(child);

	if (roles.retiring && serves(roles.active, RZ_CONTENT_WHOLE))
		return (struct rz_action) { RZ_ACTION_DROP, roles.retiring };
	if (roles.spare && serves(roles.active, RZ_CONTENT_WHOLE))
		return (struct rz_action) { RZ_ACTION_DROP, roles.spare };
	if (roles.retiring && !roles.active && serves(roles.spare, RZ_CONTENT_WHOLE))
		return (struct rz_action) { RZ_ACTION_PARK, roles.retiring };
	if (is_online(roles.active) && roles.active->has_grown)
		return (struct rz_action) { RZ_ACTION_EXTEND, roles.active };
	return auto_spare ? spare_action(store, &roles) : (struct rz_action) { };
}

static struct rz_action next_action(struct rz_store *store, bool auto_spare)
{
	const struct rz_vdev *vdev;

	lockdep_assert_held(&store->lock);

	rz_for_each_vdev(vdev, store) {
		const struct rz_child *first = &vdev->children[rz_vdev_next_child(vdev, 0)];

		rz_for_each_child(child, vdev) {
			const struct rz_action action = child_action(store, &vdev->children[child],
								     auto_spare);

			if (action.kind)
				return action;
		}

		if (rz_vdev_possible_child_sectors(vdev) > vdev->child_sectors)
			return (struct rz_action) { RZ_ACTION_GROW, rz_child_roles(first).active };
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

/* The part of an action that needs no I/O. */
static void begin_action(struct rz_store *store, struct rz_action *action)
{
	struct rz_member *member = action->member;

	switch (action->kind) {
	case RZ_ACTION_NONE:
	case RZ_ACTION_SPARE:
		return;
	case RZ_ACTION_EXTEND:
		action->drive = member->drive;
		action->disk_sectors = member->disk_sectors;
		member->has_grown = false;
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
	case RZ_ACTION_GROW:
		WRITE_ONCE(member->vdev->child_sectors,
			   rz_vdev_possible_child_sectors(member->vdev));
		member->vdev->flags |= RZ_VDEV_EXPANDED;
		break;
	}
	rz_store_members_changed(store);
}

/* The first wait is for a rebuild or a reflow, whose writes lie behind fences of their own. */
void rz_vdev_await_writes(struct rz_vdev *vdev)
{
	struct rz_range range;

	rz_range_enter(&vdev->ranges, &range, 0, U64_MAX);
	rz_range_leave(&vdev->ranges, &range);
	rz_range_fence(&vdev->ranges, &range, 0, U64_MAX);
	rz_range_leave(&vdev->ranges, &range);
}

int rz_store_take_action(struct rz_store *store, bool auto_spare, struct rz_action *action)
{
	struct rz_why why;

	spin_lock(&store->lock);
	*action = store->mode.outage ? (struct rz_action) { } : next_action(store, auto_spare);
	begin_action(store, action);
	spin_unlock(&store->lock);

	if (action->kind == RZ_ACTION_DROP)
		rz_vdev_await_writes(action->member->vdev);
	if (action->kind == RZ_ACTION_EXTEND &&
	    !rz_extend_bounds(store, action->drive, action->disk_sectors))
		action->drive = NULL;
	if (action->kind == RZ_ACTION_SPARE &&
	    add_spare(store, action->member, false, &why) == -ENOMEM)
		return -ENOMEM;
	return 0;
}

void rz_store_finish_action(struct rz_store *store, const struct rz_action *action)
{
	const struct rz_member *member = action->member;

	/* A disk that does not answer keeps its labels; the root no longer lists it. */
	if (!action->drive || rz_label_check(store, action->drive, member) <= 0)
		return;

	if (action->kind == RZ_ACTION_EXTEND)
		rz_label_mend(store, action->drive, member);
	else if (member->is_hot_spare)
		rz_ring_clear(store, action->drive);
	else
		rz_label_format(store, action->drive, NULL);
}
