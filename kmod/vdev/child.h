/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A child is one column of a vdev's layout.  It usually has one member, and has
 * more while that member is replaced or a spare stands in for it.  Redundancy is
 * counted in children: a child is there if any one of its members is.
 * Only a mirror can have other children than its columns; see attach.c.
 *
 * The answers are exact under the store's lock, and hints without it.
 */
#ifndef RZ_VDEV_CHILD_H
#define RZ_VDEV_CHILD_H

#include "vdev/vdev.h"

/* Returns the first member at or after index *@i, and moves *@i to it. */
static inline struct rz_member *rz_child_next(const struct rz_child *child, u32 *i)
{
	for (; *i < RZ_CHILD_MEMBERS; (*i)++) {
		struct rz_member *member = READ_ONCE(child->members[*i]);

		if (member)
			return member;
	}
	return NULL;
}

#define rz_for_each_child_member(member, i, child) \
	for (u32 i = 0; (member = rz_child_next(child, &i)); i++)

/* The first child at or after @child that has a member, or RZ_MAX_CHILDREN. */
u32 rz_vdev_next_child(const struct rz_vdev *vdev, u32 child);

#define rz_for_each_child(child, vdev)						\
	for (u32 child = rz_vdev_next_child(vdev, 0); child < RZ_MAX_CHILDREN;	\
	     child = rz_vdev_next_child(vdev, child + 1))

/* How many children below that number have a member. */
u32 rz_vdev_children_below(const struct rz_vdev *vdev, u32 end);

static inline u32 rz_vdev_nr_children(const struct rz_vdev *vdev)
{
	return rz_vdev_children_below(vdev, RZ_MAX_CHILDREN);
}

/* Whether each child holds all the data, as in a mirror or a plain disk. */
bool rz_vdev_has_sides(const struct rz_vdev *vdev);

static inline struct rz_child *rz_member_child(const struct rz_member *member)
{
	return &member->vdev->children[member->child];
}

/* The members of a child, by their roles.  Any of them may be NULL. */
struct rz_roles {
	struct rz_member *active;	/* the disk that is meant to stay */
	struct rz_member *retiring;	/* the disk that is being replaced */
	struct rz_member *spare;
};

struct rz_roles rz_child_roles(const struct rz_child *child);

/* The child's member that has all of @flags, if any. */
struct rz_member *rz_child_member_with(const struct rz_child *child, u32 flags);
bool rz_child_has_room(const struct rz_child *child);

/* Children that have no member online with content of @worst or better, other than @without. */
u32 rz_vdev_nr_short(const struct rz_vdev *vdev, enum rz_content worst,
		     const struct rz_member *without);

/* Children from which some block cannot be read. */
static inline u32 rz_vdev_nr_failed(const struct rz_vdev *vdev)
{
	return rz_vdev_nr_short(vdev, RZ_CONTENT_UNVERIFIED, NULL);
}

/* Children that have no member online. */
static inline u32 rz_vdev_nr_absent(const struct rz_vdev *vdev)
{
	return rz_vdev_nr_short(vdev, RZ_CONTENT_BLANK, NULL);
}

/* How many more members may fail, whichever they are. */
u32 rz_vdev_tolerance_left(const struct rz_vdev *vdev);

/* The member that stands for the use of that distributed spare; NULL if it is free. */
struct rz_member *rz_vdev_spare_user(const struct rz_vdev *vdev, u32 spare);
/* The number of a distributed spare that is not in use, or -ENOSPC. */
int rz_vdev_free_spare(const struct rz_vdev *vdev);

#endif
