// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "lib/discover.h"
#include "lib/size.h"
#include "lib/sysfs.h"
#include "pool_args.h"
#include "raidz/interface.h"

int exit_code(int r, const struct rz_error *error)
{
	return r ? fail("%s", error->text) : EXIT_SUCCESS;
}

static int with_pool_named(const struct args *args, const char *word, pool_action *action)
{
	struct rz_running pool;
	struct rz_error error;
	int code = exit_code(rz_running_open(word, &pool, &error), &error);

	if (!code)
		code = action(args, &pool);
	rz_running_close(&pool);
	return code;
}

int with_pool(const struct args *args, pool_action *action)
{
	return with_pool_named(args, args->operands[0], action);
}

int with_volume_pool(const struct args *args, pool_action *action)
{
	const char *word = rz_skip_mapper_folder(args->operands[0]);
	size_t length = strcspn(word, "/");
	char *pool;
	int code;

	if (!length || (word[length] && !word[length + 1]))
		return usage_error(args, "'%s' is neither POOL nor POOL/NAME", word);
	pool = rz_must(strndup(word, length));
	code = with_pool_named(args, pool, action);
	free(pool);
	return code;
}

const char *volume_operand(const struct args *args)
{
	const char *slash = strchr(rz_skip_mapper_folder(args->operands[0]), '/');

	return slash ? slash + 1 : "";
}

const struct rz_volume_status *find_volume(const struct rz_status *status, const char *name)
{
	const struct rz_volume_status *volume = rz_status_volume(status, name);

	if (!volume)
		fail("there is no volume %s; 'raidzctl volume list %s' shows the pool's",
		     rz_volume_full_name(status->name, name).text, status->name);
	return volume;
}

/* A member that is missing has no path, but its disk may still carry its label. */
static const struct rz_member_status *member_at(const struct rz_status *status, const char *path)
{
	const struct rz_member_status *member = rz_status_member_on(status, rz_devno_of(path));
	struct rz_device *device;
	struct rz_error ignored;

	for (size_t i = 0; !member && i < status->nr_members; i++)
		if (status->members[i].devno &&
		    !strcmp(path, rz_sysfs_path(status->members[i].devno).text))
			member = &status->members[i];
	if (member || rz_device_open(path, RZ_ACCESS_READ, &device, &ignored))
		return member;

	if (rz_device_is_of_pool(device, status->uuid))
		member = rz_status_member(status, device->member_uuid);
	rz_device_close(device);
	return member && !member->devno ? member : NULL;
}

static const struct rz_member_status *only_missing(const struct rz_status *status)
{
	const struct rz_member_status *member = NULL;
	size_t count = 0;

	for (size_t i = 0; i < status->nr_members; i++) {
		if (!status->members[i].devno && !status->members[i].retiring) {
			member = &status->members[i];
			count++;
		}
	}
	if (count == 1)
		return member;
	fail("%s lacks %zu members; give an index from 'raidzctl status %s'", status->name, count,
	     status->name);
	return NULL;
}

const struct rz_member_status *find_member(const struct rz_status *status, const char *word)
{
	const struct rz_member_status *member = NULL;
	uint64_t index;
	uuid_t uuid;

	if (!rz_count_parse(word, &index)) {
		for (size_t i = 0; !member && i < status->nr_members; i++)
			if (status->members[i].index == index)
				member = &status->members[i];
	} else if (!strcmp(word, RZ_WORD_MISSING)) {
		return only_missing(status);
	} else if (!uuid_parse(word, uuid)) {
		member = rz_status_member(status, uuid);
	} else {
		member = member_at(status, word);
	}
	if (!member)
		fail("%s is no member of %s; give a path, UUID or index from 'raidzctl status %s'",
		     word, status->name, status->name);
	return member;
}

const struct rz_vdev_status *find_vdev(const struct rz_status *status, const char *word)
{
	const struct rz_vdev_status *vdev = NULL;
	uint64_t id;

	if (!word && status->nr_vdevs == 1)
		return &status->vdevs[0];
	if (!word) {
		fail("%s has %zu vdevs; choose one with --vdev N", status->name, status->nr_vdevs);
		return NULL;
	}
	if (!rz_count_parse(word, &id))
		vdev = rz_status_vdev(status, id);
	if (!vdev)
		fail("%s has no vdev '%s'; 'raidzctl status %s' shows their numbers", status->name,
		     word, status->name);
	return vdev;
}

int parse_vdevs(const struct args *args, struct rz_new_vdevs *vdevs)
{
	struct rz_error error;

	for (int i = 1; i < args->nr_operands; i++)
		if (!strcmp(args->operands[i], RZ_WORD_SPARE))
			return usage_error(
				args,
				"hot spares are added on their own, with 'raidzctl add %s spare DEV...'",
				args->operands[0]);
	if (rz_new_vdevs_parse(args->operands + 1, args->nr_operands - 1, vdevs, &error))
		return usage_error(args, "%s", error.text);
	return 0;
}

