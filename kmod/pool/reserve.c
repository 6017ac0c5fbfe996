// SPDX-License-Identifier: GPL-2.0-only
/*
 * The invariant: each class owns slabs with as many slots as it has promised, plus
 * headroom, and each vdev has one more slab that nothing is promised from.  A promise
 * that would break this is refused.
 *
 * The headroom is there because a block is written before its predecessor is freed.
 * Any free slot of a class fits any block of it, so that is all it takes for a reserved
 * volume never to run out: at worst, a write waits for a commit (see choose.c).  The
 * spare slab is where a rewrite of a full vdev puts its first blocks (see emptying.c).
 *
 * For example, a slab has 100 slots for a class, which owns 10 slabs and has promised
 * 960 slots.  With its headroom of 1/32 it needs 990.  To promise 200 more, it needs
 * 1196, so it takes two unowned slabs; the vdev must have had three.  When the 200 are
 * given back, a commit takes away up to two slabs again, as soon as they are empty.
 *
 * What is already on the disks cannot be refused, so loading a pool and replaying its
 * log use rz_space_adjust(), which may leave a class short.  Each commit then gives it
 * the slabs that others can do without.
 */
#include <linux/errno.h>

#include "pool/reserve.h"

#define MIN_RECORD_HEADROOM	4
#define AMPLE_HEADROOM_SECTORS	BIT_ULL(25)	/* 128 GiB */

/* Shares out the unowned slabs of each vdev on paper, without changing any. */
struct trial {
	u32 available[RZ_MAX_VDEVS];
	u32 taken[RZ_MAX_VDEVS];	/* for the class in hand */
	u32 yield[RZ_MAX_VDEVS];
};

u64 rz_with_headroom(enum rz_class class, u64 demand)
{
	u64 ample;

	if (class == RZ_CLASS_LOG || !demand)
		return demand;
	if (class == RZ_CLASS_NODE)
		return demand + min_t(u64, demand, RZ_NODE_HEADROOM);

	ample = max(div_u64(AMPLE_HEADROOM_SECTORS, rz_class_sectors(class)), demand >> 8);
	return demand + clamp_t(u64, demand >> 5, MIN_RECORD_HEADROOM, ample);
}

u64 rz_class_need(const struct rz_space *space, enum rz_class class)
{
	return rz_with_headroom(class, space->accounts[class].demand);
}

static u64 deficit(const struct rz_space *space, enum rz_class class)
{
	const u64 need = rz_class_need(space, class);

	return need - min(need, space->accounts[class].capacity);
}

/* Takes from each vdev in proportion to what it has.  Returns the slots still lacking. */
static u64 share_out(const struct rz_space *space, struct trial *trial, enum rz_class class)
{
	const u64 wanted = deficit(space, class);
	u64 lacking = wanted, total = 0;
	const struct rz_slabs *slabs;

	memset(trial->taken, 0, sizeof(trial->taken));
	if (!wanted)
		return 0;

	rz_for_each_slabs(slabs, id, space) {
		trial->yield[id] = rz_slabs_yield(slabs, class);
		total += (u64)trial->available[id] * trial->yield[id];
	}

	for (u32 id = 0; total && id < RZ_MAX_VDEVS; id++) {
		if (trial->yield[id])
			trial->taken[id] = mul_u64_u64_div_u64(trial->available[id],
							       min(wanted, total), total);
		trial->available[id] -= trial->taken[id];
		lacking -= (u64)trial->taken[id] * trial->yield[id];
	}

	while (lacking) {
		u64 most = 0;
		u32 best = 0;

		for (u32 id = 0; id < RZ_MAX_VDEVS; id++) {
			if ((u64)trial->available[id] * trial->yield[id] > most) {
				most = (u64)trial->available[id] * trial->yield[id];
				best = id;
			}
		}
		if (!most)
			break;

		trial->available[best]--;
		trial->taken[best]++;
		lacking -= min_t(u64, lacking, trial->yield[best]);
	}
	return lacking;
}

static void take_slabs(struct rz_space *space, const struct trial *trial, enum rz_class class)
{
	struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, space) {
		for (u32 i = 0, left = trial->taken[id]; left; i++) {
			if (slabs->slab[i].class == RZ_CLASS_FREE) {
				rz_slab_assign(space, slabs, i, class, slabs->history);
				left--;
			}
		}
	}
}

/*
 * Returns by how many sectors of data the unowned slabs fall short of giving every class what
 * it needs.  With @take, the classes do get those slabs, even if there are too few.
 */
static u64 meet_demand(struct rz_space *space, bool take)
{
	struct trial trial = { };
	struct rz_slabs *slabs;
	u64 lacking = 0;

	lockdep_assert_held(&space->lock);

	rz_for_each_slabs(slabs, id, space)
		trial.available[id] = slabs->nr_unowned - min_t(u32, slabs->nr_unowned,
								RZ_SPARE_SLABS);

	rz_for_each_class(class) {
		lacking += share_out(space, &trial, class) * rz_class_sectors(class);
		if (take)
			take_slabs(space, &trial, class);
	}
	return lacking;
}

