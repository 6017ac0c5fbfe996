// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/random.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "pool/reserve.h"
#include "pool/usage.h"
#include "volume/table.h"
#include "volume/thin.h"

#define DROP_SECTORS	4096	/* in one hold of the index's lock */
#define KNOWN_FLAGS (RZ_VOLUME_EXISTS | RZ_VOLUME_THIN | RZ_VOLUME_FILLS_POOL | RZ_VOLUME_DYING)

static const char *shown_name(const struct rz_volumes *all, const char *name)
{
	return name[0] ? name : all->pool->store.name;
}

static bool is_valid_shift(u32 record_shift)
{
	return record_shift >= RZ_MIN_RECORD_SHIFT && record_shift <= RZ_MAX_RECORD_SHIFT;
}

static bool entry_is_valid(const struct rz_disk_volume *entry)
{
	const u64 nr_sectors = le64_to_cpu(entry->nr_sectors);
	const u32 shift = le32_to_cpu(entry->record_shift);
	const u32 flags = le32_to_cpu(entry->flags);

	return (flags & RZ_VOLUME_EXISTS) && !(flags & ~KNOWN_FLAGS) && is_valid_shift(shift) &&
	       !entry->name[RZ_NAME_BYTES - 1] && nr_sectors > le64_to_cpu(entry->cut_sectors) &&
	       nr_sectors <= RZ_MAX_VOLUME_SECTORS;
}

static bool counts_as_thin(u32 flags)
{
	return (flags & (RZ_VOLUME_THIN | RZ_VOLUME_DYING)) == RZ_VOLUME_THIN;
}

/* Brings the entry to life in @volume, which is zeros. */
static int attach(struct rz_volumes *all, struct rz_volume *volume, struct rz_node *leaf, u32 id)
{
	struct rz_disk_volume *entry = rz_leaf_entry(leaf, id);
	struct rz_pool *pool = all->pool;
	int r;

	lockdep_assert_held(&pool->lock);

	volume->all = all;
	volume->pool = pool;
	volume->id = id;
	volume->entry = entry;
	volume->flags = le32_to_cpu(entry->flags);
	volume->options = le32_to_cpu(entry->options);
	volume->record_shift = le32_to_cpu(entry->record_shift);
	spin_lock_init(&volume->lock);
	INIT_LIST_HEAD(&volume->folds);
	rz_index_init(&volume->logged, &all->log, id, volume->record_shift);

	r = rz_map_open(pool, &volume->map, entry, leaf,
			volume->flags & (RZ_VOLUME_THIN | RZ_VOLUME_DYING));
	if (r)
		return r;

	rz_cache_hold(&pool->cache, leaf);
	rz_thin_update(volume);
	WRITE_ONCE(all->nr_thin, all->nr_thin + counts_as_thin(volume->flags));

	spin_lock(&all->lock);
	all->volume[id] = volume;
	spin_unlock(&all->lock);
	return 0;
}

static void free_volume(struct rz_volume *volume)
{
	rz_buffer_forget(volume);
	rz_space_adjust(&volume->pool->space, rz_volume_class(volume), -volume->held_records);
	rz_space_adjust(&volume->pool->space, RZ_CLASS_NODE, -volume->held_nodes);
	rz_tree_close(&volume->map.tree);
	rz_node_put(volume->map.tree.home_node);
	kfree(volume);
}

static int load_volume(struct rz_volumes *all, struct rz_node *leaf, u32 id)
{
	const struct rz_disk_volume *entry = rz_leaf_entry(leaf, id);
	struct rz_volume *volume;
	int r;

	if (!entry->flags)
		return 0;
	if (!entry_is_valid(entry))
		return -EUCLEAN;

	volume = kzalloc(sizeof(*volume), GFP_KERNEL);
	if (!volume)
		return -ENOMEM;

	volume->nr_sectors = rz_stored_size(entry);
	rz_txn_join(all->pool);
	r = attach(all, volume, leaf, id);
	rz_txn_end(all->pool);
	if (r)
		kfree(volume);
	return r;
}

