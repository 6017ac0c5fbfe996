// SPDX-License-Identifier: GPL-2.0-only
/*
 * Choosing a slab for a new block.
 *
 * The invariant: an allocation for a block that was promised a slot either gets one,
 * or is told to wait for a commit that will release slots of its class.
 *
 * The argument.  reserve.c has each class own more slots than it has promised, and no
 * more blocks are alive than were promised.  So some slot of the class holds no live
 * block: it is free, or it has been freed and the next commit releases it.  That leaves
 * two ways to miss the slot, and enum source has an answer to each.
 *
 *  - The slot lies in a slab that a rewrite is emptying.  A block that goes there has
 *    to be moved again, so the vdev's spare slab is tried first.
 *  - The class does not own its share.  A replay has to accept all writes that the log
 *    holds, and counts each as one into a hole (volume/thin.c).  That can overdraw the
 *    pool, and give one class the slabs that another needs.  The pool could afford the
 *    writes before the crash, so what the other class lacks lies empty in the first.
 *
 * The sources are tried in order, each on all vdevs.  All but the first get in the way
 * of some other work, so a record uses them only if no commit would release a slot of
 * its class.  A node or a segment of the log cannot wait, since a commit needs those.
 *
 * For example, 300 records are promised, and their class owns four slabs of 100 slots.
 * A rewrite is emptying the fourth, which has 40 free slots; the others are full.  If 25
 * slots have been freed since the last commit, the next record waits for those.  If none
 * has, it goes to the spare slab; and if that is in use too, to the fourth.
 *
 * All else here is about speed, and only decides which of the free slots is taken:
 *
 *  - Blocks go to the vdevs in runs, in proportion to their free space.
 *  - A cursor moves up through the emptiest slab, so that writes can be merged.
 *  - If even that slab is fragmented, records stay near their old slots (nearby.c).
 */
#include <linux/errno.h>

#include "pool/choose.h"
#include "pool/reserve.h"

/* Blocks go to one vdev for this long, so that their writes can be merged. */
#define RUN_SECTORS	512

enum source {
	SOURCE_OWN,		/* a slab of the class, or an unowned one that is worth taking */
	SOURCE_SPARE,		/* any unowned slab, even the vdev's last */
	SOURCE_EMPTYING,	/* a slab of the class that is being emptied */
	SOURCE_OTHER_CLASS,	/* an empty slab that another class owns */
};

/* Higher is better: not being emptied, then the newest geometry, not to be avoided, emptier. */
static u64 score(const struct rz_slabs *slabs, const struct rz_slab *slab, bool avoid)
{
	return (u64)!slab->emptying << 34 | (u64)!rz_slab_is_old(slabs, slab) << 33 |
	       (u64)!avoid << 32 | rz_slab_nr_free(slab);
}

/* The best slab of @class that has a free slot, or RZ_NO_SLAB. */
static u32 best_owned(const struct rz_slabs *slabs, enum rz_class class, u32 avoid)
{
	u32 best = RZ_NO_SLAB;
	u64 best_score = 0;

	for (u32 i = 0; slabs->nr_free[class] && i < slabs->nr_slabs; i++) {
		const struct rz_slab *slab = &slabs->slab[i];
		u64 s;

		if (slab->class != class || !rz_slab_nr_free(slab))
			continue;

		s = score(slabs, slab, i == avoid);
		if (s > best_score) {
			best_score = s;
			best = i;
		}
		if (!slab->nr_used && i != avoid)
			break;
	}
	return best;
}

static u64 added_txg(const struct rz_slabs *slabs)
{
	return le64_to_cpu(slabs->vdev->history[0].txg);
}

/*
 * When some blocks go to a vdev that was added later, their classes give up slabs on the older
 * ones.  They need those back if the new vdev is removed again, so no other class may settle
 * there beyond its need.
 */
static bool would_block_removal(const struct rz_space *space, const struct rz_slabs *slabs,
				enum rz_class class)
{
	const struct rz_slabs *other;
	bool any_later = false;
	u64 capacity = 0;

	rz_for_each_slabs(other, id, space) {
		if (added_txg(other) > added_txg(slabs))
			any_later = true;
		else
			capacity += other->capacity[class];
	}
	return any_later && capacity >= rz_class_need(space, class);
}

