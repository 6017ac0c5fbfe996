/* SPDX-License-Identifier: GPL-2.0 */
/* The words that name a vdev's layout: raidz2, mirror, disk, draid2:4d:2s. */
#ifndef RZ_LIB_LAYOUT_SPEC_H
#define RZ_LIB_LAYOUT_SPEC_H

#include <stdbool.h>
#include <stdint.h>

#include "layout/stripe.h"
#include "vdev/spec.h"

enum rz_spec_kind {
	RZ_SPEC_DISK,
	RZ_SPEC_MIRROR,
	RZ_SPEC_RAIDZ,
	RZ_SPEC_DRAID,
};

/* What the word leaves open is zero until rz_layout_spec_resolve(). */
struct rz_layout_spec {
	enum rz_spec_kind kind;
	uint32_t children;
	uint32_t parity;
	uint32_t nr_data; /* data columns of a full row */
	uint32_t nr_spares;
};

/*
 * Whether a word is meant as a layout rather than a device. That includes
 * mistakes such as raidz4, so that they get rz_layout_spec_parse()'s message.
 */
bool rz_layout_spec_is_word(const char *word);

/* Returns NULL, or what is wrong with the word, as a clause. */
const char *rz_layout_spec_parse(const char *word, struct rz_layout_spec *spec);

/*
 * Completes a parsed layout for that many members. A dRAID group gets up to 8
 * data columns by default. Returns NULL, or why the layout is impossible.
 */
const char *rz_layout_spec_resolve(struct rz_layout_spec *spec, uint64_t children);

/* The rest take a resolved layout. */
struct rz_geometry rz_layout_spec_geometry(const struct rz_layout_spec *spec, unsigned int ashift);

/* A dRAID vdev still needs its seed. */
struct rz_vdev_spec rz_layout_spec_vdev(const struct rz_layout_spec *spec, uint64_t member_bytes);

struct rz_layout_text {
	char text[56];
};

/* The word in full: raidz1, draid2:4d:24c:2s. */
struct rz_layout_text rz_layout_spec_format(const struct rz_layout_spec *spec);

#endif
