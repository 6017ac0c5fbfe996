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

#endif
