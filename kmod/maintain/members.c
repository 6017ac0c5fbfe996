// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>

#include "maintain/members.h"
#include "pool/setting.h"
#include "vdev/health.h"
#include "vdev/label.h"

enum chore_kind {
	CHORE_NONE,
	CHORE_DROP,		/* it has been replaced */
	CHORE_RETIRE,		/* a spare has taken over from it */
	CHORE_SPARE,		/* a spare is to take over from it */
	CHORE_GROW,		/* all members of its vdev are larger than they need be */
};

struct chore {
	enum chore_kind kind;
	struct rz_member *member;
};

/* A child's members, by their part. */
struct parts {
	struct rz_member *spare;
	struct rz_member *retiring;
	struct rz_member *staying;
};

static struct parts parts_of(const struct rz_child *child)
{
	struct parts parts = { };
	struct rz_member *member;

	rz_for_each_child_member(member, i, child) {
		if (member->flags & RZ_MEMBER_SPARE)
			parts.spare = member;
		else if (member->flags & RZ_MEMBER_RETIRING)
			parts.retiring = member;
		else
			parts.staying = member;
	}
	return parts;
}

int rz_vdev_free_spare(const struct rz_vdev *vdev)
{
	for (u32 spare = 0; spare < vdev->draid.nr_spares; spare++)
		if (!rz_vdev_spare_user(vdev, spare))
			return spare;
	return -ENOSPC;
}

/* The last place is kept for the disk that will free a spare. */
bool rz_store_has_room_for_spare(const struct rz_store *store)
{
	return rz_store_nr_members(store) + 1 < RZ_MAX_MEMBERS;
}

void rz_member_begin_rebuild(struct rz_store *store, struct rz_member *member)
{
	if (!member->drive)
		rz_member_event(member, RZ_EVENT_BECOME_SPARE, rz_vdev_free_spare(member->vdev));
	rz_member_event(member, RZ_EVENT_BEGIN_REBUILD, 0);
	rz_store_add_member(store, member);
	rz_store_members_changed(store);
}

static bool is_online(const struct rz_member *member)
{
	return member && member->state == RZ_MEMBER_ONLINE;
}

static bool wants_spare(struct rz_maintenance *m, const struct rz_member *member)
{
	return member && member->state == RZ_MEMBER_FAULTED && !member->health.unreachable &&
	       rz_setting(m->pool, RZ_SETTING_AUTO_SPARE) &&
	       rz_vdev_free_spare(member->vdev) >= 0 &&
	       rz_child_has_room(&member->vdev->children[member->child]) &&
	       rz_store_has_room_for_spare(&m->pool->store);
}

static bool serves(const struct rz_member *member, enum rz_content worst)
{
	return member && rz_member_serves(member, worst);
}

/*
 * A rebuild has no checksums to go by, so it copies what a bad member gives it.
 * The member that is being replaced may then hold the only right copy of a
 * sector.  It therefore stays, even while it is missing, until a scrub has
 * verified its successor.
 */
static struct chore child_chore(struct rz_maintenance *m, const struct rz_child *child)
{
	const struct parts p = parts_of(child);

	if (p.retiring && serves(p.staying, RZ_CONTENT_WHOLE))
		return (struct chore) { CHORE_DROP, p.retiring };
	if (p.spare && serves(p.staying, RZ_CONTENT_WHOLE))
		return (struct chore) { CHORE_DROP, p.spare };
	if (p.retiring && !p.staying && serves(p.spare, RZ_CONTENT_WHOLE))
		return (struct chore) { CHORE_RETIRE, p.retiring };
	if (!p.spare && !is_online(p.retiring) && !is_online(p.staying) &&
	    p.staying && (wants_spare(m, p.staying) || wants_spare(m, p.retiring)))
		return (struct chore) { CHORE_SPARE, p.staying };
	return (struct chore) { };
}

