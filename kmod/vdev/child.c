// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "vdev/child.h"

/*
 * A whole spare counts although some of it lies on members that have failed:
 * those hold nothing else in the same slices, and are counted themselves.
 */
u32 rz_vdev_nr_short(const struct rz_vdev *vdev, enum rz_content worst,
		     const struct rz_member *without)
{
	u32 nr_short = 0;

	for (u32 child = 0; child < vdev->shape.nr_children; child++) {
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
	for (u32 child = 0; child < vdev->shape.nr_children; child++) {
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
		if (member->flags & RZ_MEMBER_SPARE)
			roles.spare = member;
		else if (member->flags & RZ_MEMBER_RETIRING)
			roles.retiring = member;
		else
			roles.active = member;
	}
	return roles;
}