static bool has_surplus(const struct rz_space *space, enum rz_class class)
{
	const struct rz_account *account = &space->accounts[class];

	return account->empty_capacity && account->capacity > rz_class_need(space, class);
}

/*
 * Disowns the empty slabs that their classes do not need.  It starts at the end, since
 * classes fill their slabs from the start.
 */
static void release_vdev_surplus(struct rz_space *space, struct rz_slabs *slabs)
{
	bool worthwhile = slabs->removing;

	rz_for_each_class(class)
		worthwhile |= has_surplus(space, class) &&
			      space->accounts[class].capacity - rz_class_need(space, class) >=
			      rz_slabs_yield(slabs, class);

	for (u32 i = slabs->nr_slabs; worthwhile && i--;) {
		const struct rz_slab *slab = &slabs->slab[i];
		u32 counted;

		if (slab->class == RZ_CLASS_FREE || slab->nr_used)
			continue;

		counted = rz_slab_counted_slots(slabs, slab);
		if (!counted || space->accounts[slab->class].capacity - counted >=
					rz_class_need(space, slab->class))
			rz_slab_assign(space, slabs, i, RZ_CLASS_FREE, 0);
	}
}

static void release_surplus(struct rz_space *space)
{
	struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, space)
		release_vdev_surplus(space, slabs);
}

bool rz_space_balance(struct rz_space *space)
{
	bool met;

	spin_lock(&space->lock);
	release_surplus(space);
	met = !meet_demand(space, true);
	spin_unlock(&space->lock);
	return met;
}

static void add_demand(struct rz_space *space, const struct rz_demand *demand, int sign)
{
	space->accounts[demand->class].demand += sign * (s64)demand->nr_records;
	space->accounts[RZ_CLASS_NODE].demand += sign * (s64)demand->nr_nodes;
}

static bool can_give_a_slab_back(const struct rz_space *space, const struct rz_slabs *slabs)
{
	rz_for_each_class(class) {
		const u32 yield = rz_slabs_yield(slabs, class);

		if (yield && space->accounts[class].capacity >= rz_class_need(space, class) + yield)
			return true;
	}
	return false;
}

/*
 * While a rewrite runs, a vdev's spare slab may belong to a class.  Some class must then
 * keep a slab's worth of slots unpromised, or the spare would never come back.  Returns
 * the slots that @class has to keep for that.
 */
static u32 slots_for_spare_slabs(const struct rz_space *space, enum rz_class class)
{
	const struct rz_slabs *slabs;
	u32 nr_slots = 0;

	rz_for_each_slabs(slabs, id, space)
		if (slabs->nr_unowned < RZ_SPARE_SLABS &&
		    (READ_ONCE(slabs->vdev->flags) & RZ_VDEV_REWRITING) &&
		    !can_give_a_slab_back(space, slabs))
			nr_slots += rz_slabs_yield(slabs, class);
	return nr_slots;
}

/* Gives every class the slabs that it needs, or else takes no unowned one. */
static bool cover_deficits(struct rz_space *space)
{
	if (meet_demand(space, false)) {
		release_surplus(space);
		if (meet_demand(space, false))
			return false;
	}
	meet_demand(space, true);
	return true;
}

static bool promise(struct rz_space *space, const struct rz_demand *demand, bool dry_run)
{
	struct rz_account *account = &space->accounts[demand->class];
	u32 kept;
	bool met;

	spin_lock(&space->lock);
	add_demand(space, demand, 1);
	kept = slots_for_spare_slabs(space, demand->class);

	account->demand += kept;
	if (dry_run)
		met = !meet_demand(space, false);
	else
		met = (!deficit(space, demand->class) && !deficit(space, RZ_CLASS_NODE)) ||
		      cover_deficits(space);
	account->demand -= kept;

	if (dry_run || !met)
		add_demand(space, demand, -1);
	spin_unlock(&space->lock);
	return met;
}

int rz_space_reserve(struct rz_space *space, const struct rz_demand *demand)
{
	return promise(space, demand, false) ? 0 : -ENOSPC;
}

bool rz_space_could_reserve(struct rz_space *space, const struct rz_demand *demand)
{
	return promise(space, demand, true);
}

void rz_space_unreserve(struct rz_space *space, const struct rz_demand *demand)
{
	spin_lock(&space->lock);
	add_demand(space, demand, -1);
	spin_unlock(&space->lock);
}

void rz_space_adjust(struct rz_space *space, enum rz_class class, s64 nr_slots)
{
	spin_lock(&space->lock);
	space->accounts[class].demand += nr_slots;
	spin_unlock(&space->lock);
}