/* What each member could give, if all are there and none is being replaced; else 0. */
static u64 possible_child_sectors(const struct rz_vdev *vdev)
{
	u64 smallest = U64_MAX;

	if (vdev->shape.old_children || (vdev->flags & RZ_VDEV_REMOVING))
		return 0;

	for (u32 child = 0; child < vdev->shape.nr_children; child++) {
		const struct parts p = parts_of(&vdev->children[child]);

		if (p.retiring || p.spare || !serves(p.staying, RZ_CONTENT_UNVERIFIED))
			return 0;
		smallest = min(smallest, p.staying->drive->nr_sectors);
	}
	return rz_child_sectors(smallest);
}

static struct chore find_chore(struct rz_maintenance *m)
{
	struct rz_vdev *vdev;

	lockdep_assert_held(&m->pool->store.lock);

	rz_for_each_vdev(vdev, &m->pool->store) {
		for (u32 child = 0; child < vdev->shape.nr_children; child++) {
			const struct chore chore = child_chore(m, &vdev->children[child]);

			if (chore.kind)
				return chore;
		}

		if (possible_child_sectors(vdev) > vdev->child_sectors)
			return (struct chore) { CHORE_GROW, parts_of(&vdev->children[0]).staying };
	}
	return (struct chore) { };
}

bool rz_members_untidy(struct rz_maintenance *m)
{
	return find_chore(m).kind;
}

/* Returns the drive whose labels are to be wiped, if any.  May use up *@fresh. */
static struct rz_drive *do_chore(struct rz_store *store, struct chore chore,
				 struct rz_member **fresh)
{
	struct rz_member *member = chore.member;
	struct rz_drive *drive = NULL;

	switch (chore.kind) {
	case CHORE_NONE:
		return NULL;
	case CHORE_DROP:
		drive = member->drive;
		rz_store_drop_member(store, member);
		break;
	case CHORE_RETIRE:
		if (is_online(member))
			rz_member_leave(store, member, RZ_EVENT_BE_SPARED,
					"is offline: it is spared");
		else
			rz_member_event(member, RZ_EVENT_BE_SPARED, 0);
		break;
	case CHORE_SPARE:
		(*fresh)->vdev = member->vdev;
		(*fresh)->child = member->child;
		rz_member_begin_rebuild(store, *fresh);
		*fresh = NULL;
		break;
	case CHORE_GROW:
		WRITE_ONCE(member->vdev->child_sectors, possible_child_sectors(member->vdev));
		member->vdev->flags |= RZ_VDEV_EXPANDED;
		break;
	}

	rz_store_members_changed(store);
	return drive;
}

/* No write that still knows of a member that was dropped may outlast this. */
static void wait_for_writes(struct rz_vdev *vdev)
{
	struct rz_range fence;

	rz_range_fence(&vdev->ranges, &fence, 0, U64_MAX);
	rz_range_leave(&vdev->ranges, &fence);
}

static int tidy(struct rz_maintenance *m, struct rz_member **fresh)
{
	struct rz_store *store = &m->pool->store;
	struct rz_drive *drive;
	struct chore chore;
	int r;

	spin_lock(&store->lock);
	chore = store->mode.outage ? (struct chore) { } : find_chore(m);
	drive = do_chore(store, chore, fresh);
	spin_unlock(&store->lock);

	if (chore.kind == CHORE_DROP)
		wait_for_writes(chore.member->vdev);

	/* The lock keeps a spare or a disk from being used again before this. */
	r = rz_pool_commit(m->pool);

	/* A disk that does not answer keeps its labels; the root no longer lists it. */
	if (!r && drive && rz_label_check(store, drive, chore.member) > 0)
		rz_label_format(store, drive, NULL);
	return r;
}

int rz_members_tidy(struct rz_maintenance *m)
{
	struct rz_member *fresh = rz_member_alloc(NULL, 0, NULL);
	int r = fresh ? rz_maintenance_lock(m, false) : -ENOMEM;

	if (!r) {
		r = tidy(m, &fresh);
		rz_maintenance_unlock(m);
	}
	kfree(fresh);
	return r;
}
