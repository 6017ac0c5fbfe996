/* SPDX-License-Identifier: GPL-2.0-only */
/* The steps that the store's operations are made of.  All need the store's lock. */
#ifndef RZ_VDEV_PRIVATE_H
#define RZ_VDEV_PRIVATE_H

#include "vdev/new-members.h"

/* The store owns what it is given; there must be room. */
void rz_store_add_vdev(struct rz_store *store, struct rz_vdev *vdev);
void rz_store_add_member(struct rz_store *store, struct rz_member *member);
void rz_store_drop_member(struct rz_store *store, struct rz_member *member);
/* @drive may be NULL.  The member's former drive, if any, becomes idle. */
void rz_member_set_drive(struct rz_member *member, struct rz_drive *drive);

/* Updates the fields of @vdev that follow from its members. */
void rz_vdev_recount(struct rz_vdev *vdev);
/* After members came or went: suspends or resumes the store as needed. */
void rz_store_members_changed(struct rz_store *store);
/* After any other change that the root records. */
void rz_store_config_changed(struct rz_store *store);
/* As rz_store_announce(), for a change that no root records. */
void rz_store_notify(struct rz_store *store);

/* Whether a member that has every block is out against the user's will. */
bool rz_vdev_misses_member(const struct rz_store *store, const struct rz_vdev *vdev);
/* Whether too few members are there, as of now. */
bool rz_store_lacks_members(const struct rz_store *store);

/* The store suspends if it cannot do without @member. */
void rz_member_leave(struct rz_store *store, struct rz_member *member, enum rz_member_event event,
		     const char *reason);
/* @drive has shown @member's label, and has nothing in flight. */
void rz_member_join(struct rz_store *store, struct rz_member *member, struct rz_drive *drive);

/* A member that is out lacks the blocks born from @txg on. */
void rz_member_note_missed(struct rz_store *store, struct rz_member *member, u64 txg);
void rz_vdev_note_missed(struct rz_store *store, const struct rz_vdev *vdev, u64 txg);

/* Adds @new to that child, for the rebuild to fill.  Without a drive, it is a distributed spare. */
void rz_member_add_blank(struct rz_store *store, struct rz_member *new, struct rz_vdev *vdev,
			 u32 child);
/* Whether a spare would step in for @member, if one were free and spares were automatic. */
bool rz_member_wants_spare(const struct rz_member *member);

/* Each returns NULL if there is no such hot spare.  The last two find only idle ones. */
struct rz_hot_spare *rz_hot_spare_find(struct rz_store *store, const u8 *uuid);
struct rz_hot_spare *rz_hot_spare_on(struct rz_store *store, const struct rz_drive *drive);
struct rz_hot_spare *rz_hot_spare_for(struct rz_store *store, const struct rz_vdev *vdev);

/* Notes whether the disk of @member, which is online, has become larger. */
void rz_member_notice_size(struct rz_store *store, struct rz_member *member);
/* What each member could give, if all are there and none is being replaced; else 0. */
u64 rz_vdev_possible_child_sectors(const struct rz_vdev *vdev);

/* Both need the same hold of the lock, since a reload may take a disk away at any time. */
int rz_new_members_confirm(const struct rz_new_members *new, struct rz_why *why);
void rz_new_members_add(struct rz_new_members *new, struct rz_vdev *vdev, u32 first_child);

#endif
