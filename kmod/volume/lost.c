// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "volume/volume.h"

static struct rz_pool *lost_pool(struct rz_lost *lost)
{
	return container_of(lost, struct rz_volumes, lost)->pool;
}

static u64 range_end(const struct rz_lost_range *range)
{
	return range->sector + range->nr_sectors;
}

/* The first range that ends behind @sector of that volume, or belongs to a later one. */
static u32 search(const struct rz_lost *lost, u32 volume, u64 sector)
{
	u32 low = 0, high = lost->nr_ranges;

	while (low < high) {
		const u32 mid = (low + high) / 2;
		const struct rz_lost_range *range = &lost->ranges[mid];

		if (range->volume < volume ||
		    (range->volume == volume && range_end(range) <= sector))
			low = mid + 1;
		else
			high = mid;
	}
	return low;
}

static bool overlaps(const struct rz_lost *lost, u32 i, u32 volume, u64 end)
{
	return i < lost->nr_ranges && lost->ranges[i].volume == volume &&
	       lost->ranges[i].sector < end;
}

static void insert(struct rz_lost *lost, u32 i, u32 volume, u64 sector, u32 nr_sectors)
{
	if (lost->nr_ranges == RZ_MAX_LOST_RANGES) {
		lost->overflowed = true;
		return;
	}

	memmove(&lost->ranges[i + 1], &lost->ranges[i],
		(lost->nr_ranges - i) * sizeof(*lost->ranges));
	lost->ranges[i] = (struct rz_lost_range) { sector, nr_sectors, volume };
	WRITE_ONCE(lost->nr_ranges, lost->nr_ranges + 1);
}

static void erase(struct rz_lost *lost, u32 i)
{
	WRITE_ONCE(lost->nr_ranges, lost->nr_ranges - 1);
	memmove(&lost->ranges[i], &lost->ranges[i + 1],
		(lost->nr_ranges - i) * sizeof(*lost->ranges));
}

static bool can_join(const struct rz_lost_range *a, const struct rz_lost_range *b)
{
	return a->volume == b->volume && range_end(a) == b->sector &&
	       a->nr_sectors <= U32_MAX - b->nr_sectors;
}

/* False if that is no news. */
static bool add_sector(struct rz_lost *lost, u32 volume, u64 sector)
{
	const struct rz_lost_range new = { sector, 1, volume };
	const u32 i = search(lost, volume, sector);
	struct rz_lost_range *next = &lost->ranges[i];
	const bool overflowed = lost->overflowed;

	if (overlaps(lost, i, volume, sector + 1))
		return false;

	if (i && can_join(next - 1, &new)) {
		next[-1].nr_sectors++;
		if (i < lost->nr_ranges && can_join(next - 1, next)) {
			next[-1].nr_sectors += next->nr_sectors;
			erase(lost, i);
		}
	} else if (i < lost->nr_ranges && can_join(&new, next)) {
		next->sector--;
		next->nr_sectors++;
	} else {
		insert(lost, i, volume, sector, 1);
		return !overflowed;
	}
	return true;
}

static void announce(struct rz_volume *volume, u64 sector)
{
	pr_err_ratelimited("raidz: %s: volume %u has lost data in the record at byte %llu\n",
			   volume->pool->store.name, volume->id, sector << RZ_SECTOR_SHIFT);
	rz_pool_touch(volume->pool);
	rz_store_announce(&volume->pool->store);
}

void rz_lost_add(struct rz_volume *volume, u64 record, const unsigned long *sectors)
{
	const u64 start = rz_record_start(volume, record);
	struct rz_lost *lost = &volume->all->lost;
	bool news = false;
	unsigned long i;

	if (bitmap_empty(sectors, rz_record_sectors(volume)))
		return;

	spin_lock(&lost->lock);
	for_each_set_bit(i, sectors, rz_record_sectors(volume))
		if (start + i < READ_ONCE(volume->nr_sectors))
			news |= add_sector(lost, volume->id, start + i);
	lost->dirty |= news;
	spin_unlock(&lost->lock);

	if (news)
		announce(volume, start);
}

bool rz_lost_has(struct rz_volume *volume, u64 sector, u64 nr_sectors)
{
	struct rz_lost *lost = &volume->all->lost;
	const u64 end = min(sector + nr_sectors, READ_ONCE(volume->nr_sectors));

	spin_lock(&lost->lock);
	for (u32 i = search(lost, volume->id, sector);
	     sector < end && overlaps(lost, i, volume->id, sector + 1); i++)
		sector = range_end(&lost->ranges[i]);
	spin_unlock(&lost->lock);
	return sector >= end;
}

