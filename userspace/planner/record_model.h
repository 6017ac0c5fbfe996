/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The space that files take under ZFS's per-file model: a file up to the record
 * size is one block rounded up to sectors, and a larger one is whole records.
 */
#ifndef RZ_PLANNER_RECORD_MODEL_H
#define RZ_PLANNER_RECORD_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "layout/stripe.h"

#define RZ_MODEL_MAX_RECORD_BYTES (16U << 20)

struct rz_record_usage {
	uint64_t record_bytes;
	uint64_t records;
	uint64_t wasted_bytes; /* unused in the files' last records */
	uint64_t parity_sectors;
	uint64_t padding_sectors;
	uint64_t allocated_bytes;
};

struct rz_record_model {
	struct rz_geometry geo;
	uint64_t files;
	uint64_t logical_bytes;
	size_t nr_sizes;
	struct rz_record_usage usage[16]; /* by rising record size */
	struct rz_stripe whole[16]; /* a whole record of each size */
};

/* @record_sizes ORs together powers of two, from a sector to RZ_MODEL_MAX_RECORD_BYTES. */
void rz_record_model_init(struct rz_record_model *model, const struct rz_geometry *geo,
			  uint32_t record_sizes);

/* Returns false, and leaves the model unusable, once a total reaches 8 EiB. */
bool rz_record_model_add(struct rz_record_model *model, uint64_t file_bytes);

/* The least space; among equals the smallest record, which is the cheapest to rewrite. */
const struct rz_record_usage *rz_record_model_best(const struct rz_record_model *model);

#endif
