// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/sched.h>

#include "parity/checksum.h"
#include "volume/carry.h"
#include "volume/record.h"

/* They are read one record at a time, so this many take a few minutes. */
#define MAX_CARRIED_SECTORS	16384

struct carry {
	struct rz_record_read read;
	struct rz_small_write *writes;
	u32 count;
	u64 position;
	bool left_some;
};

static u64 count_sectors(struct rz_volumes *all, u64 position)
{
	struct rz_volume *volume;
	u64 count = 0;

	for (u32 id = 0; (volume = rz_volume_hold_next(all, id)); id++) {
		for (u64 record = 0; record < rz_map_nr_records(&volume->map); record++) {
			count += rz_index_next_record(&volume->logged, &record, position);
			cond_resched();
		}
		id = volume->id;
		rz_volume_release(volume);
	}
	return count;
}

static void deliver(struct rz_record_read *read, u32 index, const void *data)
{
	struct carry *carry = container_of(read, struct carry, read);
	struct rz_volume *volume = rz_map_volume(read->map);
	struct rz_buf *buf = rz_buf_get_now(&volume->all->folder.bufs);

	buf->crc = rz_copy_crc_sector(buf->data, data);
	carry->writes[carry->count++] = (struct rz_small_write) {
		&volume->logged, rz_record_start(volume, read->record) + index, buf
	};
}

static int read_record(struct carry *carry, struct rz_volume *volume, u64 record)
{
	struct rz_record_read *read = &carry->read;
	const u32 pin = rz_pin(&volume->pool->pins);
	int r;

	*read = (struct rz_record_read) { &volume->map, record, .deliver = deliver };
	rz_index_list_record(&volume->logged, record, carry->position, read->wanted);
	r = rz_record_read(read);
	rz_unpin(&volume->pool->pins, pin);
	carry->left_some |= read->unreadable;
	return r;
}

static int write_out(struct carry *carry, struct rz_log *log)
{
	const int r = rz_log_carry(log, carry->writes, carry->count, carry->position);

	while (carry->count)
		rz_buf_put(carry->writes[--carry->count].buf);
	return r;
}

static int carry_volume(struct carry *carry, struct rz_volume *volume)
{
	struct rz_log *log = &volume->all->log;
	int r = 0;

	for (u64 record = 0; !r && record < rz_map_nr_records(&volume->map); record++) {
		const u32 nr_old = rz_index_next_record(&volume->logged, &record, carry->position);

		if (carry->count + nr_old > RZ_MAX_RECORD_SECTORS)
			r = write_out(carry, log);
		if (!r && nr_old)
			r = read_record(carry, volume, record);
		cond_resched();
	}
	return write_out(carry, log) ?: r;
}

int rz_carry_forward(struct rz_volumes *all, u64 position)
{
	struct carry carry = { .writes = all->folder.carried, .position = position };
	struct rz_volume *volume;
	int r = 0;

	/* With more, the passes would do little else than move them. */
	if (count_sectors(all, position) >
	    min_t(u32, rz_log_capacity(&all->log) / 4, MAX_CARRIED_SECTORS))
		return -ENOSPC;

	for (u32 id = 0; !r && (volume = rz_volume_hold_next(all, id)); id++) {
		r = carry_volume(&carry, volume);
		id = volume->id;
		rz_volume_release(volume);
	}
	return r ?: (carry.left_some ? -ENOSPC : 0);
}
