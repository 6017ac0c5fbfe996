// SPDX-License-Identifier: GPL-2.0-only
#include <linux/highmem.h>

#include "target/bio-512e.h"

static struct rz_bio *base_of(struct rz_512e_io *emulated)
{
	return &container_of(emulated, struct rz_bio_512e, emulated)->base;
}

static void copy_in(struct rz_512e_io *emulated, u32 offset, void *to, u32 nr_bytes)
{
	const struct rz_bio *io = base_of(emulated);
	struct bvec_iter iter;
	struct bio_vec piece;

	__bio_for_each_segment(piece, io->bio, iter, rz_bio_seek(io, offset, nr_bytes))
		memcpy_from_bvec(to + nr_bytes - iter.bi_size, &piece);
}

static void copy_out(struct rz_512e_io *emulated, u32 offset, const void *from, u32 nr_bytes)
{
	const struct rz_bio *io = base_of(emulated);
	struct bvec_iter iter;
	struct bio_vec piece;

	__bio_for_each_segment(piece, io->bio, iter, rz_bio_seek(io, offset, nr_bytes))
		memcpy_to_bvec(&piece, from + nr_bytes - iter.bi_size);
}

static void unaligned_done(struct rz_512e_io *emulated, int error)
{
	rz_bio_end(base_of(emulated), error);
}

static void aligned_done(struct rz_request *request, int error)
{
	struct rz_bio_512e *io = container_of(request, struct rz_bio_512e, base.request);

	rz_512e_end(&io->emulated);
	rz_bio_end(&io->base, error);
}

int rz_bio_512e_submit(struct dm_target *ti, struct rz_512e *emulator, struct bio *bio)
{
	static const struct rz_512e_ops unaligned_ops = { copy_in, copy_out, unaligned_done };
	static const struct rz_request_ops aligned_ops = {
		.copy_in = rz_bio_copy_in,
		.copy_out = rz_bio_copy_out,
		.done = aligned_done,
	};
	struct rz_bio_512e *io = dm_per_bio_data(bio, sizeof(*io));
	struct rz_request *request = &io->base.request;
	const int r = rz_bio_prepare(&io->base, ti, bio, SECTOR_SIZE);

	if (r != RZ_BIO_READY)
		return r;

	request->ops = &aligned_ops;
	if (request->op == RZ_FLUSH || request->op == RZ_DISCARD ||
	    request->nr_sectors << RZ_SECTOR_SHIFT == bio->bi_iter.bi_size)
		rz_512e_submit_aligned(emulator, &io->emulated, request);
	else
		rz_512e_submit(emulator, &io->emulated, &unaligned_ops, request->op, request->fua,
			       dm_target_offset(ti, bio->bi_iter.bi_sector), bio_sectors(bio));
	return DM_MAPIO_SUBMITTED;
}
