// SPDX-License-Identifier: GPL-2.0-only
#include "pool/choose.h"
#include "pool/reserve.h"

/* Blocks go to one vdev for this long, so that their writes can be merged. */
#define RUN_SECTORS	512

/* What an allocation resorts to, in this order, each on all vdevs. */
enum resort {
	RESORT_NONE,
	RESORT_SPARE_SLAB,
	RESORT_EMPTYING_SLAB,
};

static u32 nr_free(const struct rz_slab *slab)
{
	return slab->nr_slots - slab->nr_used;
}

static bool is_old(const struct rz_slabs *slabs, const struct rz_slab *slab)
{
	return slab->history != slabs->history;
}

static u64 score(const struct rz_slabs *slabs, const struct rz_slab *slab)
{
	return (u64)!slab->emptying << 34 | (u64)!is_old(slabs, slab) << 33 | nr_free(slab);
}

/* The emptiest in the newest geometry; @avoid only if it is the only one. */
static u32 best_owned(const struct rz_slabs *slabs, enum rz_class class, u32 avoid)
{
	u32 best = RZ_NO_SLAB;
	u64 best_score = 0;

	for (u32 i = 0; slabs->nr_free[class] && i < slabs->nr_slabs; i++) {
		const struct rz_slab *slab = &slabs->slab[i];
		u64 s;

		if (slab->class != class || !nr_free(slab))
			continue;

		s = score(slabs, slab) | (u64)(i != avoid) << 32;
		if (s > best_score) {
			best_score = s;
			best = i;
		}
		if (!slab->nr_used && i != avoid)
			break;
	}
	return best;
}

/*
 * A class may take more than it needs, to write to a new vdev, in a new
 * geometry, or in longer runs; it gives back the slabs that it leaves empty.
 * The bound keeps it from spreading thinly over space that others could use.
 */
static bool may_take_unowned(const struct rz_space *space, const struct rz_slabs *slabs,
			     enum rz_class class, const struct rz_slab *best, bool desperate)
{
	const struct rz_account *account = &space->accounts[class];
	const u64 need = rz_class_need(space, class);
	const u32 yield = rz_slabs_yield(slabs, class);
	const bool outdated = best && (best->emptying || is_old(slabs, best));

	if (!slabs->nr_unowned || !yield)
		return false;
	if ((desperate && !best) || (slabs->emptying && (!best || outdated)))
		return true;
	if (slabs->nr_unowned <= RZ_SPARE_SLABS)
		return false;
	if (best && !outdated && nr_free(best) >= best->nr_slots / 2)
		return false;
	return (outdated && class >= RZ_CLASS_RECORD) ||
	       account->capacity - account->empty_capacity + yield <= need + need / 4;
}

static u32 take_unowned(struct rz_space *space, struct rz_slabs *slabs, enum rz_class class)
{
	u32 i = 0;

	while (slabs->slab[i].class != RZ_CLASS_FREE)
		i++;
	rz_slab_assign(space, slabs, i, class, slabs->history);
	return i;
}

static bool cursor_is_good(const struct rz_slabs *slabs, enum rz_class class,
			   const struct rz_cursor *cursor)
{
	const struct rz_slab *slab;

	if (cursor->slab >= slabs->nr_slabs)
		return false;

	slab = &slabs->slab[cursor->slab];
	return slab->class == class && nr_free(slab) && !slab->emptying &&
	       cursor->slot < slab->nr_slots;
}

static bool point_cursor(struct rz_space *space, struct rz_slabs *slabs, enum rz_class class,
			 u32 stream, enum resort resort)
{
	const u32 avoid = stream == class ? RZ_NO_SLAB : slabs->cursors[class].slab;
	struct rz_cursor *cursor = &slabs->cursors[stream];
	const struct rz_slab *best;
	u32 index;

	if (slabs->removing)
		return false;
	if (cursor_is_good(slabs, class, cursor))
		return true;

	index = best_owned(slabs, class, avoid);
	best = index == RZ_NO_SLAB ? NULL : &slabs->slab[index];
	if (may_take_unowned(space, slabs, class, best, resort >= RESORT_SPARE_SLAB))
		index = take_unowned(space, slabs, class);
	else if (!best || (best->emptying && resort < RESORT_EMPTYING_SLAB))
		return false;

	/* Two copies that must share a slab at least keep apart in it. */
	cursor->slab = index;
	cursor->slot = index == avoid ? slabs->slab[index].nr_slots / 2 : 0;
	cursor->crowded = class >= RZ_CLASS_RECORD &&
			  nr_free(&slabs->slab[index]) < slabs->slab[index].nr_slots / 4;
	return true;
}

void rz_choose_afresh(struct rz_space *space)
{
	struct rz_slabs *slabs;

	spin_lock(&space->lock);
	rz_for_each_slabs(slabs, id, space)
		rz_for_each_class(class)
			if (slabs->cursors[class].crowded)
				slabs->cursors[class].slab = RZ_NO_SLAB;
	spin_unlock(&space->lock);
}

/* Each vdev gets runs in proportion to its free space. */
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

/* The last free slots lie far apart, and the next commit has many more. */
static bool is_worth_waiting(const struct rz_space *space, enum rz_class class)
{
	const struct rz_slabs *slabs;
	u64 nr_free = 0;

	rz_for_each_slabs(slabs, id, space)
		nr_free += slabs->nr_free[class];
	return nr_free < space->accounts[class].nr_freeing / 3;
}

