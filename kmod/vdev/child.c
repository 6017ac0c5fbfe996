// SPDX-License-Identifier: GPL-2.0-only
#include "vdev/private.h"

#include <linux/errno.h>


u32 rz_vdev_next_child(const struct rz_vdev *vdev, u32 child)
{
	for (; child < max_t(u32, vdev->shape.nr_children, RZ_MAX_SIDES); child++)
		if (rz_child_member_with(&vdev->children[child], 0))
			return child;
	return RZ_MAX_CHILDREN;
}

u32 rz_vdev_children_below(const struct rz_vdev *vdev, u32 end)
{
	u32 count = 0;

	rz_for_each_child(child, vdev)
		count += child < end;
	return count;
}

bool rz_vdev_has_sides(const struct rz_vdev *vdev)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, 0);

	return (vdev->type == RZ_VDEV_MIRROR || vdev->type == RZ_VDEV_DISK) &&
	       geo.width == geo.parity + 1 && geo.width == vdev->shape.nr_children;
}

/*
 * A whole spare counts although some of it lies on members that have failed:
 * those hold nothing else in the same slices, and are counted themselves.
 */
u32 rz_vdev_nr_short(const struct rz_vdev *vdev, enum rz_content worst,
		     const struct rz_member *without)
{
	u32 nr_short = 0;

	rz_for_each_child(child, vdev) {
		const struct rz_member *member;
		bool served = false;

		rz_for_each_child_member(member, i, &vdev->children[child])
			served |= member != without && rz_member_serves(member, worst);
		nr_short += !served;
	}
	return nr_short;
}

u32 rz_vdev_tolerance_left(const struct rz_vdev *vdev)
{
	return vdev->tolerance - min(vdev->tolerance,
				     rz_vdev_nr_short(vdev, RZ_CONTENT_WHOLE, NULL));
}

struct rz_member *rz_child_member_with(const struct rz_child *child, u32 flags)
{
	struct rz_member *member;

	rz_for_each_child_member(member, i, child)
		if ((READ_ONCE(member->flags) & flags) == flags)
			return member;
	return NULL;
}

bool rz_child_has_room(const struct rz_child *child)
{
	for (u32 i = 0; i < RZ_CHILD_MEMBERS; i++)
		if (!child->members[i])
			return true;
	return false;
}

struct rz_member *rz_vdev_spare_user(const struct rz_vdev *vdev, u32 spare)
{
	rz_for_each_child(child, vdev) {
		struct rz_member *user = rz_child_member_with(&vdev->children[child],
							      RZ_MEMBER_SPARE);

		if (user && user->spare == spare)
			return user;
	}
	return NULL;
}

int rz_vdev_free_spare(const struct rz_vdev *vdev)
{
	for (u32 spare = 0; spare < vdev->draid.nr_spares; spare++)
		if (!rz_vdev_spare_user(vdev, spare))
			return spare;
	return -ENOSPC;
}

struct rz_roles rz_child_roles(const struct rz_child *child)
{
	struct rz_roles roles = { };
	struct rz_member *member;

	rz_for_each_child_member(member, i, child) {
		if (rz_member_is_spare(member))
			roles.spare = member;
		else if (member->flags & RZ_MEMBER_RETIRING)
			roles.retiring = member;
		else
			roles.active = member;
	}
	return roles;
}

static u32 count_sources(const struct rz_vdev *vdev, u32 column)
{
	const u32 end = vdev->has_extra_sides ? RZ_MAX_SIDES : column + 1;
	const struct rz_member *member;
	u32 count = 0;

	for (u32 child = column; child < end; child += vdev->shape.nr_children)
		rz_for_each_child_member(member, i, &vdev->children[child])
			count += rz_member_online_drive(member) &&
				 !rz_member_is_being_replaced(member);
	return count;
}

void rz_vdev_recount(struct rz_vdev *vdev)
{
	const u32 width = vdev->shape.nr_children;
	u32 nr_sources = 1;

	WRITE_ONCE(vdev->has_extra_sides, rz_vdev_next_child(vdev, width) < RZ_MAX_CHILDREN);
	if (rz_vdev_has_sides(vdev))
		vdev->tolerance = rz_vdev_nr_children(vdev) - 1;

	for (u32 column = 0; column < width; column++)
		nr_sources = max(nr_sources, count_sources(vdev, column));
	WRITE_ONCE(vdev->nr_sources, nr_sources);
	WRITE_ONCE(vdev->degraded, rz_vdev_nr_failed(vdev));
}
