// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "engine/control.h"
#include "engine/inspect.h"
#include "engine/private.h"
#include "vdev/place.h"
#include "volume/fold-record.h"
#include "volume/table.h"

/* The copy that a read would take, or else the one that it would if its member were there. */
static void locate_sector(const struct rz_block *block, u32 row, u32 column,
			  struct rz_located_sector *sector)
{
	const struct rz_stripe *stripe = &block->stripe;
	struct rz_copies copies;
	struct rz_copy copy;

	if (!rz_block_source(block, row, column, &copy)) {
		rz_copies_start(&copies, block, row, rz_stripe_linear(stripe, row, column));
		copy = rz_copies_next(&copies) ? copies.copy : (struct rz_copy) { };
	}

	*sector = (struct rz_located_sector){
		.row = row,
		.column = column,
		.data_index = -1,
		.child = copy.member ? copy.member->child : 0,
		.disk = copy.drive ? READ_ONCE(copy.drive->disk) : NULL,
		.disk_sector = copy.sector,
	};
	if (column >= stripe->parity)
		sector->data_index = rz_stripe_data_index(stripe, row, column);
}

static void locate_block(const struct rz_block *block, struct rz_location *location)
{
	const struct rz_stripe *stripe = &block->stripe;

	location->vdev = block->vdev->id;
	location->linear_sector = stripe->start;
	location->birth_txg = block->birth_txg;
	location->width = stripe->width;
	location->parity = stripe->parity;
	location->nr_allocated = stripe->nr_allocated;
	location->nr_padding = stripe->nr_allocated - stripe->nr_stored;

	for (u32 row = 0; row < stripe->nr_rows; row++)
		for (u32 column = 0; column < rz_stripe_row_columns(stripe, row); column++)
			locate_sector(block, row, column,
				      &location->sectors[location->nr_sectors++]);
}

static int store_record(struct rz_engine *engine, struct rz_volume *volume, u64 record,
			struct rz_why *why)
{
	const int state = rz_pool_write_state(&engine->pool);

	if (state == -EROFS || (state == -EIO && !rz_store_state(&engine->pool.store)))
		return 0;

	return rz_engine_commit(engine, why) ?:
	       rz_refuse_state(engine, rz_fold_record_failfast(volume, record), why) ?:
	       rz_engine_commit(engine, why);
}

static int locate(struct rz_engine *engine, struct rz_volume *volume, u64 sector,
		  struct rz_location *location, struct rz_why *why)
{
	const u64 record = sector >> volume->record_shift;
	struct rz_block block;
	struct rz_ref ref;
	int r;

	if (sector >= READ_ONCE(volume->nr_sectors))
		return rz_refuse(why, -ERANGE, "the volume has only %llu bytes",
				 READ_ONCE(volume->nr_sectors) << RZ_SECTOR_SHIFT);

	r = store_record(engine, volume, record, why);
	if (r)
		return r;

	r = rz_map_lookup(&volume->map, record, RZ_TREE_USER, &ref, NULL);
	if (r == -EBADMSG)
		return rz_refuse(why, r, "the map cannot be read at that place");
	if (r)
		return rz_refuse_state(engine, r, why);

	memset(location, 0, offsetof(struct rz_location, sectors));
	location->first_sector = rz_record_start(volume, record);
	location->hole = !rz_ref_has_block(&ref);
	if (location->hole)
		return 0;

	r = rz_block_init(&engine->pool.store, &block, ref.address, ref.nr_sectors, ref.birth_txg);
	if (r)
		return rz_refuse(why, r, "the map has an impossible address for that record");

	locate_block(&block, location);
	return 0;
}

int rz_engine_locate(struct rz_engine *engine, const char *volume_name, u64 sector,
		     struct rz_location *location, struct rz_why *why)
{
	struct rz_volume *volume;
	int r;

	if (rz_store_is_paused(&engine->pool.store))
		return rz_refuse_state(engine, -EAGAIN, why);

	volume = rz_volume_hold(&engine->volumes, volume_name, why);
	if (!volume)
		return -ENOENT;

	r = locate(engine, volume, sector, location, why);
	rz_volume_release(volume);
	return r;
}
