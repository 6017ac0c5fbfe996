// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <linux/completion.h>

#include "extract.h"
#include "parity/checksum.h"

#define READS_IN_FLIGHT 8

struct volume_read {
	struct rz_request request;
	struct completion done;
	int error;
	u8 *data;
};

static void copy_out(struct rz_request *request, u32 index, const void *from)
{
	struct volume_read *read = container_of(request, struct volume_read, request);

	memcpy(read->data + (size_t)index * RZ_SECTOR_BYTES, from, RZ_SECTOR_BYTES);
}

static void read_done(struct rz_request *request, int error)
{
	struct volume_read *read = container_of(request, struct volume_read, request);

	read->error = error;
	complete(&read->done);
}

static void start_read(struct rz_volume *volume, struct volume_read *read, u64 sector,
		       u64 nr_sectors)
{
	static const struct rz_request_ops ops = { .copy_out = copy_out, .done = read_done };

	read->request = (struct rz_request){
		.ops = &ops,
		.op = RZ_READ,
		.sector = sector,
		.nr_sectors = nr_sectors,
	};
	init_completion(&read->done);
	rz_volume_submit(volume, &read->request);
}

static void note_lost(struct rz_extraction *extraction, u64 sector)
{
	struct rz_byte_range *last = extraction->nr_lost ?
					     &extraction->lost[extraction->nr_lost - 1] :
					     NULL;

	if (!last || last->offset + last->length != sector * RZ_SECTOR_BYTES) {
		last = RZ_APPEND(extraction->lost, extraction->nr_lost);
		last->offset = sector * RZ_SECTOR_BYTES;
	}
	last->length += RZ_SECTOR_BYTES;
	extraction->lost_bytes += RZ_SECTOR_BYTES;
}

/* One lost sector fails a whole read, so the others are fetched one by one. */
static void salvage(struct rz_volume *volume, const struct volume_read *failed, u64 first,
		    u64 nr_sectors, struct rz_extraction *extraction)
{
	for (u64 i = 0; i < nr_sectors; i++) {
		struct volume_read read = { .data = failed->data + i * RZ_SECTOR_BYTES };

		start_read(volume, &read, first + i, 1);
		wait_for_completion(&read.done);
		if (read.error) {
			memset(read.data, 0, RZ_SECTOR_BYTES);
			note_lost(extraction, first + i);
		}
	}
}

static int write_all(int fd, const u8 *data, size_t bytes)
{
	while (bytes) {
		ssize_t written = write(fd, data, bytes);

		if (written <= 0)
			return -1;
		data += written;
		bytes -= written;
	}
	return 0;
}

static int write_out(const struct rz_extraction *extraction, const u8 *data, u64 nr_sectors)
{
	const u8 *end = data + nr_sectors * RZ_SECTOR_BYTES;

	if (!extraction->sparse)
		return write_all(extraction->fd, data, end - data);

	for (const u8 *next; data < end; data = next) {
		bool zero = rz_sector_is_zero(data);

		for (next = data + RZ_SECTOR_BYTES; next < end && rz_sector_is_zero(next) == zero;)
			next += RZ_SECTOR_BYTES;
		if (zero ? lseek(extraction->fd, next - data, SEEK_CUR) < 0 :
			   write_all(extraction->fd, data, next - data))
			return -1;
	}
	return 0;
}

static int copy(struct rz_volume *volume, u64 nr_sectors, struct volume_read *reads,
		struct rz_extraction *extraction, struct rz_error *error)
{
	u64 started = 0;
	int r = 0;

	/* After a failure this goes on only to wait for what is in flight. */
	for (u64 sector = 0; sector < (r ? started : nr_sectors); sector += RZ_REQUEST_SECTORS) {
		struct volume_read *read = &reads[sector / RZ_REQUEST_SECTORS % READS_IN_FLIGHT];
		u64 count = min_t(u64, nr_sectors - sector, RZ_REQUEST_SECTORS);

		for (; !r && started < nr_sectors &&
		       started < sector + (u64)READS_IN_FLIGHT * RZ_REQUEST_SECTORS;
		     started += RZ_REQUEST_SECTORS)
			start_read(volume, &reads[started / RZ_REQUEST_SECTORS % READS_IN_FLIGHT],
				   started, min_t(u64, nr_sectors - started, RZ_REQUEST_SECTORS));

		wait_for_completion(&read->done);
		if (!r && read->error)
			salvage(volume, read, sector, count, extraction);
		if (!r && write_out(extraction, read->data, count))
			r = rz_fail_errno(error, "write to", extraction->path);
		extraction->progress((sector + count) * RZ_SECTOR_BYTES,
				     nr_sectors * RZ_SECTOR_BYTES);
	}
	return r;
}

int rz_extract(struct rz_engine *engine, const struct rz_volume_info *info,
	       struct rz_extraction *extraction, struct rz_error *error)
{
	struct volume_read reads[READS_IN_FLIGHT];
	struct rz_volume *volume;
	struct rz_why why;
	int r;

	if (extraction->sparse &&
	    ftruncate(extraction->fd, (off_t)(info->nr_sectors * RZ_SECTOR_BYTES)))
		return rz_fail_errno(error, "set the size of", extraction->path);
	r = rz_engine_open_volume(engine, info->name, &volume, &why);
	if (r)
		return rz_fail(error, r, "%s", why.text);

	for (int i = 0; i < READS_IN_FLIGHT; i++)
		reads[i].data = rz_must(calloc(RZ_REQUEST_SECTORS, RZ_SECTOR_BYTES));
	r = copy(volume, info->nr_sectors, reads, extraction, error);
	for (int i = 0; i < READS_IN_FLIGHT; i++)
		free(reads[i].data);
	rz_engine_close_volume(volume);

	/* A pipe cannot be flushed. */
	if (!r && fsync(extraction->fd) && errno != EINVAL)
		r = rz_fail_errno(error, "flush", extraction->path);
	return r;
}