int rz_volumes_load_table(struct rz_volumes *all)
{
	struct rz_walk walk = { .tree = &all->table, .end = U64_MAX };
	struct rz_pool *pool = all->pool;
	struct rz_node *leaf;
	int r;

	all->table.entry_bytes = sizeof(struct rz_disk_volume);
	all->table.home = &pool->root->volumes;
	all->table.thin = true;

	rz_txn_join(pool);
	r = rz_tree_open(pool, &all->table, RZ_MAX_VOLUMES);
	rz_txn_end(pool);

	while (!r && !(r = rz_walk_next(&walk, &leaf)) && leaf) {
		for (u32 id = rz_leaf_first(leaf); !r && id < rz_leaf_end(leaf); id++)
			r = load_volume(all, leaf, id);
		rz_node_put(leaf);
	}
	return r;
}

void rz_volumes_close_table(struct rz_volumes *all)
{
	for (u32 id = 0; id < RZ_MAX_VOLUMES; id++)
		if (all->volume[id])
			free_volume(all->volume[id]);
	rz_tree_close(&all->table);
}

static bool needs_feature(const struct rz_volume *volume)
{
	return volume->options || volume->entry->cut_sectors;
}

void rz_volume_dirty_entry(struct rz_volume *volume)
{
	rz_node_dirty(volume->map.tree.home_node);
	WRITE_ONCE(volume->changed_txg, volume->pool->txg);
	if (needs_feature(volume))
		rz_pool_set_feature(volume->pool, RZ_FEATURE_VOLUME_OPTIONS, true);
}

/* The log may name a volume, or a part of one, only once every root that can be chosen has it. */
void rz_volumes_committed(struct rz_volumes *all)
{
	const u64 txg = le64_to_cpu(all->pool->root->txg);
	bool may_need_feature = false;

	for (u32 id = 0; id < RZ_MAX_VOLUMES; id++) {
		struct rz_volume *volume = all->volume[id];

		if (volume && volume->changed_txg && volume->changed_txg <= txg) {
			WRITE_ONCE(volume->changed_txg, 0);
			WRITE_ONCE(volume->nr_sectors, rz_stored_size(volume->entry));
			rz_store_announce(&all->pool->store);
		}
		if (volume)
			rz_thin_check_full(volume);
		may_need_feature |= volume && (volume->changed_txg || needs_feature(volume));
	}

	if (!may_need_feature)
		rz_pool_set_feature(all->pool, RZ_FEATURE_VOLUME_OPTIONS, false);
	rz_volumes_check_space(all);
	rz_fold_wake_writers(&all->folder);
}

static struct rz_volume *find(struct rz_volumes *all, const char *name)
{
	lockdep_assert_held(&all->lock);

	for (u32 id = 0; id < RZ_MAX_VOLUMES; id++) {
		struct rz_volume *volume = all->volume[id];

		if (volume && !(READ_ONCE(volume->flags) & RZ_VOLUME_DYING) &&
		    !strcmp(volume->entry->name, name))
			return volume;
	}
	return NULL;
}

static int refuse_unknown(const struct rz_volumes *all, const char *name, struct rz_why *why)
{
	return rz_refuse(why, -ENOENT, "pool %s has no volume \"%s\"", all->pool->store.name,
			 shown_name(all, name));
}

struct rz_volume *rz_volume_hold(struct rz_volumes *all, const char *name, struct rz_why *why)
{
	struct rz_volume *volume;

	spin_lock(&all->lock);
	volume = find(all, name);
	if (volume)
		volume->nr_holds++;
	spin_unlock(&all->lock);

	if (!volume)
		refuse_unknown(all, name, why);
	return volume;
}

int rz_volume_open(struct rz_volumes *all, const char *name, struct rz_volume **result,
		   struct rz_why *why)
{
	struct rz_volume *volume;