/*
 * Whether an unowned slab is better than @best, which may be NULL.  A class may take
 * more slabs than it needs, to write to a new vdev, in a new geometry, or in longer
 * runs; each commit takes back those that are empty.  The bound of a quarter keeps a
 * class from spreading thinly over space that others could use.
 */
static bool prefers_unowned(const struct rz_space *space, const struct rz_slabs *slabs,
			    enum rz_class class, const struct rz_slab *best)
{
	const struct rz_account *account = &space->accounts[class];
	const u64 need = rz_class_need(space, class);
	const bool outdated = best && (best->emptying || rz_slab_is_old(slabs, best));

	/* This is what the spare slab is kept for. */
	if (slabs->emptying && (!best || outdated))
		return true;
	if (slabs->nr_unowned <= RZ_SPARE_SLABS)
		return false;
	if (outdated && class >= RZ_CLASS_RECORD)
		return true;
	if (best && !outdated && rz_slab_nr_free(best) >= best->nr_slots / 2)
		return false;
	return account->capacity - account->empty_capacity + rz_slabs_yield(slabs, class) <=
	       need + need / 4 && !would_block_removal(space, slabs, class);
}

static u32 first_unowned(const struct rz_slabs *slabs)
{
	u32 i = 0;

	while (slabs->slab[i].class != RZ_CLASS_FREE)
		i++;
	return i;
}

/* The log keeps its slabs, and the nodes keep enough for the commits to go on. */
static bool can_give_up(const struct rz_space *space, const struct rz_slabs *slabs,
			const struct rz_slab *slab)
{
	const struct rz_account *nodes = &space->accounts[RZ_CLASS_NODE];

	if (slab->nr_used)
		return false;
	if (slab->class != RZ_CLASS_NODE)
		return slab->class >= RZ_CLASS_RECORD;
	return nodes->capacity - rz_slab_counted_slots(slabs, slab) >=
	       rz_with_headroom(RZ_CLASS_NODE, nodes->nr_used);
}

static u32 first_of_other_class(const struct rz_space *space, const struct rz_slabs *slabs,
				enum rz_class class)
{
	for (u32 i = 0; i < slabs->nr_slabs; i++)
		if (slabs->slab[i].class != class && can_give_up(space, slabs, &slabs->slab[i]))
			return i;
	return RZ_NO_SLAB;
}

/* The slab that @source has for @class on one vdev, or RZ_NO_SLAB.  It changes nothing. */
static u32 find_slab(const struct rz_space *space, const struct rz_slabs *slabs,
		     enum rz_class class, u32 avoid, enum source source)
{
	const bool fits = rz_slabs_yield(slabs, class);
	const struct rz_slab *best;
	u32 index;

	switch (source) {
	case SOURCE_OWN:
		index = best_owned(slabs, class, avoid);
		best = index == RZ_NO_SLAB ? NULL : &slabs->slab[index];
		if (fits && slabs->nr_unowned && prefers_unowned(space, slabs, class, best))
			return first_unowned(slabs);
		return best && !best->emptying ? index : RZ_NO_SLAB;
	case SOURCE_SPARE:
		return fits && slabs->nr_unowned ? first_unowned(slabs) : RZ_NO_SLAB;
	case SOURCE_EMPTYING:
		return best_owned(slabs, class, avoid);
	case SOURCE_OTHER_CLASS:
		return fits ? first_of_other_class(space, slabs, class) : RZ_NO_SLAB;
	}
	return RZ_NO_SLAB;
}

static bool cursor_is_good(const struct rz_slabs *slabs, enum rz_class class,
			   const struct rz_cursor *cursor)
{
	const struct rz_slab *slab;

	if (cursor->slab >= slabs->nr_slabs)
		return false;

	slab = &slabs->slab[cursor->slab];
	return slab->class == class && rz_slab_nr_free(slab) && !slab->emptying &&
	       cursor->slot < slab->nr_slots;
}