u64 rz_space_prepare_raise(struct rz_space *space, u32 vdev_id, u32 parity, bool dry_run)
{
	struct rz_slabs *slabs = space->vdevs[vdev_id];
	u32 old_parity;
	u64 lacking;

	spin_lock(&space->lock);
	release_surplus(space);
	old_parity = slabs->counted_parity;
	rz_slabs_configure(space, slabs, slabs->history, parity, false);

	lacking = meet_demand(space, false);
	if (lacking || dry_run)
		rz_slabs_configure(space, slabs, slabs->history, old_parity, false);
	else
		meet_demand(space, true);
	spin_unlock(&space->lock);
	return lacking;
}

static u64 slots_held_by_trees(const struct rz_slabs *slabs)
{
	return slabs->table.held_slots + slabs->bitmap.held_slots;
}

/*
 * A vdev's own slab table and bitmap were promised slots when it was added, and go away with
 * it.  Until then, the nodes that they really have move to the other vdevs, where they may
 * take up half of the headroom.  So a pool that has promised nothing since the vdev was added
 * has room without it.  Returns by how much that lowers the demand for nodes.
 */
static u64 excused_node_slots(const struct rz_space *space, const struct rz_slabs *slabs)
{
	const u64 demand = space->accounts[RZ_CLASS_NODE].demand;
	const u64 others = demand - slots_held_by_trees(slabs);
	const u64 need = (others + rz_with_headroom(RZ_CLASS_NODE, others)) / 2 +
			 slabs->table.nr_slots + slabs->bitmap.nr_slots;

	/* The inverse of rz_with_headroom(). */
	return demand - min(demand, need - min_t(u64, need / 2, RZ_NODE_HEADROOM));
}

/* No more is excused than will be given back, or new promises would eat into the headroom. */
static void excuse_trees(struct rz_space *space, struct rz_slabs *slabs)
{
	slabs->excused_slots = min(excused_node_slots(space, slabs), slots_held_by_trees(slabs));
	space->accounts[RZ_CLASS_NODE].demand -= slabs->excused_slots;
}

u64 rz_space_prepare_removal(struct rz_space *space, u32 vdev_id, bool dry_run)
{
	struct rz_account *nodes = &space->accounts[RZ_CLASS_NODE];
	struct rz_slabs *slabs = space->vdevs[vdev_id];
	u64 excused, lacking;

	spin_lock(&space->lock);
	excused = excused_node_slots(space, slabs);
	nodes->demand -= excused;
	release_surplus(space);
	rz_slabs_configure(space, slabs, slabs->history, slabs->counted_parity, true);

	lacking = meet_demand(space, false);
	if (lacking || dry_run)
		rz_slabs_configure(space, slabs, slabs->history, slabs->counted_parity, false);
	meet_demand(space, true);

	nodes->demand += excused;
	if (slabs->removing)
		excuse_trees(space, slabs);
	meet_demand(space, true);
	spin_unlock(&space->lock);
	return lacking;
}

void rz_space_resume_removal(struct rz_space *space, struct rz_slabs *slabs)
{
	spin_lock(&space->lock);
	excuse_trees(space, slabs);
	spin_unlock(&space->lock);
}

/* Slots differ in size between vdevs and geometries, so this takes the class's mean. */
static u64 class_sectors(const struct rz_account *account, u64 nr_slots)
{
	if (!account->capacity)
		return 0;
	return mul_u64_u64_div_u64(account->owned_sectors, min(nr_slots, account->capacity),
				   account->capacity);
}

void rz_space_totals(struct rz_space *space, struct rz_space_totals *totals)
{
	const struct rz_slabs *slabs;

	*totals = (struct rz_space_totals) { };

	spin_lock(&space->lock);
	rz_for_each_slabs(slabs, id, space) {
		const u64 slab_sectors = slabs->removing ? 0 : slabs->vdev->slab_sectors;

		totals->size_sectors += slabs->nr_slabs * slab_sectors;
		if (slabs->nr_unowned > RZ_SPARE_SLABS)
			totals->free_sectors += (slabs->nr_unowned - RZ_SPARE_SLABS) * slab_sectors;
	}

	for (enum rz_class class = RZ_CLASS_RECORD; class < RZ_NR_CLASSES; class++) {
		const struct rz_account *account = &space->accounts[class];

		totals->reserved_sectors += class_sectors(account, account->demand);
		totals->used_sectors += class_sectors(account, min(account->demand,
							account->nr_used - account->nr_freeing));
		totals->free_sectors += account->owned_sectors -
					class_sectors(account, rz_class_need(space, class));
		totals->rewrite_gain_sectors += account->rewrite_gain * rz_class_sectors(class);
	}

	totals->log_sectors = class_sectors(&space->accounts[RZ_CLASS_LOG],
					    space->accounts[RZ_CLASS_LOG].demand);
	spin_unlock(&space->lock);
}