	spin_lock(&all->lock);
	volume = find(all, name);
	if (volume && (volume->closing || !READ_ONCE(volume->nr_sectors)))
		volume = NULL;
	if (volume)
		volume->nr_opens++;
	spin_unlock(&all->lock);

	*result = volume;
	return volume ? 0 : refuse_unknown(all, name, why);
}

void rz_volume_close(struct rz_volume *volume)
{
	spin_lock(&volume->all->lock);
	if (!--volume->nr_opens)
		volume->failfast = false;
	spin_unlock(&volume->all->lock);
}

static struct rz_demand growth(u32 record_shift, u64 from, u64 to)
{
	return (struct rz_demand) {
		.class = rz_record_class(record_shift),
		.nr_records = to - from,
		.nr_nodes = rz_map_max_slots(record_shift, to) -
			    rz_map_max_slots(record_shift, from),
	};
}

u64 rz_volumes_max_sectors(struct rz_volumes *all, u32 record_shift, u64 nr_records)
{
	struct rz_space_totals totals;
	u64 low = nr_records, high;

	rz_space_totals(&all->pool->space, &totals);
	high = min(totals.size_sectors, RZ_MAX_VOLUME_SECTORS) >> record_shift;
	while (low < high) {
		const u64 mid = high - (high - low) / 2;
		const struct rz_demand demand = growth(record_shift, nr_records, mid);

		if (rz_space_could_reserve(&all->pool->space, &demand))
			low = mid;
		else
			high = mid - 1;
	}
	return low << record_shift;
}

/* Reserves for a growth from @nr_records to @nr_sectors, which it sets if that is 0. */
static int reserve(struct rz_volumes *all, u32 record_shift, u64 nr_records, u64 *nr_sectors,
		   struct rz_demand *demand, struct rz_why *why)
{
	u64 most;

	rz_space_balance(&all->pool->space);
	most = rz_volumes_max_sectors(all, record_shift, nr_records);
	*nr_sectors = *nr_sectors ?: most;
	*demand = growth(record_shift, nr_records, rz_records_for(*nr_sectors, record_shift));

	if (!*nr_sectors)
		return rz_refuse(why, -ENOSPC,
				 "the pool has no room for a volume with records of %u KiB",
				 4U << record_shift);
	if (demand->nr_records && rz_space_reserve(&all->pool->space, demand))
		return rz_refuse(why, -ENOSPC,
				 "the pool has room for a volume of %llu bytes, which is %llu bytes too little",
				 most << RZ_SECTOR_SHIFT,
				 (*nr_sectors - min(*nr_sectors, most)) << RZ_SECTOR_SHIFT);
	return 0;
}

static int check_size(u64 nr_sectors, bool thin, struct rz_why *why)
{
	if (nr_sectors > RZ_MAX_VOLUME_SECTORS)
		return rz_refuse(why, -EINVAL, "a volume has at most %llu bytes",
				 RZ_MAX_VOLUME_SECTORS << RZ_SECTOR_SHIFT);
	if (thin && !nr_sectors)
		return rz_refuse(why, -EINVAL, "a thin volume needs a size");
	return 0;
}

int rz_volumes_check_name(struct rz_volumes *all, const char *name, struct rz_why *why)
{
	bool exists;

	if (strlen(name) >= RZ_NAME_BYTES)
		return rz_refuse(why, -EINVAL, "a name has at most %u bytes", RZ_NAME_BYTES - 1);

	spin_lock(&all->lock);
	exists = find(all, name);
	spin_unlock(&all->lock);
	return exists ? rz_refuse(why, -EEXIST, "volume \"%s\" exists", shown_name(all, name)) : 0;
}

