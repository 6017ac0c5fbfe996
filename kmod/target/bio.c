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
	for (u32 i = 1; i * RZ_BIO_MARK_SECTORS < io->request.nr_sectors; i++) {
		io->marks[i] = io->marks[i - 1];
		bio_advance_iter(io->bio, &io->marks[i], RZ_BIO_MARK_SECTORS * RZ_SECTOR_BYTES);
	}
}

/* The caller's memory is aligned to 512 bytes only, so a sector may be in pieces. */
static struct bvec_iter find_sector(const struct rz_bio *io, u32 index)
{
	struct bvec_iter iter = io->marks[index / RZ_BIO_MARK_SECTORS];

	bio_advance_iter(io->bio, &iter, index % RZ_BIO_MARK_SECTORS * RZ_SECTOR_BYTES);
	iter.bi_size = RZ_SECTOR_BYTES;
	return iter;
}

static u32 copy_in(struct rz_request *request, u32 index, void *to)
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

static void copy_out(struct rz_request *request, u32 index, const void *from)
{
	const struct rz_bio *io = to_rz_bio(request);
	struct bvec_iter iter;
	struct bio_vec piece;

	__bio_for_each_segment(piece, io->bio, iter, find_sector(io, index))
		memcpy_to_bvec(&piece, from + RZ_SECTOR_BYTES - iter.bi_size);
}

static void done(struct rz_request *request, int error)
{
	const struct rz_bio *io = to_rz_bio(request);

	/* It may have failed only because the suspend would not wait for it. */
	if (unlikely(error == -EIO) && dm_noflush_suspending(io->ti))
		io->bio->bi_status = BLK_STS_DM_REQUEUE;
	else
		io->bio->bi_status = errno_to_blk_status(error);
	bio_endio(io->bio);
}

static const struct rz_request_ops bio_ops = {
	.copy_in = copy_in,
	.copy_out = copy_out,
	.done = done,
};

/* Only callers in userspace are held to the queue's limits before they get here. */
static bool describe(struct rz_bio *io)
{
	const sector_t start = dm_target_offset(io->ti, io->bio->bi_iter.bi_sector);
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

	if (!IS_ALIGNED(start, RZ_BLK_SECTORS) || bio->bi_iter.bi_size % RZ_SECTOR_BYTES)
		return false;
	request->sector = start >> RZ_BLK_SHIFT;
	request->nr_sectors = bio->bi_iter.bi_size >> RZ_SECTOR_SHIFT;

	switch (bio_op(bio)) {
	case REQ_OP_DISCARD:
		request->op = RZ_DISCARD;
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

int rz_bio_submit(struct dm_target *ti, struct rz_volume *volume, struct bio *bio)
{
	struct rz_bio *io = dm_per_bio_data(bio, sizeof(*io));
	struct rz_request *request = &io->request;
	const bool writable = rz_table_is_writable(ti);

	io->ti = ti;
	io->bio = bio;
	if (!describe(io))
		return DM_MAPIO_KILL;

	/* The block layer only warns of a write to a read-only device. */
	if (!writable && request->op != RZ_READ && request->op != RZ_FLUSH)
		return DM_MAPIO_KILL;

	if (request->op == RZ_FLUSH ? writable : request->nr_sectors > 0)
		rz_volume_submit(volume, request);
	else
		bio_endio(bio);
	return DM_MAPIO_SUBMITTED;
}