bool rz_lost_has_records(struct rz_volume *volume, struct rz_keys records)
{
	const u64 end = rz_record_start(volume, records.end);
	u64 sector = rz_record_start(volume, records.first);

	for (u64 n; (n = rz_index_next_unlogged(&volume->logged, &sector, end)); sector += n)
		if (!rz_lost_has(volume, sector, n))
			return false;
	return true;
}

/* A node of a map can be given up only if it is listed, so the shortest range gives way. */
static void make_room(struct rz_lost *lost)
{
	u32 shortest = 0;

	if (lost->nr_ranges < RZ_MAX_LOST_RANGES)
		return;

	for (u32 i = 1; i < lost->nr_ranges; i++)
		if (lost->ranges[i].nr_sectors < lost->ranges[shortest].nr_sectors)
			shortest = i;
	erase(lost, shortest);
	lost->overflowed = true;
}

void rz_lost_add_records(struct rz_volume *volume, struct rz_keys records)
{
	const u64 end = min(rz_record_start(volume, records.end), READ_ONCE(volume->nr_sectors));
	const u64 start = rz_record_start(volume, records.first);
	struct rz_lost *lost = &volume->all->lost;

	if (rz_lost_has_records(volume, records))
		return;

	/* The ranges that overlap it give way.  One may come back meanwhile, and ends this. */
	rz_lost_clear(volume, start, end - start);
	spin_lock(&lost->lock);
	for (u64 sector = start, n; sector < end; sector += n) {
		u32 i;

		/* Of a vast gap, the list takes no more than fits. */
		if (sector > start && lost->nr_ranges == RZ_MAX_LOST_RANGES) {
			lost->overflowed = true;
			break;
		}

		make_room(lost);
		i = search(lost, volume->id, sector);
		n = min_t(u64, end - sector, U32_MAX);
		if (overlaps(lost, i, volume->id, sector + n))
			break;
		insert(lost, i, volume->id, sector, n);
	}
	lost->dirty = true;
	spin_unlock(&lost->lock);
	announce(volume, start);
}

void rz_lost_clear(struct rz_volume *volume, u64 sector, u64 nr_sectors)
{
	struct rz_lost *lost = &volume->all->lost;
	const u64 end = sector + nr_sectors;

	if (!READ_ONCE(lost->nr_ranges))
		return;

	spin_lock(&lost->lock);
	for (u32 i = search(lost, volume->id, sector); overlaps(lost, i, volume->id, end);) {
		struct rz_lost_range *range = &lost->ranges[i];
		const u64 old_end = range_end(range);

		if (range->sector < sector) {
			range->nr_sectors = sector - range->sector;
			i++;
		} else {
			erase(lost, i);
		}
		if (old_end > end)
			insert(lost, i, volume->id, end, old_end - end);

		lost->dirty = true;
		rz_pool_touch(volume->pool);
	}
	spin_unlock(&lost->lock);
}

void rz_lost_clear_holes(struct rz_volume *volume, u64 record, u64 end)
{
	u64 sector = rz_record_start(volume, record);

	if (record >= end || !READ_ONCE(volume->all->lost.nr_ranges))
		return;

	for (u64 n;
	     (n = rz_index_next_unlogged(&volume->logged, &sector, rz_record_start(volume, end)));
	     sector += n)
		rz_lost_clear(volume, sector, n);
}

void rz_lost_update(struct rz_volume *volume, u64 record, unsigned long *sectors)
{
	DECLARE_BITMAP(logged, RZ_MAX_RECORD_SECTORS) = { 0 };
	const u64 start = rz_record_start(volume, record);
	const u32 nr_sectors = rz_record_sectors(volume);

	if (bitmap_empty(sectors, nr_sectors) && !READ_ONCE(volume->all->lost.nr_ranges))
		return;

	rz_index_list_record(&volume->logged, record, RZ_ALL_POSITIONS, logged);
	for (u32 i = 0; i < nr_sectors; i++) {
		if (test_bit(i, logged))
			__clear_bit(i, sectors);
		else if (!test_bit(i, sectors))
			rz_lost_clear(volume, start + i, 1);
	}
	rz_lost_add(volume, record, sectors);
}

void rz_lost_forget_overflow(struct rz_lost *lost)
{
	spin_lock(&lost->lock);
	lost->dirty |= lost->overflowed;
	lost->overflowed = false;
	spin_unlock(&lost->lock);
}