/* Returns a free id. */
static int check_new(struct rz_volumes *all, const char *name, u32 record_shift, struct rz_why *why)
{
	const int r = rz_volumes_check_name(all, name, why);
	int id = 0;

	if (r)
		return r;
	if (!is_valid_shift(record_shift))
		return rz_refuse(why, -EINVAL,
				 "a record size is a power of two from 16 KiB to 1 MiB");
	if (!rz_space_fits_class(&all->pool->space, rz_record_class(record_shift)))
		return rz_refuse(why, -ENOSPC, "the members are too small for records of %u KiB",
				 4U << record_shift);

	spin_lock(&all->lock);
	while (id < RZ_MAX_VOLUMES && all->volume[id])
		id++;
	spin_unlock(&all->lock);

	if (id == RZ_MAX_VOLUMES)
		return rz_refuse(why, -ENOSPC, "a pool has at most %u volumes", RZ_MAX_VOLUMES);
	return id;
}

static int add_volume(struct rz_volumes *all, u32 id, const struct rz_disk_volume *entry)
{
	struct rz_volume *volume = kzalloc(sizeof(*volume), GFP_KERNEL);
	struct rz_node *leaf;
	int r = volume ? rz_tree_get(&all->table, id, RZ_TREE_USER, &leaf) : -ENOMEM;

	if (!r) {
		r = rz_txn_begin_failfast(all->pool);
		if (r)
			rz_node_put(leaf);
	}
	if (r) {
		kfree(volume);
		return r;
	}

	rz_node_dirty(leaf);
	*(struct rz_disk_volume *)rz_leaf_entry(leaf, id) = *entry;
	WARN_ON(attach(all, volume, leaf, id));
	rz_volume_dirty_entry(volume);
	rz_txn_end(all->pool);
	rz_node_put(leaf);
	return 0;
}

int rz_volume_create(struct rz_volumes *all, const char *name, u64 nr_sectors, u32 record_shift,
		     u32 properties, bool dry_run, struct rz_why *why)
{
	const bool thin = properties & BIT(RZ_PROPERTY_THIN);
	const u32 kind = thin ? RZ_VOLUME_THIN : (nr_sectors ? 0 : RZ_VOLUME_FILLS_POOL);
	struct rz_disk_volume entry = {
		.flags = cpu_to_le32(RZ_VOLUME_EXISTS | kind),
		.options = cpu_to_le32(properties & BIT(RZ_PROPERTY_512E) ? RZ_OPTION_512E : 0),
		.record_shift = cpu_to_le32(record_shift),
		.created_seconds = cpu_to_le64(ktime_get_real_seconds()),
	};
	const int id = check_new(all, name, record_shift, why);
	struct rz_demand demand = { .class = RZ_CLASS_RECORD };
	int r = id < 0 ? id : check_size(nr_sectors, thin, why);

	if (!r && !thin)
		r = reserve(all, record_shift, 0, &nr_sectors, &demand, why);
	if (r)
		return r;

	get_random_bytes(entry.uuid, sizeof(entry.uuid));
	strscpy(entry.name, name, sizeof(entry.name));
	entry.nr_sectors = cpu_to_le64(nr_sectors);

	/* The volume holds its space itself from here on. */
	r = dry_run ? 0 : add_volume(all, id, &entry);
	rz_space_unreserve(&all->pool->space, &demand);
	if (dry_run)
		rz_space_balance(&all->pool->space);
	return r ? rz_refuse(why, r, "the table of volumes cannot be changed now") : 0;
}

void rz_volume_set_flags(struct rz_volume *volume, u32 flags)
{
	struct rz_volumes *all = volume->all;

	rz_volume_dirty_entry(volume);
	volume->entry->flags = cpu_to_le32(flags);
	WRITE_ONCE(all->nr_thin,
		   all->nr_thin + counts_as_thin(flags) - counts_as_thin(volume->flags));

	spin_lock(&volume->lock);
	WRITE_ONCE(volume->flags, flags);
	rz_thin_update_locked(volume);
	spin_unlock(&volume->lock);
}