/* Leaves the cursor of @stream at a slab with a free slot, if the vdev has one in @source. */
static bool point_cursor(struct rz_space *space, struct rz_slabs *slabs, enum rz_class class,
			 u32 stream, enum source source)
{
	/* The second copy of a node keeps away from the slab that the first ones go to. */
	const u32 avoid = stream == class ? RZ_NO_SLAB : slabs->cursors[class].slab;
	struct rz_cursor *cursor = &slabs->cursors[stream];
	const struct rz_slab *slab;
	u32 index;

	if (slabs->removing)
		return false;
	if (cursor_is_good(slabs, class, cursor))
		return true;

	index = find_slab(space, slabs, class, avoid, source);
	if (index == RZ_NO_SLAB)
		return false;

	slab = &slabs->slab[index];
	if (slab->class != class)
		rz_slab_assign(space, slabs, index, class, slabs->history);

	/* Two copies that must share a slab at least keep apart in it. */
	cursor->slab = index;
	cursor->slot = index == avoid ? slab->nr_slots / 2 : 0;
	cursor->fragmented = class >= RZ_CLASS_RECORD && rz_slab_nr_free(slab) < slab->nr_slots / 4;
	return true;
}

void rz_choose_afresh(struct rz_space *space)
{
	struct rz_slabs *slabs;

	rz_for_each_slabs(slabs, id, space)
		rz_for_each_class(class)
			if (slabs->cursors[class].fragmented)
				slabs->cursors[class].slab = RZ_NO_SLAB;
}

/*
 * A weighted round robin: before each run, every vdev earns as much credit as it has
 * free slots.  The one with the most gets the run, and pays what all have earned.
 */
static void start_run(struct rz_space *space, enum rz_class class)
{
	struct rz_account *account = &space->accounts[class];
	struct rz_slabs *slabs, *best = NULL;
	s64 total = 0;

	rz_for_each_slabs(slabs, id, space) {
		const s64 weight = slabs->nr_free[class] +
				   (u64)slabs->nr_unowned * rz_slabs_yield(slabs, class);

		if (slabs->removing || !weight)
			continue;

		slabs->credit[class] += weight;
		total += weight;
		if (!best || slabs->credit[class] > best->credit[class])
			best = slabs;
	}

	if (best) {
		best->credit[class] -= total;
		account->vdev = best->vdev->id;
	}
	account->run_left = class == RZ_CLASS_LOG ? 1 : RUN_SECTORS / rz_class_sectors(class);
}

/* Starts with the vdev of the present run; for a node's second copy, with the next one. */
static struct rz_slabs *try_vdevs(struct rz_space *space, enum rz_class class, u32 stream,
				  enum source source)
{
	const u32 first = space->accounts[class].vdev + (stream != class);

	for (u32 i = 0; i < RZ_MAX_VDEVS; i++) {
		struct rz_slabs *slabs = space->vdevs[(first + i) % RZ_MAX_VDEVS];

		if (slabs && point_cursor(space, slabs, class, stream, source))
			return slabs;
	}
	return NULL;
}

/* The last free slots of a class lie far apart, and are not worth the seeks if many are to come. */
static bool commit_frees_far_more(const struct rz_space *space, enum rz_class class)
{
	const struct rz_slabs *slabs;
	u64 nr_free = 0;

	rz_for_each_slabs(slabs, id, space)
		nr_free += slabs->nr_free[class];
	return nr_free < space->accounts[class].nr_freeing / 3;
}

int rz_choose_slab(struct rz_space *space, enum rz_class class, u32 stream, struct rz_slabs **slabs)
{
	/* A log that finds no segment is full, and its writers wait for a fold. */
	const enum source last = class == RZ_CLASS_LOG ? SOURCE_EMPTYING : SOURCE_OTHER_CLASS;
	struct rz_account *account = &space->accounts[class];

	lockdep_assert_held(&space->lock);

	if (!account->run_left)
		start_run(space, class);
	account->run_left--;

	*slabs = try_vdevs(space, class, stream, SOURCE_OWN);
	if (class >= RZ_CLASS_RECORD && account->nr_freeing &&
	    (!*slabs ||
	     ((*slabs)->cursors[stream].fragmented && commit_frees_far_more(space, class))))
		return -EAGAIN;

	for (enum source source = SOURCE_SPARE; !*slabs && source <= last; source++)
		*slabs = try_vdevs(space, class, stream, source);
	return *slabs ? 0 : -ENOSPC;
}
