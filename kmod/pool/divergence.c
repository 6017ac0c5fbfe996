// SPDX-License-Identifier: GPL-2.0-only
/*
 * The newest root wins an assembly, and every other disk is brought up to it.
 * That is right only if the winner descends from what those disks hold.  "Newest"
 * counts assemblies first, so it says nothing once a history has forked:
 *
 *	original, on A and B	epoch 1 -- epoch 2, with the user's data
 *	copy, on C and D	        \- epoch 2 -- epoch 3, started twice for a test
 *
 * C and D would win.  A root names its own assembly by a random id, and for each
 * member the assembly and txg of the last root that the member flushed.  It has
 * no longer memory than that, so there are three ways to find a fork.
 *
 * Halves.  A vdev that is no wider than twice its parity can run as two halves.
 * Each then holds a root that the other does not know, and that does not count on
 * any of the other's members.  Compare two pasts of a mirror of A and B, which both
 * had root 7, and in which A wins:
 *
 *			B's newest root		B ran with	verdict
 *	a crash		8, which A never got	A and B		B is merely behind
 *	a split		9, written without A	B alone		diverged
 *
 * After the crash, A was started alone, so the winner does not know B's root 8.  But that
 * root lists A as online, and was therefore not durable until A had it too.  No flush
 * relied on it, and nothing is lost with it.  After the split, root 9 needed only B.
 *
 * Impostors.  The winner's assembly wrote to this member, but the disk has never
 * heard of that assembly.  So it is another disk, or it was rolled back.  If it
 * is further on than the member was, or was written later, it is no old state.
 *
 * Twins.  Two disks are the same member, as A and C are.  The loser may be a
 * backup that was never started, but so might A and B be, for all that the roots
 * show.  If the losing side is a pool that could run, only the user can choose.
 * A copy of too few members to run is simply passed over.
 */
#include <linux/errno.h>
#include <linux/string.h>

#include "pool/divergence.h"
#include "vdev/config.h"

#define SIDE_TEXT_BYTES	72

/* The history that is about to win. */
struct winner {
	struct rz_store *store;
	u64 assembly_id;
	u64 txg;
	u64 written_seconds;
	/* Only at an assembly. */
	const struct rz_candidate *candidates;
	u32 nr_candidates;
	u64 epoch;
};

#define for_each_candidate(c, w) \
	for ((c) = (w)->candidates; (c) < (w)->candidates + (w)->nr_candidates; (c)++)

void rz_candidate_init(struct rz_candidate *c, struct rz_drive *drive, const u8 *member_uuid,
		       const struct rz_disk_root *root)
{
	const struct rz_disk_member *self;

	*c = (struct rz_candidate) { .drive = drive, .has_root = root };
	memcpy(c->uuid, member_uuid, RZ_UUID_BYTES);
	if (!root)
		return;

	self = rz_config_find_member(root, member_uuid);
	c->age = rz_root_age(root);
	c->assembly_id = le64_to_cpu(root->assembly_id);
	c->previous_assembly_id = self ? le64_to_cpu(self->assembly_id) : 0;
	c->written_seconds = le64_to_cpu(root->written_seconds);
}

/* A claim keeps the id of the assembly before, which may have gone on without the claimants. */
static bool went_along(const struct winner *w, const struct rz_candidate *c)
{
	return c->has_root && c->assembly_id == w->assembly_id && c->age.txg <= w->txg;
}

/* The pool's record of a member is one root behind, since a root cannot know its own fate. */
static bool is_ancestor(const struct winner *w, const struct rz_candidate *c,
			const struct rz_member *member)
{
	return !c->has_root || went_along(w, c) ||
	       (c->assembly_id == member->assembly_id && c->age.txg <= member->root_txg + 1);
}

static bool is_impostor(const struct winner *w, const struct rz_candidate *c,
			const struct rz_member *member)
{
	return member->assembly_id == w->assembly_id && c->assembly_id != w->assembly_id &&
	       c->previous_assembly_id != w->assembly_id &&
	       (c->age.txg > member->root_txg || c->written_seconds > w->written_seconds);
}

static bool can_halve(u32 nr_children, u32 tolerance, u32 nr_spares)
{
	return nr_children <= 2 * (tolerance + nr_spares);
}

/* Two sets of members can each run alone only if every vdev can be halved, here or in @other. */
static bool can_split(const struct rz_store *store, const struct rz_disk_root *other)
{
	const bool changed_sides = rz_config_has_changed_sides(other);
	bool here = true, there = true;
	const struct rz_vdev *vdev;

	rz_for_each_vdev(vdev, store)
		here &= can_halve(rz_vdev_nr_children(vdev), vdev->tolerance,
				  vdev->draid.nr_spares);

	for (u32 id = 0; id < RZ_MAX_VDEVS; id++) {
		const struct rz_disk_vdev *disk = rz_config_find_vdev(other, id);

		there &= !disk || (disk->type == RZ_VDEV_DISK && changed_sides) ||
			 can_halve(disk->nr_children, disk->tolerance, disk->nr_spares);
	}
	return here || there;
}

/* A member that is catching up has had a root which says that it is behind. */
static bool ran_with(const struct rz_disk_root *root, const u8 *uuid)
{
	const struct rz_disk_member *member = rz_config_find_member(root, uuid);

	return member && member->state == RZ_MEMBER_ONLINE &&
	       (!member->missed_txg || (member->flags & RZ_MEMBER_CATCHING_UP));
}

/*
 * @root is one that the winner does not descend from.  If it lists as online a member
 * that went on with the winner, that member never flushed it, so it was never durable.
 * Otherwise its members may have run the pool on their own, if they were enough.
 */
