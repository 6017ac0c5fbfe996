// SPDX-License-Identifier: GPL-2.0-only
/*
 * To shrink a volume is to discard its end, and then to lower its size.  The map keeps
 * its height, since readers and scans may be anywhere in it.  But the format derives the
 * greatest height of a map from the size in the volume's entry.  So the entry gets the
 * least size that needs this height, and says how much of that is cut off.
 *
 * For example, a leaf has 25 records of 128 KiB, so three levels hold 50 GiB and two hold
 * 400 MiB.  From 40 GiB to 10 GiB, only the size changes.  From there to 100 MiB, the entry
 * gets a size of 400 MiB and one record, of which all but 100 MiB is cut off.
 *
 * A change that gives space back raises the pool's barrier.  Otherwise a thin volume could
 * log writes into that space, and a crash bring back the reservation as well.
 */
#include <linux/completion.h>
#include <linux/errno.h>
#include <linux/string.h>

#include "volume/alter.h"
#include "volume/table.h"
#include "volume/thin.h"

struct own_discard {
	struct rz_request request;
	struct completion done;
	int error;
};

static void discard_done(struct rz_request *request, int error)
{
	struct own_discard *discard = container_of(request, struct own_discard, request);

	discard->error = error;
	complete(&discard->done);
}

static int discard_from(struct rz_volume *volume, u64 sector)
{
	static const struct rz_request_ops ops = { .done = discard_done, .failfast = true };
	struct own_discard discard = {
		.request = {
			.ops = &ops,
			.op = RZ_DISCARD,
			.sector = sector,
			.nr_sectors = READ_ONCE(volume->nr_sectors) - sector,
		},
	};

	init_completion(&discard.done);
	rz_volume_submit(volume, &discard.request);
	rz_wait_for_completion(&discard.done);
	return discard.error;
}

static int check_shrink(struct rz_volume *volume, u64 nr_sectors, struct rz_why *why)
{
	const u64 old_sectors = READ_ONCE(volume->nr_sectors);

	/* A commit that met an outage may have left a growth unfinished. */
	if (READ_ONCE(volume->changed_txg))
		return rz_refuse(why, -EBUSY, "the volume's last change is not durable yet");
	if (!nr_sectors || nr_sectors > old_sectors)
		return rz_refuse(why, -EINVAL, "the new size must be below the present %llu bytes",
				 old_sectors << RZ_SECTOR_SHIFT);
	/* The rest of a last record would keep its data, and show it after a growth. */
	if (nr_sectors < old_sectors && (nr_sectors & (rz_record_sectors(volume) - 1)))
		return rz_refuse(why, -EINVAL, "the new size must be a multiple of %u KiB",
				 4U << volume->record_shift);
	if (volume->options & RZ_OPTION_READ_ONLY)
		return rz_refuse(why, -EPERM, "the volume is read-only");
	return 0;
}

static int refuse_unwritable(struct rz_why *why, int error)
{
	return rz_refuse(why, error, "the pool cannot be written now");
}

int rz_volume_shrink(struct rz_volume *volume, u64 nr_sectors, bool dry_run, struct rz_why *why)
{
	struct rz_pool *pool = volume->pool;
	int r = check_shrink(volume, nr_sectors, why);

	if (r || dry_run)
		return r;

	r = discard_from(volume, nr_sectors);
	if (r == -EIO && !rz_pool_write_state(pool))
		return rz_refuse(why, -EBADMSG,
				 "part of the map cannot be read there; bring back missing members, or give up what is lost");

	r = r ? rz_pool_write_state(pool) ?: r : rz_txn_begin_failfast(pool);
	if (r)
		return refuse_unwritable(why, r);

	rz_map_set_size(&volume->map, nr_sectors);
	rz_volume_set_flags(volume, volume->flags & ~RZ_VOLUME_FILLS_POOL);
	WRITE_ONCE(volume->nr_sectors, nr_sectors);
	rz_lost_clear(volume, nr_sectors, RZ_MAX_VOLUME_SECTORS - nr_sectors);
	rz_pool_raise_barrier(pool);
	rz_txn_end(pool);
	return 0;
}