int rz_volume_resize(struct rz_volume *volume, u64 nr_sectors, bool dry_run, struct rz_why *why)
{
	const u64 old_sectors = rz_stored_size(volume->entry);
	const u32 fills = nr_sectors ? 0 : RZ_VOLUME_FILLS_POOL;
	const bool thin = volume->flags & RZ_VOLUME_THIN;
	struct rz_demand demand = { .class = RZ_CLASS_RECORD };
	struct rz_pool *pool = volume->pool;
	int r = check_size(nr_sectors, thin, why);

	if (!r && nr_sectors && nr_sectors < old_sectors)
		r = rz_refuse(why, -EINVAL, "the volume has %llu bytes, and cannot shrink this way",
			      old_sectors << RZ_SECTOR_SHIFT);
	if (!r && !thin)
		r = reserve(volume->all, volume->record_shift, rz_map_usable_records(&volume->map),
			    &nr_sectors, &demand, why);
	if (r)
		return r;

	r = dry_run ? 0 : rz_txn_begin_failfast(pool);
	if (r || dry_run) {
		rz_space_unreserve(&pool->space, &demand);
		rz_space_balance(&pool->space);
		return r ? rz_refuse(why, r, "the pool cannot be written now") : 0;
	}

	rz_map_set_size(&volume->map, nr_sectors);
	rz_volume_set_flags(volume, (volume->flags & ~RZ_VOLUME_FILLS_POOL) | fills);
	rz_space_unreserve(&pool->space, &demand);
	rz_txn_end(pool);
	return 0;
}

static bool set_closing(struct rz_volume *volume, bool closing)
{
	spin_lock(&volume->all->lock);
	volume->closing = closing && !volume->nr_opens;
	spin_unlock(&volume->all->lock);
	return volume->closing;
}

static bool drop_some_logged(struct rz_volume *volume)
{
	const u64 sector = rz_index_next_logged(&volume->logged, 0, RZ_MAX_VOLUME_SECTORS);

	return rz_index_drop(&volume->logged, sector, DROP_SECTORS, RZ_ALL_POSITIONS);
}

/* It becomes a thin volume that is being discarded, so its space comes back as it is freed. */
int rz_volume_destroy(struct rz_volume *volume, struct rz_why *why)
{
	struct rz_pool *pool = volume->pool;
	int r;

	if (!set_closing(volume, true))
		return rz_refuse(why, -EBUSY, "volume \"%s\" is in use",
				 shown_name(volume->all, volume->entry->name));

	/* No log entry may name it after this. */
	r = rz_volumes_flush(volume->all) ?: rz_txn_begin_failfast(pool);
	if (r) {
		set_closing(volume, false);
		return rz_refuse(why, r, "the pool cannot be written now");
	}

	while (drop_some_logged(volume))
		cond_resched();
	rz_volume_set_flags(volume, volume->flags | RZ_VOLUME_DYING);
	rz_tree_set_thin(&volume->map.tree, true);
	rz_pool_raise_barrier(pool);	/* as in alter.c */
	rz_lost_clear(volume, 0, RZ_MAX_VOLUME_SECTORS);
	rz_txn_end(pool);
	return 0;
}

int rz_volume_delete(struct rz_volume *volume)
{
	struct rz_volumes *all = volume->all;
	int r;

	/* A dying volume gains no holds. */
	rz_wait_event(all->wait, !READ_ONCE(volume->nr_holds));
	rz_lost_clear(volume, 0, RZ_MAX_VOLUME_SECTORS);

	r = rz_txn_begin(all->pool);
	if (r)
		return r;

	spin_lock(&all->lock);
	all->volume[volume->id] = NULL;
	spin_unlock(&all->lock);

	rz_node_dirty(volume->map.tree.home_node);
	memset(volume->entry, 0, sizeof(*volume->entry));
	rz_txn_end(all->pool);

	free_volume(volume);
	return 0;
}
