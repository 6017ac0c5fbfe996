// SPDX-License-Identifier: GPL-2.0-only
#include <linux/minmax.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "vdev/member.h"

#define KNOWN_FLAGS	(RZ_MEMBER_SPARE | RZ_MEMBER_REBUILDING | RZ_MEMBER_UNVERIFIED | \
			 RZ_MEMBER_CATCHING_UP | RZ_MEMBER_RETIRING)

struct life {
	enum rz_member_state state;
	u8 flags;
	u8 spare;
	u64 missed_txg;
	u64 rebuilt_to;
};

/* A scan that is under way passes over a member that is out, so it has to begin again. */
static void leave(struct life *life, enum rz_member_state state)
{
	life->state = state;
	life->flags &= ~RZ_MEMBER_CATCHING_UP;
}

static void change_presence(struct life *life, enum rz_member_event event)
{
	/* A distributed spare has no disk of its own, and is there until it is dropped. */
	if (life->flags & RZ_MEMBER_SPARE)
		return;

	if (event == RZ_EVENT_JOIN)
		life->state = RZ_MEMBER_ONLINE;
	else if (event == RZ_EVENT_FAULT && life->state == RZ_MEMBER_ONLINE)
		leave(life, RZ_MEMBER_FAULTED);
	else if (event == RZ_EVENT_OFFLINE)
		leave(life, RZ_MEMBER_OFFLINE);
	else if (event == RZ_EVENT_VANISH)
		leave(life, life->state == RZ_MEMBER_OFFLINE ? life->state : RZ_MEMBER_MISSING);
}

static void change_content(struct life *life, enum rz_member_event event, u64 value)
{
	const bool online = life->state == RZ_MEMBER_ONLINE;
	const bool catching_up = online && (life->flags & RZ_MEMBER_CATCHING_UP);
	const bool rebuilding = life->flags & RZ_MEMBER_REBUILDING;

	if (event == RZ_EVENT_MISS && !online) {
		life->missed_txg = min_not_zero(life->missed_txg, value);
	} else if (event == RZ_EVENT_ROLL_BACK && !online) {
		life->missed_txg = RZ_MISSED_ALL;
		life->rebuilt_to = 0;
		life->flags &= ~RZ_MEMBER_CATCHING_UP;
	} else if (event == RZ_EVENT_BEGIN_CATCH_UP && online && life->missed_txg &&
		   life->missed_txg >= value) {
		life->flags |= RZ_MEMBER_CATCHING_UP;
	} else if (event == RZ_EVENT_END_CATCH_UP && catching_up) {
		life->missed_txg = 0;
		life->flags &= ~RZ_MEMBER_CATCHING_UP;
	} else if (event == RZ_EVENT_DOUBT && catching_up) {
		life->flags |= RZ_MEMBER_UNVERIFIED;
	} else if (event == RZ_EVENT_BEGIN_REBUILD && online) {
		life->rebuilt_to = 0;
		life->flags |= RZ_MEMBER_REBUILDING | RZ_MEMBER_UNVERIFIED;
	} else if (event == RZ_EVENT_REBUILD_TO && online && rebuilding) {
		life->rebuilt_to = max(life->rebuilt_to, value);
	} else if (event == RZ_EVENT_END_REBUILD && online) {
		life->flags &= ~RZ_MEMBER_REBUILDING;
	} else if (event == RZ_EVENT_VERIFY && online && !rebuilding && !life->missed_txg) {
		life->flags &= ~RZ_MEMBER_UNVERIFIED;
	}
}

static void change_role(struct life *life, enum rz_member_event event, u64 value)
{
	if (life->flags & RZ_MEMBER_SPARE)
		return;

	if (event == RZ_EVENT_BECOME_SPARE && life->state == RZ_MEMBER_ONLINE &&
	    !life->missed_txg && !(life->flags & RZ_MEMBER_RETIRING)) {
		life->flags |= RZ_MEMBER_SPARE;
		life->spare = value;
	} else if (event == RZ_EVENT_RETIRE) {
		life->flags |= RZ_MEMBER_RETIRING;
	} else if (event == RZ_EVENT_REINSTATE) {
		life->flags &= ~RZ_MEMBER_RETIRING;
	} else if (event == RZ_EVENT_BE_SPARED && (life->flags & RZ_MEMBER_RETIRING)) {
		life->flags &= ~RZ_MEMBER_RETIRING;
		if (life->state == RZ_MEMBER_ONLINE)
			leave(life, RZ_MEMBER_OFFLINE);
	}
}

bool rz_member_event(struct rz_member *member, enum rz_member_event event, u64 value)
{
	struct life life = {
		member->state, member->flags, member->spare, member->missed_txg, member->rebuilt_to,
	};

	if (event < RZ_EVENT_MISS)
		change_presence(&life, event);
	else if (event < RZ_EVENT_BECOME_SPARE)
		change_content(&life, event, value);
	else
		change_role(&life, event, value);

	if (life.state == member->state && life.flags == member->flags &&
	    life.missed_txg == member->missed_txg && life.rebuilt_to == member->rebuilt_to)
		return false;

	member->spare = life.spare;
	WRITE_ONCE(member->rebuilt_to, life.rebuilt_to);
	WRITE_ONCE(member->missed_txg, life.missed_txg);
	WRITE_ONCE(member->flags, life.flags);
	WRITE_ONCE(member->state, life.state);
	return true;
}

bool rz_member_load(struct rz_member *member, const struct rz_disk_member *disk)
{
	member->flags = disk->flags;
	member->spare = disk->spare;
	member->rebuilt_to = le64_to_cpu(disk->rebuilt_to);
	if (disk->flags & RZ_MEMBER_SPARE) {
		member->state = RZ_MEMBER_ONLINE;
	} else {
		member->state = disk->state == RZ_MEMBER_OFFLINE ? disk->state : RZ_MEMBER_MISSING;
		member->missed_txg = le64_to_cpu(disk->missed_txg);
	}
	return disk->state <= RZ_MEMBER_FAULTED && !(disk->flags & ~KNOWN_FLAGS);
}

struct rz_member *rz_member_alloc(struct rz_vdev *vdev, u32 child, struct rz_drive *drive)
{
	struct rz_member *member = kzalloc(sizeof(*member), GFP_KERNEL);

	if (!member)
		return NULL;

	/* Version 4, variant 1. */
	get_random_bytes(member->uuid, RZ_UUID_BYTES);
	member->uuid[6] = (member->uuid[6] & 0x0f) | 0x40;
	member->uuid[8] = (member->uuid[8] & 0x3f) | 0x80;
	member->vdev = vdev;
	member->child = child;
	member->drive = drive;
	return member;
}