void rz_lost_store_afresh(struct rz_lost *lost)
{
	spin_lock(&lost->lock);
	lost->dirty = true;
	spin_unlock(&lost->lock);
}

bool rz_lost_get(struct rz_lost *lost, u32 index, struct rz_lost_range *range)
{
	bool exists;

	spin_lock(&lost->lock);
	exists = index < lost->nr_ranges;
	if (exists)
		*range = lost->ranges[index];
	spin_unlock(&lost->lock);
	return exists;
}

static void fill_leaf(const struct rz_lost *lost, struct rz_node *leaf)
{
	memset(leaf->data, 0, RZ_SECTOR_BYTES);
	for (u64 i = rz_leaf_first(leaf); i < min_t(u64, rz_leaf_end(leaf), lost->nr_ranges); i++)
		*(struct rz_disk_lost_range *)rz_leaf_entry(leaf, i) = (struct rz_disk_lost_range) {
			.sector = cpu_to_le64(lost->ranges[i].sector),
			.nr_sectors = cpu_to_le32(lost->ranges[i].nr_sectors),
			.volume = cpu_to_le32(lost->ranges[i].volume),
		};
}

/* All leaves are filled at one instant; the empty ones then become holes. */
int rz_lost_seal(struct rz_lost *lost, struct rz_disk_lost *disk)
{
	struct rz_node
		*leaves[RZ_MAX_LOST_RANGES * sizeof(struct rz_disk_lost_range) / RZ_SECTOR_BYTES];
	u32 nr_leaves = 0;
	int r = 0;

	if (!READ_ONCE(lost->dirty))
		return 0;

	while (!r && nr_leaves < ARRAY_SIZE(leaves)) {
		r = rz_tree_get(&lost->tree, (u64)nr_leaves * lost->tree.leaf_entries,
				RZ_TREE_REPLACE | RZ_TREE_USER, &leaves[nr_leaves]);
		if (!r)
			rz_node_dirty(leaves[nr_leaves++]);
	}

	spin_lock(&lost->lock);
	for (u32 i = 0; i < nr_leaves; i++)
		fill_leaf(lost, leaves[i]);
	disk->nr_ranges = cpu_to_le32(lost->nr_ranges);
	disk->overflowed = cpu_to_le32(lost->overflowed);
	lost->dirty = r;
	spin_unlock(&lost->lock);

	while (nr_leaves)
		rz_node_put(leaves[--nr_leaves]);
	return r;
}

static int load_range(struct rz_lost *lost, u32 i)
{
	struct rz_lost_range *range = &lost->ranges[i];
	const struct rz_disk_lost_range *disk;
	struct rz_node *leaf;
	int r = rz_tree_get(&lost->tree, i, 0, &leaf);

	if (r)
		return r;

	disk = rz_leaf_entry(leaf, i);
	range->sector = le64_to_cpu(disk->sector);
	range->nr_sectors = le32_to_cpu(disk->nr_sectors);
	range->volume = le32_to_cpu(disk->volume);
	rz_node_put(leaf);

	if (!range->nr_sectors || range->volume >= RZ_MAX_VOLUMES ||
	    range->sector > RZ_MAX_VOLUME_SECTORS ||
	    search(lost, range->volume, range->sector) != i)
		return -EUCLEAN;

	lost->nr_ranges++;
	return 0;
}

int rz_lost_load(struct rz_lost *lost, struct rz_disk_lost *disk)
{
	struct rz_pool *pool = lost_pool(lost);
	const u32 nr_ranges = le32_to_cpu(disk->nr_ranges);
	int r;

	if (nr_ranges > RZ_MAX_LOST_RANGES)
		return -EUCLEAN;

	lost->overflowed = disk->overflowed;
	lost->tree.home = &disk->ranges;
	rz_txn_join(pool);
	r = rz_tree_open(pool, &lost->tree, RZ_MAX_LOST_RANGES);
	rz_txn_end(pool);

	for (u32 i = 0; !r && i < nr_ranges; i++)
		r = load_range(lost, i);

	/* The list is only an account, so the pool opens with as much of it as there is. */
	lost->overflowed |= r == -EBADMSG;
	return r == -EBADMSG ? 0 : r;
}

void rz_lost_init(struct rz_lost *lost)
{
	spin_lock_init(&lost->lock);
	lost->tree.entry_bytes = sizeof(struct rz_disk_lost_range);
	lost->tree.prune = true;
}

void rz_lost_exit(struct rz_lost *lost)
{
	rz_tree_close(&lost->tree);
}
