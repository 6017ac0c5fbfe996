/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which values each sector of a volume may hold: promises 1 and 2 of the
 * design, with no knowledge of how they are kept.
 *
 * Time is a counter that ticks at the start and the end of each request.  A
 * value is ruled out once a write that started after its own had ended has
 * succeeded; across a power cut, only if that write was also flushed.
 */
#ifndef SIM_MODEL_H
#define SIM_MODEL_H

#include <linux/types.h>

#define MODEL_MAX_READS 64

/* The value of a sector of zeros.  Any other is the tick at which its write started. */
#define MODEL_ZEROS 0

struct model_version;

struct model {
	u32 nr_sectors;
	u32 *newest; /* for each sector, an index into versions */
	struct model_version *versions;
	u32 nr_versions;
	u32 capacity;
	u32 first_free;
	u32 tick;
	u32 flushed; /* writes that ended before this tick are durable */
	u32 reads[MODEL_MAX_READS]; /* the starts of those in flight, or 0 */
};

enum model_outcome {
	MODEL_UNCERTAIN, /* may or may not have taken effect */
	MODEL_WRITTEN,
	MODEL_DURABLE,
};

/* Start from a zeroed struct.  New sectors hold zeros. */
void model_grow(struct model *model, u32 nr_sectors);
void model_copy(struct model *to, const struct model *from);
void model_free(struct model *model);

static inline u32 model_tick(struct model *model)
{
	return ++model->tick;
}

void model_start_write(struct model *model, u32 sector, u32 started, u32 value);
void model_end_write(struct model *model, u32 sector, u32 started, enum model_outcome outcome);
void model_end_flush(struct model *model, u32 started);

u32 model_start_read(struct model *model);
bool model_allows(const struct model *model, u32 sector, u32 read_started, u32 value);
void model_end_read(struct model *model, u32 started);

/* Requests in flight must not be ended afterwards. */
void model_cut_power(struct model *model);

/* An assembly has chosen this value, and must keep to it. */
void model_settle(struct model *model, u32 sector, u32 value);

void model_describe(const struct model *model, u32 sector, char *text, size_t size);

#endif
