// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "log/read.h"
#include "map/walk.h"
#include "volume/record.h"

int rz_record_read(struct rz_record_read *read)
{
	struct rz_volume *volume = rz_map_volume(read->map);
	const int r = rz_log_read_record(&volume->logged, read);
	struct rz_ref ref;

	if (r || bitmap_empty(read->wanted, rz_record_sectors(volume)))
		return r;
	return rz_map_read(read, &ref);
}

int rz_record_check_leaf(struct rz_volume *volume, u64 record, u32 tree_flags)
{
	struct rz_map_walk walk;
	int r;

	rz_map_walk_begin(&walk, &volume->map, record, record + 1);
	walk.nodes.flags = tree_flags;
	r = rz_map_walk_next(&walk);
	rz_map_walk_end(&walk);

	if (r == -EBADMSG)
		rz_lost_add_records(volume, walk.records);
	return r;
}

int rz_record_read_for_store(struct rz_record_read *read)
{
	struct rz_volume *volume = rz_map_volume(read->map);
	u32 pin;
	int r = rz_record_check_leaf(volume, read->record, rz_read_tree_flags(read));

	if (r)
		return r;

	pin = rz_pin(&volume->pool->pins);
	r = rz_record_read(read);
	rz_unpin(&volume->pool->pins, pin);
	if (r || bitmap_empty(read->lost, rz_record_sectors(volume)))
		return r;

	rz_lost_add(volume, read->record, read->lost);
	return -EBADMSG;
}
