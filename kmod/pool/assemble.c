// SPDX-License-Identifier: GPL-2.0-only
/*
 * An assembly is given drives in any order.  It has to find the pool's newest root
 * and the drive of each member, and to be sure of both before anything is written.
 *
 * A label names only the pool and the member.  All else is in the root, of which each
 * member has a ring at either end.  So the assembly goes in five steps:
 *
 *  1. Read the label and the newest root of each drive.  A drive with this pool's
 *     label is a candidate.
 *  2. Take the newest of those roots, and build the vdevs and members from it.
 *  3. Refuse if a candidate holds writes that this root lacks (divergence.c).
 *  4. Give each member its candidate, once that has proven its bounds (vdev/bounds.c).
 *  5. Refuse if too few members are there, or if a newer root might be hidden.
 *
 * One copy of a root is enough, since a root is written only after all that it points
 * at has been flushed.  Take a raidz1 of four disks that lost power while it wrote
 * root 8, and that had done without D since root 5:
 *
 *	drive			A	B	C	D
 *	its newest root		8	7	7	5
 *	root 8's word on it	has 7	has 7	has 7	has 5, missed txg 6 on
 *
 * Root 8 wins.  B and C have all of its blocks, and D joins as behind, and is caught up
 * later.  Had C shown root 3, it would have less than root 8 believes.  It is then an
 * old copy or has lied about flushes, and joins as having missed everything.
 *
 * Without A, root 7 would win.  That loses nothing: root 8 was not yet durable, so the
 * log still has every flushed write since root 7.  rz_pool_claim() makes sure that A
 * cannot bring root 8 back later.
 */
#include <linux/errno.h>
#include <linux/printk.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "pool/assemble.h"
#include "pool/divergence.h"
#include "pool/feature.h"
#include "pool/name.h"
#include "pool/notes.h"
#include "pool/setting.h"
#include "vdev/bounds.h"
#include "vdev/config.h"
#include "vdev/label.h"
#include "vdev/presence.h"
#include "vdev/spares.h"

#define MAX_COUNTER	BIT_ULL(62)

struct assembly {
	struct rz_pool *pool;
	struct rz_disk_root *scratch;
	struct rz_why *why;
	u32 flags;
	u64 max_epoch;
	u32 nr_candidates;
	struct rz_candidate candidates[];
};

static int check_label(const struct rz_drive *drive, const struct rz_disk_label *label,
		       struct rz_why *why)
{
	if (le32_to_cpu(label->version) != RZ_FORMAT_VERSION)
		return rz_refuse(why, -EOPNOTSUPP,
				 "%s has format version %u, and this knows only %u", drive->name,
				 le32_to_cpu(label->version), RZ_FORMAT_VERSION);
	if (le32_to_cpu(label->sector_shift) != RZ_SECTOR_SHIFT)
		return rz_refuse(why, -EOPNOTSUPP, "%s does not have sectors of 4 KiB",
				 drive->name);
	return 0;
}

/* -ENOENT if it is not of this pool.  Leaves the drive's root, if any, in @root. */
static int read_candidate(struct rz_store *store, struct rz_drive *drive, struct rz_candidate *c,
			  struct rz_disk_root *root, u64 *max_epoch, struct rz_why *why)
{
	struct rz_ring_survey survey;
	struct rz_disk_label label;
	int r = rz_label_read(store, drive, &label);

	if (r < 0)
		return rz_refuse(why, -ENOENT, "%s cannot be read", drive->name);
	if (!r || memcmp(label.pool_uuid, store->uuid, RZ_UUID_BYTES))
		return rz_refuse(why, -ENOENT, "%s has no label of this pool", drive->name);

	r = check_label(drive, &label, why);
	if (r)
		return r;

	if (!store->name[0])
		rz_store_set_name(store, label.pool_name);

	rz_candidate_init(c, drive, label.member_uuid,
			  rz_ring_survey(store, drive, root, &survey) ? NULL : root);
	c->doubtful = survey.doubtful;
	*max_epoch = max(*max_epoch, survey.max_epoch);
	if (c->has_root)
		*max_epoch = max3(*max_epoch, c->age.epoch, le64_to_cpu(root->promised_epoch));
	return 0;
}

static int find_newest_root(struct assembly *a)
{
	struct rz_pool *pool = a->pool;
	const struct rz_candidate *best = NULL;
	struct rz_drive *drive;

	rz_for_each_drive(drive, &pool->store.iosched) {
		struct rz_candidate *c = &a->candidates[a->nr_candidates];
		int r = read_candidate(&pool->store, drive, c, a->scratch, &a->max_epoch, a->why);

		if (r == -ENOENT)
			continue;
		if (r)
			return r;

		a->nr_candidates++;
		if (c->has_root && (!best || rz_root_is_newer(c->age, best->age))) {
			best = c;
			swap(pool->root, a->scratch);
		}
	}

	if (!a->nr_candidates)
		return rz_refuse(a->why, -ENOENT, "none of the devices is a member of this pool");
	if (!best)
		return rz_refuse(a->why, -EUCLEAN, "no member has a root that can be read");
	if (!best->age.txg || best->age.txg > MAX_COUNTER || a->max_epoch > MAX_COUNTER)
		return rz_refuse(a->why, -EUCLEAN, "the root holds impossible values");
	return 0;
}

