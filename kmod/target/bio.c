// SPDX-License-Identifier: GPL-2.0-only
#include <linux/highmem.h>

#include "parity/checksum.h"
#include "target/bio.h"

static struct rz_bio *to_rz_bio(struct rz_request *request)
{
	return container_of(request, struct rz_bio, request);
}

static void set_marks(struct rz_bio *io)
{
	io->marks[0] = io->bio->bi_iter;
	for (u32 i = 1; i * RZ_BIO_MARK_SECTORS * RZ_SECTOR_BYTES < io->bio->bi_iter.bi_size;
	     i++) {
		io->marks[i] = io->marks[i - 1];
		bio_advance_iter(io->bio, &io->marks[i], RZ_BIO_MARK_SECTORS * RZ_SECTOR_BYTES);
	}
}

/* The caller's memory is aligned to 512 bytes only, so a sector may be in pieces. */
struct bvec_iter rz_bio_seek(const struct rz_bio *io, u32 offset, u32 nr_bytes)
{
	const u32 mark_bytes = RZ_BIO_MARK_SECTORS * RZ_SECTOR_BYTES;
	struct bvec_iter iter = io->marks[offset / mark_bytes];

	bio_advance_iter(io->bio, &iter, offset % mark_bytes);
	iter.bi_size = nr_bytes;
	return iter;
}

static struct bvec_iter find_sector(const struct rz_bio *io, u32 index)
{
	return rz_bio_seek(io, index * RZ_SECTOR_BYTES, RZ_SECTOR_BYTES);
}

u32 rz_bio_copy_in(struct rz_request *request, u32 index, void *to)
{
	const struct rz_bio *io = to_rz_bio(request);
	struct bvec_iter iter, start = find_sector(io, index);
	struct bio_vec piece = bio_iter_iovec(io->bio, start);

	if (likely(piece.bv_len == RZ_SECTOR_BYTES)) {
		void *from = bvec_kmap_local(&piece);
		u32 crc = rz_copy_crc_sector(to, from);

		kunmap_local(from);
		return crc;
	}

	__bio_for_each_segment(piece, io->bio, iter, start)
		memcpy_from_bvec(to + RZ_SECTOR_BYTES - iter.bi_size, &piece);
	return rz_crc_sector(to);
}

void rz_bio_copy_out(struct rz_request *request, u32 index, const void *from)
{
	const struct rz_bio *io = to_rz_bio(request);
	struct bvec_iter iter;
	struct bio_vec piece;

	__bio_for_each_segment(piece, io->bio, iter, find_sector(io, index))
		memcpy_to_bvec(&piece, from + RZ_SECTOR_BYTES - iter.bi_size);
}

void rz_bio_end(struct rz_bio *io, int error)
{
	/* It may have failed only because the suspend would not wait for it. */
	if (unlikely(error == -EIO) && dm_noflush_suspending(io->ti))
		io->bio->bi_status = BLK_STS_DM_REQUEUE;
	else
		io->bio->bi_status = errno_to_blk_status(error);
	bio_endio(io->bio);
}

static void done(struct rz_request *request, int error)
{
	rz_bio_end(to_rz_bio(request), error);
}

static const struct rz_request_ops bio_ops = {
	.copy_in = rz_bio_copy_in,
	.copy_out = rz_bio_copy_out,
	.done = done,
};

/* Only callers in userspace are held to the queue's limits before they get here. */
static bool describe(struct rz_bio *io, u32 block_bytes)
{
	const sector_t start = dm_target_offset(io->ti, io->bio->bi_iter.bi_sector);
	const sector_t end = start + bio_sectors(io->bio);
	struct rz_request *request = &io->request;
	struct bio *bio = io->bio;

	request->ops = &bio_ops;
	request->fua = false;
	request->sector = 0;
	request->nr_sectors = 0;

	/* A flush comes empty, and its sector and FUA flag mean nothing. */
	if (bio->bi_opf & REQ_PREFLUSH) {
		request->op = RZ_FLUSH;
		return true;
	}

	if (!IS_ALIGNED(start << SECTOR_SHIFT | bio->bi_iter.bi_size, block_bytes))
		return false;
	request->sector = start >> RZ_BLK_SHIFT;
	if (end > start)
		request->nr_sectors = DIV_ROUND_UP_ULL(end, RZ_BLK_SECTORS) - request->sector;

	switch (bio_op(bio)) {
	case REQ_OP_DISCARD:
		request->op = RZ_DISCARD;
		request->sector = DIV_ROUND_UP_ULL(start, RZ_BLK_SECTORS);
		request->nr_sectors = max_t(u64, end >> RZ_BLK_SHIFT, request->sector) -
				      request->sector;
		return true;
	case REQ_OP_READ:
		request->op = RZ_READ;
		break;
	case REQ_OP_WRITE:
		request->op = RZ_WRITE;
		request->fua = bio->bi_opf & REQ_FUA;
		break;
	default:
		return false;
	}

	if (WARN_ON_ONCE(request->nr_sectors > RZ_REQUEST_SECTORS))
		return false;
	set_marks(io);
	return true;
}

int rz_bio_prepare(struct rz_bio *io, struct dm_target *ti, struct bio *bio, u32 block_bytes)
{
	struct rz_request *request = &io->request;
	const bool writable = rz_table_is_writable(ti);

	io->ti = ti;
	io->bio = bio;
	if (!describe(io, block_bytes))
		return DM_MAPIO_KILL;

	/* The block layer only warns of a write to a read-only device. */
	if (!writable && request->op != RZ_READ && request->op != RZ_FLUSH)
		return DM_MAPIO_KILL;

	if (request->op == RZ_FLUSH ? writable : request->nr_sectors > 0)
		return RZ_BIO_READY;

	bio_endio(bio);
	return DM_MAPIO_SUBMITTED;
}

int rz_bio_submit(struct dm_target *ti, struct rz_volume *volume, struct bio *bio)
{
	struct rz_bio *io = dm_per_bio_data(bio, sizeof(*io));
	const int r = rz_bio_prepare(io, ti, bio, RZ_SECTOR_BYTES);

	if (r != RZ_BIO_READY)
		return r;

	rz_volume_submit(volume, &io->request);
	return DM_MAPIO_SUBMITTED;
}
