// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "record_model.h"

void rz_record_model_init(struct rz_record_model *model, const struct rz_geometry *geo,
			  uint32_t record_sizes)
{
	memset(model, 0, sizeof(*model));
	model->geo = *geo;

	for (uint32_t bytes = 1U << geo->ashift; bytes <= RZ_MODEL_MAX_RECORD_BYTES; bytes *= 2) {
		if (!(record_sizes & bytes))
			continue;
		model->usage[model->nr_sizes].record_bytes = bytes;
		rz_stripe_init(&model->whole[model->nr_sizes], geo, 0, bytes >> geo->ashift);
		model->nr_sizes++;
	}
}

/* Every other total is below allocated_bytes, so that alone needs checking. */
static bool add_blocks(struct rz_record_usage *usage, const struct rz_stripe *block, uint64_t count,
		       unsigned int ashift, uint64_t file_bytes)
{
	uint64_t allocated;

	if (__builtin_mul_overflow(count, (uint64_t)block->nr_allocated << ashift, &allocated) ||
	    allocated > INT64_MAX - usage->allocated_bytes)
		return false;

	usage->records += count;
	usage->wasted_bytes += (count * block->nr_data << ashift) - file_bytes;
	usage->parity_sectors += count * (block->nr_stored - block->nr_data);
	usage->padding_sectors += count * (block->nr_allocated - block->nr_stored);
	usage->allocated_bytes += allocated;
	return true;
}

bool rz_record_model_add(struct rz_record_model *model, uint64_t file_bytes)
{
	unsigned int ashift = model->geo.ashift;
	struct rz_stripe single = { 0 };

	model->files++;
	model->logical_bytes += file_bytes;
	if (!file_bytes)
		return true;

	if (file_bytes <= RZ_MODEL_MAX_RECORD_BYTES)
		rz_stripe_init(&single, &model->geo, 0, ((file_bytes - 1) >> ashift) + 1);

	for (size_t i = 0; i < model->nr_sizes; i++) {
		struct rz_record_usage *usage = &model->usage[i];
		uint64_t count = ((file_bytes - 1) >> __builtin_ctzll(usage->record_bytes)) + 1;

		if (!add_blocks(usage, count == 1 ? &single : &model->whole[i], count, ashift,
				file_bytes))
			return false;
	}
	return true;
}

const struct rz_record_usage *rz_record_model_best(const struct rz_record_model *model)
{
	const struct rz_record_usage *best = &model->usage[0];

	for (size_t i = 1; i < model->nr_sizes; i++)
		if (model->usage[i].allocated_bytes < best->allocated_bytes)
			best = &model->usage[i];
	return best;
}