static int check_root(const struct rz_disk_root *root, bool read_only, struct rz_why *why)
{
	if (le32_to_cpu(root->version) != RZ_FORMAT_VERSION)
		return rz_refuse(why, -EOPNOTSUPP,
				 "the pool has format version %u, and this knows only %u",
				 le32_to_cpu(root->version), RZ_FORMAT_VERSION);
	if (rz_features_check(root, read_only, why))
		return -EOPNOTSUPP;

	for (u32 i = 0; i < RZ_NR_SETTINGS; i++)
		if (rz_setting_check(i, rz_setting_swap(i, le64_to_cpu(root->settings[i])), why))
			return rz_refuse(why, -EUCLEAN, "the root holds an impossible setting");
	return 0;
}

/*
 * A member can fall behind unseen: it lied about a flush, or is an old copy.
 * Old blocks may have moved since, so it is taken to have missed everything.
 */
static bool is_rolled_back(const struct rz_candidate *c, const struct rz_member *member)
{
	return c->age.txg < member->root_txg;
}

static bool is_big_enough(const struct rz_candidate *c, const struct rz_member *member)
{
	return c->drive->nr_sectors >= rz_vdev_min_disk_sectors(member->vdev);
}

/*
 * Several drives may show the label of one member.  Returns the newest of the others
 * that do, unless @c is newer than all of them.
 */
static const struct rz_candidate *find_rival(const struct assembly *a, const struct rz_candidate *c)
{
	const struct rz_candidate *rival = NULL;

	for (u32 i = 0; i < a->nr_candidates; i++) {
		const struct rz_candidate *other = &a->candidates[i];

		if (other != c && !memcmp(other->uuid, c->uuid, RZ_UUID_BYTES) &&
		    !rz_root_is_newer((rival ?: c)->age, other->age))
			rival = other;
	}
	return rival;
}

/* A disk without a proof stays idle, unless the pool only reads: then checksums are enough. */
static bool is_in_bounds(struct assembly *a, const struct rz_candidate *c,
			 const struct rz_member *member, bool last_try)
{
	struct rz_store *store = &a->pool->store;
	struct rz_why why;

	if (!rz_prove_bounds(store, c->drive, member, a->scratch, &why) ||
	    (a->flags & RZ_ASSEMBLE_READ_ONLY))
		return true;
	if (last_try)
		pr_warn("raidz: %s: %s\n", store->name, why.text);
	return false;
}

static void find_hot_spares(struct assembly *a)
{
	struct rz_store *store = &a->pool->store;
	struct rz_why why;

	for (u32 i = 0; i < a->nr_candidates; i++) {
		struct rz_drive *drive = a->candidates[i].drive;
		const int r = drive->member ? 0 : rz_hot_spare_adopt(store, drive, &why);

		if (r && r != -ENOENT)
			pr_warn("raidz: %s: %s\n", store->name, why.text);
	}
}

static int attach(struct assembly *a, const struct rz_candidate *c, bool last_try)
{
	struct rz_store *store = &a->pool->store;
	struct rz_member *member = rz_store_find_member(store, c->uuid);
	const struct rz_candidate *rival = find_rival(a, c);

	if (!member || member->drive || (member->flags & RZ_MEMBER_SPARE) ||
	    !is_big_enough(c, member))
		return 0;

	if (rival && rz_root_is_newer(rival->age, c->age))
		return 0;
	if (rival)
		return rz_refuse(a->why, -EEXIST, "%s and %s are the same member; leave one out",
				 c->drive->name, rival->drive->name);

	/* One that showed its label and then hung was no member yet, and so was not faulted. */
	if (!is_in_bounds(a, c, member, last_try) || rz_drive_hangs(c->drive))
		return 0;

	rz_member_found(store, member, c->drive, is_rolled_back(c, member));
	return 0;
}

int rz_pool_check_members(struct rz_pool *pool, u32 flags, struct rz_why *why)
{
	return rz_store_check_members(&pool->store, flags & RZ_ASSEMBLE_READ_ONLY,
				      flags & RZ_ASSEMBLE_FORCE, why);
}

/*
 * A root is durable once all members that are online have it.  So a newer one
 * can be hiding only if, in every vdev, as many members are absent or in doubt
 * as that root might have done without, and one more.
 */
