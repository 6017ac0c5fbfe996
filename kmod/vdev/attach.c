// SPDX-License-Identifier: GPL-2.0-only
/*
 * A mirror is stored as RAID-Z with one data column, whose parities are copies of it.  Its
 * width is part of every address, so it cannot change without moving all data.  But any one
 * column has all the data, and so the sides of a mirror need not match its columns.  Child
 * number c holds column c modulo the width, and a child may have no member at all:
 *
 *					child 0		1		2
 *	made as a mirror of A and B	A: column 0	B: column 1
 *	attach C			A: column 0	B: column 1	C: column 0
 *	detach B			A: column 0	-		C: column 0
 *	attach D			A: column 0	D: column 1	C: column 0
 *
 * A plain disk is the same with a width of 1.  Writes go to every child of a column.  A
 * column that has none is not written, and a read takes another.  Each child is a side, and
 * all but one may fail.  So an attach costs one rebuild, and a detach nothing.
 */
#include <linux/errno.h>

#include "vdev/attach.h"
#include "vdev/private.h"

static int check_attach(const struct rz_vdev *vdev, struct rz_why *why)
{
	if (!rz_vdev_has_sides(vdev))
		return rz_refuse(why, -EINVAL, "vdev %u is no mirror or plain disk%s", vdev->id,
				 vdev->type == RZ_VDEV_DRAID ? "" : "; expand it instead");
	if (vdev->flags & RZ_VDEV_REMOVING)
		return rz_refuse(why, -EBUSY, "vdev %u is being removed", vdev->id);
	if (rz_vdev_nr_children(vdev) >= RZ_MAX_SIDES)
		return rz_refuse(why, -EINVAL, "a mirror has at most %u sides", RZ_MAX_SIDES);
	return 0;
}

int rz_attach_check(struct rz_store *store, const struct rz_vdev *vdev, struct rz_why *why)
{
	int r;

	spin_lock(&store->lock);
	r = check_attach(vdev, why);
	spin_unlock(&store->lock);
	return r;
}

int rz_attach(struct rz_vdev *vdev, struct rz_new_members *new, struct rz_why *why)
{
	struct rz_store *store = new->store;
	u32 child = 0;
	int r;

	spin_lock(&store->lock);
	r = rz_new_members_confirm(new, why) ?: check_attach(vdev, why);
	if (!r) {
		while (rz_vdev_next_child(vdev, child) == child)
			child++;
		rz_member_add_blank(store, new->members[0], vdev, child);
		new->members[0] = NULL;
	}
	spin_unlock(&store->lock);
	return r;
}

static bool has_other_flawless_side(struct rz_store *store, const struct rz_member *member)
{
	struct rz_member *other;

	rz_for_each_member(other, store)
		if (other->vdev == member->vdev && other != member &&
		    rz_member_serves(other, RZ_CONTENT_WHOLE) &&
		    !atomic64_read(&other->read_errors) && !atomic64_read(&other->checksum_errors))
			return true;
	return false;
}

/* A side may go if another is whole.  One that is still blank holds nothing that they lack. */
static int check_side(struct rz_store *store, const struct rz_member *member, struct rz_why *why)
{
	const struct rz_vdev *vdev = member->vdev;
	const u32 nr_sides = rz_vdev_nr_children(vdev);
	const bool blank = rz_member_content(member) == RZ_CONTENT_BLANK;

	if (!rz_vdev_has_sides(vdev))
		return rz_refuse(why, -EINVAL,
				 "it is neither a side of a mirror nor a replacement whose old member is still there");
	if (nr_sides == 1)
		return rz_refuse(why, -EINVAL, "it is the only disk of vdev %u", vdev->id);
	if (rz_vdev_nr_short(vdev, blank ? RZ_CONTENT_UNVERIFIED : RZ_CONTENT_WHOLE, member) ==
	    nr_sides)
		return rz_refuse(why, -EBUSY,
				 "no other side of vdev %u is online and verified; bring one back, or wait for the scrub",
				 vdev->id);
	if (!blank && member->state == RZ_MEMBER_ONLINE && !has_other_flawless_side(store, member))
		return rz_refuse(why, -EBUSY,
				 "the other sides of vdev %u have had errors, and may need this one; scrub, then clear",
				 vdev->id);
	return 0;
}

