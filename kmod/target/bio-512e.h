/* SPDX-License-Identifier: GPL-2.0-only */
/* The bios of a volume that has sectors of 512 bytes. */
#ifndef RZ_TARGET_BIO_512E_H
#define RZ_TARGET_BIO_512E_H

#include "emulation/512e.h"
#include "target/bio.h"

/* The per-bio data. */
struct rz_bio_512e {
	struct rz_bio base;
	struct rz_512e_io emulated;
};

/* Returns what a map function does. */
int rz_bio_512e_submit(struct dm_target *ti, struct rz_512e *emulator, struct bio *bio);

#endif
