// SPDX-License-Identifier: GPL-2.0-only
/* The device shrinks first, and then the volume, so that nothing can write to what is cut off. */
#include <errno.h>
#include <inttypes.h>

#include "lib/content_size.h"
#include "lib/size.h"
#include "lib/volume_devices.h"
#include "raidz/interface.h"
#include "shrink.h"
#include "space_advice.h"

/* A message cannot be interrupted, so each frees about this much at most. */
#define STEP_BYTES (64ULL << 30)

struct shrink {
	const struct args *args;
	struct rz_running *pool;
	const char *name;
	uint64_t bytes;
	struct rz_mappings devices;
	struct rz_mapping *device;
	struct rz_content_size content;
};

static int send_shrink(const struct shrink *shrink, uint64_t bytes, bool dry_run,
		       struct rz_error *error)
{
	return rz_running_send(shrink->pool, NULL, error,
			       "%s" RZ_MESSAGE_SHRINK_VOLUME " %s %" PRIu64,
			       dry_run ? RZ_PREFIX_DRY_RUN " " : "", rz_volume_word(shrink->name),
			       bytes);
}

static int check_content(struct shrink *shrink, struct rz_error *error)
{
	const struct rz_content_size *content = &shrink->content;
	char path[sizeof(shrink->device->name) + sizeof("/dev/mapper/")];
	int r;

	snprintf(path, sizeof(path), "/dev/mapper/%s", shrink->device->name);
	r = rz_content_size(path, &shrink->content, error);
	if (r)
		return r;
	if (content->bytes > shrink->bytes)
		return rz_fail(error, -EBUSY, "%s needs %s (%" PRIu64 " bytes); shrink that first",
			       content->what, rz_size_format(content->bytes).text, content->bytes);

	if (content->has_broken_gpt && !shrink->args->option[OPT_FORCE])
		return rz_fail(
			error, -EBUSY,
			"it has a GPT that cannot be read; mend that with 'sgdisk -e %s', or give --force",
			path);
	if (!content->certain && !shrink->args->option[OPT_FORCE] &&
	    rz_volume_check_unused(shrink->device, error))
		return rz_fail(error, -EBUSY,
			       "there is no telling how much %s needs, and %s, or give --force",
			       content->what, error->text);
	return 0;
}

/* With the pool's lock, the result holds until that is dropped. */
static int check(struct shrink *shrink, struct rz_error *error)
{
	int r;

	rz_mappings_free(&shrink->devices);
	r = send_shrink(shrink, shrink->bytes, true, error);
	if (r) {
		shorten_sizes(error);
		return r;
	}

	r = rz_volume_devices(shrink->pool, &shrink->devices, error);
	shrink->device = rz_volume_device(&shrink->devices, shrink->name);
	if (r)
		return r;
	if (!shrink->device) {
		rz_fail(error, -ENODEV,
			"it has no device to show what it holds; run 'raidzctl assemble %s'",
			shrink->pool->status.name);
		return -ENODEV;
	}
	if (shrink->device->suspended)
		return rz_fail(error, -EAGAIN, "its device is suspended");
	return check_content(shrink, error);
}

static int shrink_device(const struct shrink *shrink, struct rz_error *error)
{
	struct rz_mapping shorter = *shrink->device;
	char params[RZ_NAME_BYTES + 64];

	if (shorter.bytes <= shrink->bytes)
		return 0;

	snprintf(params, sizeof(params), "%s " RZ_WORD_SHRINK, shorter.params);
	shorter.params = params;
	shorter.bytes = shrink->bytes;
	return rz_mapper_reload(&shorter, error);
}

static int cut_off(const struct shrink *shrink, struct rz_error *error)
{
	const struct rz_volume_status *volume = rz_status_volume(&shrink->pool->status,
								 shrink->name);
	uint64_t bytes, step;
	int r;

	if (!volume)
		return rz_fail(error, -ENOENT, "something else has destroyed it");

	bytes = round_down(volume->size_bytes, volume->record_bytes);
	step = round_up(volume->size_bytes / (volume->used_bytes / STEP_BYTES + 1),
			volume->record_bytes);
	r = shrink_device(shrink, error);
	for (bool done = false; !r && !done; done = bytes == shrink->bytes) {
		bytes = bytes > shrink->bytes + step ? bytes - step : shrink->bytes;
		r = send_shrink(shrink, bytes, false, error);
	}
	return r;
}

static int ask_and_shrink(struct shrink *shrink, uint64_t old_bytes, struct rz_error *error)
{
	const char *volume = shrink->args->operands[0];
	char consequence[384];
	struct rz_error ignored;
	int r = check(shrink, error);

	if (r)
		return r;

	if (!shrink->content.bytes)
		caution("there is no telling how much %s needs", shrink->content.what);
	if (shrink->content.has_gpt)
		caution("the backup of the GPT is cut off, and the partitions cannot be used until "
			"'sgdisk -e /dev/mapper/%s' has written it again",
			shrink->device->name);
	snprintf(consequence, sizeof(consequence),
		 "shrink %s from %s to %s, and destroy what is in the last %s", volume,
		 rz_size_format(old_bytes).text, rz_size_format(shrink->bytes).text,
		 rz_size_format(old_bytes - shrink->bytes).text);
	if (shrink->args->option[OPT_DRY_RUN]) {
		printf("Would %s.\n", consequence);
		return 0;
	}
	if (confirm(shrink->args, consequence, volume))
		return -ECANCELED;

	r = rz_running_lock(shrink->pool, error) ?: check(shrink, error);
	if (r)
		return r;

	r = cut_off(shrink, error);
	if (!r)
		printf("%s has shrunk from %s to %s.\n", volume, rz_size_format(old_bytes).text,
		       rz_size_format(shrink->bytes).text);
	else if (!rz_running_refresh(shrink->pool, &ignored))
		rz_volumes_grow(shrink->pool, &ignored);
	return r;
}

int shrink_volume(const struct args *args, struct rz_running *pool, uint64_t bytes)
{
	struct shrink shrink = { .args = args, .pool = pool, .name = volume_operand(args) };
	const struct rz_volume_status *volume = rz_status_volume(&pool->status, shrink.name);
	struct rz_error error;
	int r;

	shrink.bytes = round_up(bytes, volume->record_bytes);
	if (shrink.bytes >= volume->size_bytes) {
		printf("%s stays at %s, since only whole records can be cut off.\n",
		       args->operands[0], rz_size_format(volume->size_bytes).text);
		return EXIT_SUCCESS;
	}

	r = ask_and_shrink(&shrink, volume->size_bytes, &error);
	rz_mappings_free(&shrink.devices);
	if (r && r != -ECANCELED)
		return fail("cannot shrink %s: %s", args->operands[0], error.text);
	return r ? EXIT_FAILURE : EXIT_SUCCESS;
}