static bool is_other_half(const struct winner *w, const struct rz_disk_root *root)
{
	const struct rz_candidate *c;

	for_each_candidate(c, w)
		if (went_along(w, c) && ran_with(root, c->uuid))
			return false;
	return can_split(w->store, root);
}

/* Whether the disk's root is the winner, or an earlier one of the very same run. */
static bool is_on_winning_side(const struct winner *w, const struct rz_candidate *c)
{
	return went_along(w, c) && c->age.epoch == w->epoch;
}

static bool is_on_losing_side(const struct winner *w, const struct rz_candidate *c)
{
	return c->has_root && !is_on_winning_side(w, c);
}

static bool is_same_member(const struct rz_candidate *a, const struct rz_candidate *b)
{
	return a != b && !memcmp(a->uuid, b->uuid, RZ_UUID_BYTES);
}

static bool is_losing_twin(const struct winner *w, const struct rz_candidate *c)
{
	const struct rz_candidate *other;

	if (!is_on_losing_side(w, c))
		return false;

	for_each_candidate(other, w)
		if (is_same_member(c, other) && is_on_winning_side(w, other))
			return true;
	return false;
}

/* Several old copies of one member count once. */
static bool is_first_loser_of_member(const struct winner *w, const struct rz_candidate *c)
{
	for (const struct rz_candidate *other = w->candidates; other < c; other++)
		if (is_same_member(c, other) && is_on_losing_side(w, other))
			return false;
	return is_on_losing_side(w, c);
}

/* @root is that of a loser, and describes the pool as the losers knew it. */
static bool losers_could_run(const struct winner *w, const struct rz_disk_root *root)
{
	u16 nr_present[RZ_MAX_VDEVS] = { };
	const struct rz_candidate *c;

	for_each_candidate(c, w) {
		const struct rz_disk_member *member = rz_config_find_member(root, c->uuid);

		if (member && member->vdev < RZ_MAX_VDEVS && is_first_loser_of_member(w, c))
			nr_present[member->vdev]++;
	}

	for (u32 id = 0; id < RZ_MAX_VDEVS; id++) {
		const struct rz_disk_vdev *vdev = rz_config_find_vdev(root, id);

		if (vdev && nr_present[id] + vdev->tolerance + vdev->nr_spares < vdev->nr_children)
			return false;
	}
	return true;
}

static bool has_forked(const struct winner *w, const struct rz_candidate *c,
		       struct rz_disk_root *root)
{
	const struct rz_member *member = rz_store_find_member(w->store, c->uuid);
	bool twin, stranger;

	if (!member || (member->flags & RZ_MEMBER_SPARE))
		return false;

	twin = is_losing_twin(w, c);
	stranger = !is_ancestor(w, c, member);
	if (!twin && !stranger)
		return false;
	if (stranger && is_impostor(w, c, member))
		return true;

	/* A root that could be read a moment ago is not cleared by a read that fails now. */
	if (rz_ring_read(w->store, c->drive, root))
		return twin;
	return (twin && losers_could_run(w, root)) || (stranger && is_other_half(w, root));
}

struct side_text {
	char text[SIDE_TEXT_BYTES + sizeof("+...")];
};

/* Gives "sda+sdb", or as many of the names as fit. */
static void name_side(const struct winner *w,
		      bool (*belongs)(const struct winner *w, const struct rz_candidate *c),
		      struct side_text *side)
{
	const struct rz_candidate *c;
	size_t length = 0;

	for_each_candidate(c, w) {
		bool fits;

		if (!belongs(w, c))
			continue;

		fits = length + 1 + strlen(c->drive->name) <= SIDE_TEXT_BYTES;
		length += scnprintf(side->text + length, sizeof(side->text) - length, "%s%s",
				    length ? "+" : "", fits ? c->drive->name : "...");
		if (!fits)
			return;
	}
}

static int refuse(const struct winner *w, struct rz_why *why)
{
	struct side_text losers = { }, winners = { };

	name_side(w, is_on_losing_side, &losers);
	name_side(w, is_on_winning_side, &winners);
	return rz_refuse(why, -ESTALE,
			 "%s and %s have diverged: each was in use without the other; give the devices of one side only",
			 losers.text, winners.text);
}

int rz_check_divergence(struct rz_pool *pool, const struct rz_candidate *candidates, u32 count,
			struct rz_disk_root *scratch, struct rz_why *why)
{
	const struct winner w = {
		.store = &pool->store,
		.assembly_id = le64_to_cpu(pool->root->assembly_id),
		.txg = le64_to_cpu(pool->root->txg),
		.written_seconds = le64_to_cpu(pool->root->written_seconds),
		.candidates = candidates,
		.nr_candidates = count,
		.epoch = le64_to_cpu(pool->root->epoch),
	};
	const struct rz_candidate *c;

	for_each_candidate(c, &w)
		if (has_forked(&w, c, scratch))
			return refuse(&w, why);
	return 0;
}

bool rz_has_diverged(struct rz_pool *pool, const struct rz_candidate *c,
		     const struct rz_member *member, const struct rz_disk_root *root)
{
	/* A pool that runs is as recent as can be, whatever the clocks say. */
	const struct winner w = {
		.store = &pool->store,
		.assembly_id = pool->assembly_id,
		.txg = READ_ONCE(pool->txg),
		.written_seconds = U64_MAX,
	};
	const struct rz_member *other;

	/* Its root would win at the next assembly. */
	if (c->age.epoch > pool->store.epoch)
		return true;
	if (is_ancestor(&w, c, member))
		return false;
	if (is_impostor(&w, c, member))
		return true;
	if (!can_split(&pool->store, root))
		return false;

	rz_for_each_member(other, &pool->store)
		if (other != member && other->assembly_id == pool->assembly_id &&
		    ran_with(root, other->uuid))
			return false;
	return true;
}
