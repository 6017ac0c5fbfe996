/* SPDX-License-Identifier: GPL-2.0-only */
/* A volume's bio, as a request to the engine. */
#ifndef RZ_TARGET_BIO_H
#define RZ_TARGET_BIO_H

#include <linux/bio.h>

#include "target/target.h"

#define RZ_BIO_MARK_SECTORS	16

/* The per-bio data. */
struct rz_bio {
	struct rz_request request;
	struct dm_target *ti;
	struct bio *bio;
	/* Sectors are copied in any order; these spare each a walk from the bio's start. */
	struct bvec_iter marks[RZ_REQUEST_SECTORS / RZ_BIO_MARK_SECTORS];
};

/* Returns what a map function does. */
int rz_bio_submit(struct dm_target *ti, struct rz_volume *volume, struct bio *bio);

/*
 * The parts of that, for bio-512e.c.  The request of a read or write gets all the sectors
 * that the bio touches, and that of a discard those that it covers.  Unless the result is
 * RZ_BIO_READY, the bio has been dealt with, and the map function returns that result.
 */
#define RZ_BIO_READY	(-1)
int rz_bio_prepare(struct rz_bio *io, struct dm_target *ti, struct bio *bio, u32 block_bytes);
struct bvec_iter rz_bio_seek(const struct rz_bio *io, u32 offset, u32 nr_bytes);
u32 rz_bio_copy_in(struct rz_request *request, u32 index, void *to);
void rz_bio_copy_out(struct rz_request *request, u32 index, const void *from);
void rz_bio_end(struct rz_bio *io, int error);

#endif