void warn_skipped(const char *why)
{
	caution("%s", why);
}

void warn_of_gone_writes(const struct rz_notes *notes)
{
	for (int i = 0; i < RZ_NR_NOTE_KINDS; i++)
		if (notes->flags & rz_note_kinds[i].flag & RZ_NOTES_OF_LOSS)
			caution("%s", rz_note_describe(notes, &rz_note_kinds[i]).text);
}

static void warn_left_out(const struct rz_devices *rest, const struct rz_devices *members)
{
	for (size_t i = 0; i < rest->count; i++) {
		const struct rz_device *device = rest->items[i];
		const struct rz_device *chosen = rz_discover_find(members, device->member_uuid);

		if (device->label_error)
			caution("%s cannot be read, and is left out", device->path);
		else if (!rz_device_is_labelled(device))
			caution("%s has no dm-raidz label, and is left out", device->path);
		else if (chosen)
			caution("%s is the same member as %s, and is left out", device->path,
				chosen->path);
		else
			caution("%s belongs to another pool ('%s'), and is left out", device->path,
				device->pool_name);
	}
}

static void drop_formatted(struct rz_devices *found)
{
	struct rz_error error;

	for (size_t i = found->count; i--;) {
		if (rz_device_check_unformatted(found->items[i], &error)) {
			warn_skipped(error.text);
			rz_devices_drop(found, i);
		}
	}
}

int find_members(const char *word, char *const *paths, int nr_paths, struct rz_devices *members)
{
	u8 uuid[RZ_UUID_BYTES];
	struct rz_devices found;
	struct rz_error error;
	int r = 0;

	memset(members, 0, sizeof(*members));
	if (nr_paths)
		r = rz_discover_named(paths, nr_paths, &found, warn_skipped, &error);
	else
		rz_discover_all(&found, warn_skipped);
	/* A rescue names no pool, and writes nothing: it takes whatever is left. */
	if (!r && nr_paths && word)
		drop_formatted(&found);
	if (!r)
		r = rz_discover_pool(&found, word, uuid, &error);
	if (!r)
		r = rz_discover_members(&found, uuid, members, &error);
	if (!r && nr_paths)
		warn_left_out(&found, members);
	rz_devices_close(&found);
	return exit_code(r, &error);
}

int parse_volume_size(const struct args *args, const char *text, uint64_t *bytes)
{
	const char *problem = rz_size_parse(text, bytes);

	if (problem)
		return usage_error(args, "the size '%s' %s", text, problem);
	if (!*bytes)
		return usage_error(args, "a volume's size cannot be 0");
	*bytes = round_up(*bytes, (uint64_t)RZ_SECTOR_BYTES);
	return 0;
}

static uint64_t sector_size(const struct args *args)
{
	const char *text = args->option[OPT_SECTOR_SIZE];
	uint64_t bytes = RZ_SECTOR_BYTES;

	return text && rz_size_parse(text, &bytes) ? 0 : bytes;
}

bool wants_512e(const struct args *args)
{
	return sector_size(args) == 512;
}

int check_sector_size(const struct args *args)
{
	if (wants_512e(args) || sector_size(args) == RZ_SECTOR_BYTES)
		return 0;
	return usage_error(args, "--sector-size is 512 or 4096, not '%s'",
			   args->option[OPT_SECTOR_SIZE]);
}

int option_record_shift(const struct args *args, uint32_t *shift)
{
	uint64_t bytes = RZ_SECTOR_BYTES << RZ_DEFAULT_RECORD_SHIFT;

	if (option_size(args, OPT_RECORD_SIZE, &bytes))
		return EXIT_USAGE;
	for (*shift = RZ_MIN_RECORD_SHIFT; *shift <= RZ_MAX_RECORD_SHIFT; ++*shift)
		if (bytes == RZ_SECTOR_BYTES << *shift)
			return 0;
	return usage_error(args, "--record-size is a power of two from 16K to 1M, not '%s'",
			   args->option[OPT_RECORD_SIZE]);
}

int confirm(const struct args *args, const char *consequence, const char *word)
{
	char answer[256];

	if (args->option[OPT_YES])
		return 0;
	if (!isatty(STDIN_FILENO))
		return fail("this would %s; give --yes if you mean it", consequence);

	fprintf(stderr, "This will %s. It cannot be undone.\nType '%s' to go on: ", consequence,
		word);
	if (fgets(answer, sizeof(answer), stdin)) {
		answer[strcspn(answer, "\n")] = '\0';
		if (!strcmp(answer, word))
			return 0;
	}
	return fail("nothing was changed");
}