static int check_newest(struct assembly *a)
{
	const struct rz_candidate *doubtful = NULL;
	const struct rz_vdev *vdev;

	rz_for_each_vdev(vdev, &a->pool->store) {
		u32 nr_unsure = rz_vdev_nr_absent(vdev);

		for (u32 i = 0; i < a->nr_candidates; i++) {
			const struct rz_candidate *c = &a->candidates[i];

			if (c->doubtful && c->drive->member && c->drive->member->vdev == vdev) {
				doubtful = c;
				nr_unsure++;
			}
		}
		if (nr_unsure <= vdev->tolerance)
			return 0;
	}

	if (!doubtful || (a->flags & RZ_ASSEMBLE_FORCE))
		return 0;
	return rz_refuse(a->why, -EREMOTEIO,
			 "the newest root may be hidden: some roots on %s cannot be read, and too few other members vouch for the rest",
			 doubtful->drive->name);
}

static void load_vdev_trees(struct rz_pool *pool)
{
	for (u32 id = 0; id < RZ_MAX_VDEVS; id++) {
		const struct rz_disk_vdev *vdev = rz_config_find_vdev(pool->root, id);

		if (vdev)
			pool->vdev_trees[id] = (struct rz_vdev_trees) { vdev->slabs, vdev->bitmap };
	}
}

void rz_pool_adopt_root(struct rz_pool *pool, u64 epoch)
{
	load_vdev_trees(pool);
	pool->durable_txg = le64_to_cpu(pool->root->txg);
	pool->txg = pool->durable_txg + 1;
	pool->unbegun_txg = pool->txg;
	rz_store_set_epoch(&pool->store, epoch);
	pool->assembly_id = get_random_u64();
	pool->features = rz_features_decode(pool->root);
	rz_name_load(pool);
	rz_notes_load(pool);
	for (u32 i = 0; i < RZ_NR_SETTINGS; i++)
		rz_setting_apply(pool, i, rz_setting_swap(i, le64_to_cpu(pool->root->settings[i])));
}

static int assemble(struct assembly *a)
{
	struct rz_pool *pool = a->pool;
	int r = find_newest_root(a) ?:
		check_root(pool->root, a->flags & RZ_ASSEMBLE_READ_ONLY, a->why) ?:
		rz_config_decode(&pool->store, pool->root, a->why) ?:
		rz_check_divergence(pool, a->candidates, a->nr_candidates, a->scratch, a->why);

	/* The proof of one disk's bounds may need the nodes that the disks after it hold. */
	for (u32 round = 0; round < 2; round++)
		for (u32 i = 0; !r && i < a->nr_candidates; i++)
			r = attach(a, &a->candidates[i], round);
	if (r)
		return r;

	find_hot_spares(a);
	rz_store_end_search(&pool->store);
	rz_pool_adopt_root(pool, a->max_epoch + 1);
	return rz_pool_check_members(pool, a->flags, a->why) ?: check_newest(a);
}

int rz_pool_assemble(struct rz_pool *pool, u32 flags, struct rz_why *why)
{
	struct assembly *a = kvzalloc(struct_size(a, candidates, pool->store.iosched.nr_slots),
				      GFP_KERNEL);
	int r;

	if (!a)
		return rz_refuse(why, -ENOMEM, "out of memory");

	a->pool = pool;
	a->why = why;
	a->flags = flags;
	a->scratch = kvmalloc(RZ_ROOT_BYTES, GFP_KERNEL);
	r = a->scratch ? assemble(a) : rz_refuse(why, -ENOMEM, "out of memory");

	kvfree(a->scratch);
	kvfree(a);
	return r;
}

static int identify(struct rz_pool *pool, const struct rz_candidate *c,
		    struct rz_disk_root *root, struct rz_member **result, struct rz_why *why)
{
	struct rz_member *member = rz_store_find_member(&pool->store, c->uuid);
	const char *name = c->drive->name;

	if (!member || (member->flags & RZ_MEMBER_SPARE))
		return rz_refuse(why, -ENOENT, "%s is no longer a member of this pool", name);
	if (!is_big_enough(c, member))
		return rz_refuse(why, -ENOSPC, "%s has become too small", name);
	if (rz_has_diverged(pool, c, member, root))
		return rz_refuse(why, -ESTALE,
				 "%s has diverged: it was in use without this pool; replace it, with itself if you like",
				 name);

	*result = member;
	return READ_ONCE(member->drive) == c->drive ? 0 :
	       rz_prove_bounds(&pool->store, c->drive, member, root, why);
}

int rz_pool_identify(struct rz_pool *pool, struct rz_drive *drive, struct rz_member **member,
		     bool *rolled_back, struct rz_why *why)
{
	struct rz_disk_root *root = kvmalloc(RZ_ROOT_BYTES, GFP_KERNEL);
	struct rz_candidate c;
	u64 max_epoch = 0;
	int r;

	if (!root)
		return rz_refuse(why, -ENOMEM, "out of memory");

	r = read_candidate(&pool->store, drive, &c, root, &max_epoch, why);
	if (!r)
		r = identify(pool, &c, root, member, why);
	if (!r)
		*rolled_back = is_rolled_back(&c, *member);

	kvfree(root);
	return r;
}
