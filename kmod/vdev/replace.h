/* SPDX-License-Identifier: GPL-2.0-only */
/* Replacing a member with a disk or a spare.  The caller keeps these calls apart. */
#ifndef RZ_VDEV_REPLACE_H
#define RZ_VDEV_REPLACE_H

#include "vdev/new-members.h"

/* Whether @member can be replaced now: by a spare of either kind if @spare, or else by a disk. */
int rz_replace_check(struct rz_store *store, const struct rz_member *member, bool spare,
		     struct rz_why *why);

/* Both check again, and add a blank member for the rebuild to fill.  @new has one disk. */
int rz_replace_with_disk(const struct rz_member *member, struct rz_new_members *new,
			 struct rz_why *why);
int rz_replace_with_spare(struct rz_store *store, const struct rz_member *member,
			  struct rz_why *why);

/* A change to the members that follows from their state, without a command. */
enum rz_action_kind {
	RZ_ACTION_NONE,
	RZ_ACTION_DROP,		/* the member has been replaced */
	RZ_ACTION_PARK,		/* a spare has taken over, so the member goes offline */
	RZ_ACTION_SPARE,	/* a spare is to stand in for the member */
	RZ_ACTION_EXTEND,	/* its disk has grown in place */
	RZ_ACTION_GROW,		/* all members of its vdev are larger than they need to be */
};

struct rz_action {
	enum rz_action_kind kind;
	struct rz_member *member;
	struct rz_drive *drive;		/* whose labels have to change, if any */
	u64 disk_sectors;		/* for RZ_ACTION_EXTEND */
};

/* Spares step in only with @auto_spare. */
bool rz_store_has_action(struct rz_store *store, bool auto_spare);
/* Takes the next action in memory, and says in @action which it was.  0 or -ENOMEM. */
int rz_store_take_action(struct rz_store *store, bool auto_spare, struct rz_action *action);
/* Once a root that has the action is durable, brings the labels in line with it. */
void rz_store_finish_action(struct rz_store *store, const struct rz_action *action);

/* Returns when no write is left that may go to a member which has been dropped from @vdev. */
void rz_vdev_await_writes(struct rz_vdev *vdev);

#endif