struct rz_slabs *rz_choose_slab(struct rz_space *space, enum rz_class class, u32 stream,
				bool desperate)
{
	const enum resort last = desperate ? RESORT_EMPTYING_SLAB : RESORT_NONE;
	struct rz_account *account = &space->accounts[class];

	lockdep_assert_held(&space->lock);

	if (!account->run_left)
		start_run(space, class);
	account->run_left--;

	/* A node's second copy tries the next vdev first. */
	for (enum resort resort = RESORT_NONE; resort <= last; resort++) {
		for (u32 i = 0; i < RZ_MAX_VDEVS; i++) {
			const u32 id = (account->vdev + (stream != class) + i) % RZ_MAX_VDEVS;
			struct rz_slabs *slabs = space->vdevs[id];

			if (!slabs || !point_cursor(space, slabs, class, stream, resort))
				continue;

			if (!desperate && slabs->cursors[stream].crowded &&
			    is_worth_waiting(space, class))
				return NULL;
			return slabs;
		}
	}
	return NULL;
}

/* Without headroom above the slots that nodes really use, nothing could be committed. */
static bool can_lend(const struct rz_space *space, const struct rz_slabs *slabs,
		     const struct rz_slab *slab)
{
	const struct rz_account *nodes = &space->accounts[RZ_CLASS_NODE];

	if (slab->class != RZ_CLASS_NODE)
		return slab->class >= RZ_CLASS_RECORD;
	return nodes->capacity - rz_slab_counted_slots(slabs, slab) >=
	       rz_with_headroom(RZ_CLASS_NODE, nodes->nr_used);
}

bool rz_choose_borrowed(struct rz_space *space, enum rz_class class)
{
	struct rz_slabs *slabs;
	bool found = false;

	spin_lock(&space->lock);
	rz_for_each_slabs(slabs, id, space) {
		for (u32 i = 0; !found && i < slabs->nr_slabs; i++) {
			const struct rz_slab *slab = &slabs->slab[i];

			found = slab->class != class && !slab->nr_used &&
				can_lend(space, slabs, slab) && rz_slabs_yield(slabs, class);
			if (found)
				rz_slab_assign(space, slabs, i, class, slabs->history);
		}
	}
	spin_unlock(&space->lock);
	return found;
}

static bool must_empty(const struct rz_slabs *slabs, const struct rz_slab *slab)
{
	return slab->nr_used && (slabs->removing || is_old(slabs, slab));
}

/* The emptiest slab that its class can do without. */
static struct rz_slab *find_surplus(const struct rz_space *space, struct rz_slabs *slabs)
{
	struct rz_slab *best = NULL;

	for (struct rz_slab *slab = slabs->slab; slab < slabs->slab + slabs->nr_slabs; slab++)
		if (slab->nr_used && (!best || slab->nr_used < best->nr_used) &&
		    space->accounts[slab->class].capacity >=
		    rz_class_need(space, slab->class) + rz_slab_counted_slots(slabs, slab))
			best = slab;
	return best;
}

bool rz_choose_emptying(struct rz_space *space, u32 vdev_id)
{
	struct rz_slabs *slabs = space->vdevs[vdev_id];
	u64 room[RZ_NR_CLASSES] = { };
	struct rz_slab *emptiest = NULL;
	u32 nr_unowned;

	spin_lock(&space->lock);
	nr_unowned = slabs->nr_unowned;
	for (u32 i = 0; i < slabs->nr_slabs; i++)
		if (!is_old(slabs, &slabs->slab[i]))
			room[slabs->slab[i].class] += nr_free(&slabs->slab[i]);

	slabs->emptying = false;
	for (u32 i = 0; i < slabs->nr_slabs; i++) {
		struct rz_slab *slab = &slabs->slab[i];

		slab->emptying = false;
		if (!must_empty(slabs, slab))
			continue;

		for (; room[slab->class] < slab->nr_used && nr_unowned; nr_unowned--)
			room[slab->class] += rz_slabs_yield(slabs, slab->class);

		/* A vdev that is being removed has had its space reserved elsewhere. */
		slab->emptying = slabs->removing || room[slab->class] >= slab->nr_used;
		if (slab->emptying)
			room[slab->class] -= min_t(u64, room[slab->class], slab->nr_used);
		slabs->emptying |= slab->emptying;

		if (!emptiest || nr_free(slab) * (u64)emptiest->nr_slots >
				 nr_free(emptiest) * (u64)slab->nr_slots)
			emptiest = slab;
	}

	/* Its blocks then go to the gaps in the other old slabs. */
	if (emptiest && !slabs->emptying) {
		struct rz_slab *surplus = slabs->nr_unowned ? NULL : find_surplus(space, slabs);

		/* If a class has kept the spare slab, it gives one back first. */
		(surplus ?: emptiest)->emptying = true;
		slabs->emptying = true;
	}
	spin_unlock(&space->lock);
	return emptiest;
}

bool rz_address_is_emptying(struct rz_space *space, u64 address)
{
	const u32 id = rz_address_vdev(address);
	const struct rz_slabs *slabs;
	bool emptying = false;

	spin_lock(&space->lock);
	slabs = id < RZ_MAX_VDEVS ? space->vdevs[id] : NULL;
	if (slabs) {
		const u64 index = div_u64(rz_address_linear(address), slabs->vdev->slab_sectors);

		emptying = index < slabs->nr_slabs && slabs->slab[index].emptying;
	}
	spin_unlock(&space->lock);
	return emptying;
}

bool rz_class_is_emptying(struct rz_space *space, u32 vdev_id, enum rz_class class)
{
	const struct rz_slabs *slabs;
	bool emptying = false;

	spin_lock(&space->lock);
	slabs = space->vdevs[vdev_id];
	for (u32 i = 0; i < slabs->nr_slabs; i++)
		emptying |= slabs->slab[i].emptying && slabs->slab[i].class == class;
	spin_unlock(&space->lock);
	return emptying;
}