int rz_volume_rename(struct rz_volume *volume, const char *name, bool dry_run, struct rz_why *why)
{
	struct rz_volumes *all = volume->all;
	int r = rz_volumes_check_name(all, name, why);

	if (r || dry_run)
		return r;

	r = rz_txn_begin_failfast(all->pool);
	if (r)
		return refuse_unwritable(why, r);

	rz_volume_dirty_entry(volume);
	spin_lock(&all->lock);
	memset(volume->entry->name, 0, RZ_NAME_BYTES);
	strscpy(volume->entry->name, name, RZ_NAME_BYTES);
	spin_unlock(&all->lock);
	rz_txn_end(all->pool);
	return 0;
}

u32 rz_volume_properties(const struct rz_volume *volume)
{
	const u32 options = READ_ONCE(volume->options);

	return (READ_ONCE(volume->flags) & RZ_VOLUME_THIN ? BIT(RZ_PROPERTY_THIN) : 0) |
	       (options & RZ_OPTION_READ_ONLY ? BIT(RZ_PROPERTY_READ_ONLY) : 0) |
	       (options & RZ_OPTION_512E ? BIT(RZ_PROPERTY_512E) : 0);
}

static void make_thin(struct rz_volume *volume)
{
	rz_volume_set_flags(volume, (volume->flags & ~RZ_VOLUME_FILLS_POOL) | RZ_VOLUME_THIN);
	rz_tree_set_thin(&volume->map.tree, true);
	rz_pool_raise_barrier(volume->pool);
}

static int make_reserved(struct rz_volume *volume, bool dry_run, struct rz_why *why)
{
	struct rz_space *space = &volume->pool->space;
	struct rz_demand demand;
	u64 room;

	rz_space_balance(space);
	room = rz_volumes_max_sectors(volume->all, volume->record_shift, 0);
	if (rz_thin_reserve_rest(volume, &demand))
		return rz_refuse(why, -ENOSPC,
				 "the pool has room for %llu bytes, and the unwritten part of the volume has %llu bytes",
				 room << RZ_SECTOR_SHIFT,
				 rz_record_start(volume, demand.nr_records) << RZ_SECTOR_SHIFT);

	/* The volume and its map hold the space themselves from here on. */
	if (!dry_run) {
		rz_volume_set_flags(volume, volume->flags & ~RZ_VOLUME_THIN);
		rz_tree_set_thin(&volume->map.tree, false);
	}
	rz_space_unreserve(space, &demand);
	rz_space_balance(space);
	return 0;
}

static void set_option(struct rz_volume *volume, u32 option, bool on)
{
	WRITE_ONCE(volume->options, on ? volume->options | option : volume->options & ~option);
	volume->entry->options = cpu_to_le32(volume->options);
	rz_volume_dirty_entry(volume);
}

int rz_volume_set_property(struct rz_volume *volume, enum rz_property property, bool on,
			   bool dry_run, struct rz_why *why)
{
	const bool reserving = property == RZ_PROPERTY_THIN && !on;
	int r;

	if (on == !!(rz_volume_properties(volume) & BIT(property)) || (dry_run && !reserving))
		return 0;

	r = rz_txn_begin_failfast(volume->pool);
	if (r)
		return refuse_unwritable(why, r);

	if (reserving)
		r = make_reserved(volume, dry_run, why);
	else if (property == RZ_PROPERTY_THIN)
		make_thin(volume);
	else if (property == RZ_PROPERTY_512E)
		set_option(volume, RZ_OPTION_512E, on);
	else
		set_option(volume, RZ_OPTION_READ_ONLY, on);
	rz_txn_end(volume->pool);
	return r;
}