/* For a member that leaves its child to others.  The child must be no worse off for it. */
static int check_dispensable(const struct rz_member *member, struct rz_why *why)
{
	const struct rz_vdev *vdev = member->vdev;

	for (enum rz_content worst = RZ_CONTENT_WHOLE; worst < RZ_CONTENT_BLANK; worst++)
		if (rz_vdev_nr_short(vdev, worst, member) > rz_vdev_nr_short(vdev, worst, NULL))
			return rz_refuse(why, -EBUSY,
					 "it has data that the member it took over from lacks; replace it instead");

	if (rz_vdev_nr_failed(vdev) > vdev->tolerance)
		return rz_refuse(why, -EBUSY, "vdev %u has too few members to let any go",
				 vdev->id);
	return 0;
}

static int check_detach(struct rz_store *store, const struct rz_member *member,
			const struct rz_roles *roles, bool auto_spare, struct rz_why *why)
{
	const struct rz_member *spare = roles->spare;

	if (member == spare && !roles->active && !roles->retiring)
		return rz_refuse(why, -EINVAL, "that spare is the only member of its child");
	if (member == spare && auto_spare && member->state == RZ_MEMBER_ONLINE &&
	    !roles->retiring && rz_member_wants_spare(roles->active))
		return rz_refuse(why, -EBUSY,
				 "the spare would step in again; replace the member that has failed, or turn auto-spare off");
	if (member == spare || (member == roles->active && roles->retiring))
		return check_dispensable(member, why);
	if (member != roles->active)
		return rz_refuse(why, -EBUSY,
				 "it is being replaced, and leaves by itself; to keep it, detach its replacement");
	if (!spare)
		return check_side(store, member, why);

	if (!spare->is_hot_spare)
		return rz_refuse(why, -EINVAL,
				 "a distributed spare cannot take its place for good; replace it instead");
	if (!rz_member_serves(spare, RZ_CONTENT_WHOLE))
		return rz_refuse(why, -EBUSY, "its hot spare is not online and verified yet");
	return 0;
}

static void detach(struct rz_store *store, struct rz_member *member)
{
	struct rz_roles roles;

	rz_store_drop_member(store, member);
	roles = rz_child_roles(rz_member_child(member));
	if (!roles.active && roles.retiring) {
		rz_member_event(roles.retiring, RZ_EVENT_REINSTATE, 0);
	} else if (!roles.active && roles.spare) {
		*rz_hot_spare_find(store, roles.spare->uuid) = (struct rz_hot_spare) { };
		rz_member_event(roles.spare, RZ_EVENT_REINSTATE, 0);
		WRITE_ONCE(roles.spare->is_hot_spare, false);
	}
	rz_store_members_changed(store);
}

int rz_detach(struct rz_store *store, struct rz_member *member, bool auto_spare, bool dry_run,
	      struct rz_action *action, struct rz_why *why)
{
	struct rz_roles roles;
	int r;

	spin_lock(&store->lock);
	roles = rz_child_roles(rz_member_child(member));
	/* A distributed spare has no device to be named by. */
	if (member == roles.retiring && !roles.active && roles.spare && !roles.spare->drive)
		member = roles.spare;

	r = check_detach(store, member, &roles, auto_spare, why);
	if (!r && !dry_run) {
		*action = (struct rz_action) { RZ_ACTION_DROP, member, member->drive };
		detach(store, member);
	}
	spin_unlock(&store->lock);

	if (!r && !dry_run)
		rz_vdev_await_writes(member->vdev);
	return r;
}
