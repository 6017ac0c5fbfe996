// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "sim/model.h"
#include "sim/report.h"

#define IN_FLIGHT U32_MAX

struct model_version {
	u32 value;
	u32 started;
	u32 ended;
	enum model_outcome outcome;
	u32 older; /* 0 ends the list */
};

#define for_each_version(version, model, sector)                                          \
	for (struct model_version *version = &(model)->versions[(model)->newest[sector]]; \
	     version != (model)->versions; version = &(model)->versions[version->older])

static void add_version(struct model *model, u32 sector, struct model_version version)
{
	u32 index = model->first_free;

	if (index) {
		model->first_free = model->versions[index].older;
	} else {
		index = ++model->nr_versions;
		if (index >= model->capacity) {
			model->capacity = 2 * index;
			model->versions = sim_resize(model->versions,
						     model->capacity * sizeof(version));
		}
	}

	version.older = model->newest[sector];
	model->versions[index] = version;
	model->newest[sector] = index;
}

static bool is_durable(const struct model *model, const struct model_version *version)
{
	return version->outcome == MODEL_DURABLE ||
	       (version->outcome == MODEL_WRITTEN && version->ended < model->flushed);
}

/* For a read that starts at @tick, versions that ended before the result are ruled out. */
static u32 horizon(const struct model *model, u32 sector, u32 tick, bool durable_only)
{
	u32 latest = 0;

	for_each_version(version, model, sector)
		if (version->outcome != MODEL_UNCERTAIN && version->ended < tick &&
		    (!durable_only || is_durable(model, version)))
			latest = max(latest, version->started);
	return latest;
}

/* Drops the versions that neither a read in flight nor a power cut can bring back. */
static void prune(struct model *model, u32 sector)
{
	u32 *link = &model->newest[sector];
	u32 tick = IN_FLIGHT;

	for (u32 i = 0; i < MODEL_MAX_READS && model->reads[i]; i++)
		tick = min(tick, model->reads[i]);
	tick = horizon(model, sector, tick, true);

	while (*link) {
		const u32 index = *link;
		struct model_version *version = &model->versions[index];

		if (version->ended >= tick) {
			link = &version->older;
			continue;
		}
		*link = version->older;
		version->older = model->first_free;
		model->first_free = index;
	}
}

void model_grow(struct model *model, u32 nr_sectors)
{
	const struct model_version zeros = { .value = MODEL_ZEROS, .outcome = MODEL_DURABLE };

	model->newest = sim_resize(model->newest, nr_sectors * sizeof(*model->newest));
	for (; model->nr_sectors < nr_sectors; model->nr_sectors++) {
		model->newest[model->nr_sectors] = 0;
		add_version(model, model->nr_sectors, zeros);
	}
}

void model_copy(struct model *to, const struct model *from)
{
	*to = *from;
	to->newest = sim_duplicate(from->newest, from->nr_sectors * sizeof(*from->newest));
	to->versions = sim_duplicate(from->versions, from->capacity * sizeof(*from->versions));
}

void model_free(struct model *model)
{
	free(model->newest);
	free(model->versions);
	*model = (struct model){ 0 };
}

void model_start_write(struct model *model, u32 sector, u32 started, u32 value)
{
	prune(model, sector);
	add_version(model, sector,
		    (struct model_version){
			    .value = value, .started = started, .ended = IN_FLIGHT });
}

void model_end_write(struct model *model, u32 sector, u32 started, enum model_outcome outcome)
{
	for_each_version(version, model, sector) {
		if (version->started == started) {
			version->ended = model_tick(model);
			version->outcome = outcome;
		}
	}
}

void model_end_flush(struct model *model, u32 started)
{
	model->flushed = max(model->flushed, started);
}

u32 model_start_read(struct model *model)
{
	u32 i = 0;

	while (model->reads[i])
		WARN_ON(++i == MODEL_MAX_READS - 1);
	return model->reads[i] = model_tick(model);
}

void model_end_read(struct model *model, u32 started)
{
	u32 i = 0;

	while (model->reads[i] != started)
		i++;
	for (; model->reads[i]; i++)
		model->reads[i] = model->reads[i + 1];
}

bool model_allows(const struct model *model, u32 sector, u32 read_started, u32 value)
{
	const u32 tick = horizon(model, sector, read_started, false);

	for_each_version(version, model, sector)
		if (version->value == value && version->ended >= tick)
			return true;
	return false;
}

void model_cut_power(struct model *model)
{
	const u32 now = model_tick(model);

	for (u32 i = 1; i <= model->nr_versions; i++) {
		struct model_version *version = &model->versions[i];

		version->outcome = is_durable(model, version) ? MODEL_DURABLE : MODEL_UNCERTAIN;
		version->ended = min(version->ended, now);
	}
	memset(model->reads, 0, sizeof(model->reads));
}

void model_settle(struct model *model, u32 sector, u32 value)
{
	const struct model_version *newest = &model->versions[model->newest[sector]];
	u32 started;

	if (!newest->older && is_durable(model, newest))
		return;

	started = model_tick(model);
	model_start_write(model, sector, started, value);
	model_end_write(model, sector, started, MODEL_DURABLE);
	prune(model, sector);
}

void model_describe(const struct model *model, u32 sector, char *text, size_t size)
{
	size_t length = 0;

	for_each_version(version, model, sector)
		length += scnprintf(text + length, size - length, " %u (%s)", version->value,
				    version->ended == IN_FLIGHT	      ? "in flight" :
				    is_durable(model, version)	      ? "durable" :
				    version->outcome == MODEL_WRITTEN ? "unflushed" :
									"uncertain");
}
