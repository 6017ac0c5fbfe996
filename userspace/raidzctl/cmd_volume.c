// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "commands.h"
#include "follow.h"
#include "lib/size.h"
#include "lib/volume_devices.h"
#include "raidz/interface.h"
#include "shrink.h"
#include "space_advice.h"
#include "status_report.h"

struct size_word {
	char text[24];
};

/* As a message wants it: bytes, or "max". */
static int read_size(const struct args *args, const char *text, struct size_word *word)
{
	uint64_t bytes;

	snprintf(word->text, sizeof(word->text), RZ_WORD_MAX);
	if (!strcasecmp(text, RZ_WORD_MAX))
		return 0;
	if (parse_volume_size(args, text, &bytes))
		return EXIT_USAGE;
	snprintf(word->text, sizeof(word->text), "%" PRIu64, bytes);
	return 0;
}

static int map_new_volume(struct rz_running *pool, const char *name, struct rz_error *error)
{
	const struct rz_volume_status *volume;
	struct rz_error ignored;
	int r = rz_running_refresh(pool, error);

	if (r)
		return r;
	volume = rz_status_volume(&pool->status, name);
	if (!volume)
		return rz_fail(error, -ENOENT, "something else destroyed it at once");
	r = rz_volume_map(pool, volume, error);
	if (r)
		rz_running_send(pool, NULL, &ignored, RZ_MESSAGE_DESTROY_VOLUME " %s",
				rz_volume_word(name));
	else
		printf("Created /dev/mapper/%s: %s, %s.\n",
		       rz_volume_dm_name(pool->status.name, name).text,
		       rz_size_format(volume->size_bytes).text,
		       volume->thin ? RZ_WORD_THIN : RZ_WORD_RESERVED);
	return r;
}

static int read_volume_args(const struct args *args, struct size_word *size, uint32_t *record_shift)
{
	const char *name = volume_operand(args);
	struct rz_error error;

	if (*name && rz_check_volume_name(name, &error))
		return usage_error(args, "%s", error.text);
	if (check_sector_size(args))
		return EXIT_USAGE;
	return read_size(args, args->option[OPT_SIZE], size) ?
		       EXIT_USAGE :
		       option_record_shift(args, record_shift);
}

/* Whether the same command has made the volume, and was killed before it made the device. */
static bool awaits_its_device(const struct args *args, struct rz_running *pool,
			      const struct size_word *size, uint32_t record_shift)
{
	const struct rz_volume_status *volume = rz_status_volume(&pool->status,
								 volume_operand(args));

	if (!volume || args->option[OPT_DRY_RUN])
		return false;
	rz_volumes_find_devices(pool);
	return volume->lacks_device && !volume->used_bytes &&
	       volume->thin == !!args->option[OPT_THIN] &&
	       (volume->sector_bytes < RZ_SECTOR_BYTES) == wants_512e(args) &&
	       volume->record_bytes == RZ_SECTOR_BYTES << record_shift &&
	       (!strcmp(size->text, RZ_WORD_MAX) ||
		volume->size_bytes == strtoull(size->text, NULL, 10));
}

static int create_volume(const struct args *args, struct rz_running *pool)
{
	const bool dry_run = args->option[OPT_DRY_RUN];
	const char *name = volume_operand(args);
	uint32_t record_shift = 0;
	struct size_word size;
	struct rz_error error;
	int r;

	read_volume_args(args, &size, &record_shift);
	r = rz_running_lock(pool, &error);
	if (!r && awaits_its_device(args, pool, &size, record_shift))
		return exit_code(rz_volume_map(pool, rz_status_volume(&pool->status, name), &error),
				 &error);
	if (!r)
		r = rz_volume_check_name_free(&pool->status, name, &error);
	if (!r)
		r = rz_running_send(pool, NULL, &error,
				    "%s" RZ_MESSAGE_CREATE_VOLUME " %s %s %u %s%s",
				    dry_run ? RZ_PREFIX_DRY_RUN " " : "", rz_volume_word(name),
				    size.text, RZ_SECTOR_BYTES << record_shift,
				    args->option[OPT_THIN] ? RZ_WORD_THIN : RZ_WORD_RESERVED,
				    wants_512e(args) ? " 512" : "");
	if (r == -ENOSPC && pool->status.nr_volumes < RZ_MAX_VOLUMES)
		advise_on_space(&pool->status, name, &error);
	if (!r && dry_run)
		printf("Would create /dev/mapper/%s.\n",
		       rz_volume_dm_name(pool->status.name, name).text);
	else if (!r)
		r = map_new_volume(pool, name, &error);
	return r ? fail("cannot create %s: %s", args->operands[0], error.text) : EXIT_SUCCESS;
}

static int run_volume_create(const struct args *args)
{
	struct size_word size;
	uint32_t record_shift;

	if (read_volume_args(args, &size, &record_shift))
		return EXIT_USAGE;
	return with_volume_pool(args, create_volume);
}

const struct command volume_create_command = {
	.name = "volume create",
	.operands = "POOL[/NAME]",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "make a volume in a pool",
	.description = "The volume appears as /dev/mapper/POOL-NAME. A reserved volume holds its "
		       "space, and never runs out of it. A thin one takes what it uses and returns it "
		       "on discard; its writes to new space fail when the pool is full.",
	.examples = "raidzctl volume create tank/home --size 2T\n"
		    "raidzctl volume create tank/vm1 --size 100G --thin --record-size 16K\n",
	.options =
		{
			{OPT_SIZE, "a size, or 'max' for all that is left", true},
			{OPT_THIN, "reserve nothing"},
			RECORD_SIZE_OPTION,
			SECTOR_SIZE_OPTION,
			DRY_RUN_OPTION,
		},
	.run = run_volume_create,
};

static void add_volume_row(struct table *table, const struct rz_status *status,
			   const struct rz_volume_status *volume)
{
	table_cell(table, "%s", rz_volume_full_name(status->name, volume->name).text);
	table_cell(table, "%s", volume->thin ? RZ_WORD_THIN : RZ_WORD_RESERVED);
	table_size_cell(table, volume->size_bytes);
	table_size_cell(table, volume->thin ? volume->used_bytes : volume->size_bytes);
	table_size_cell(table, volume->used_bytes);
	table_size_cell(table, rz_volume_free_bytes(status, volume));
	table_size_cell(table, volume->record_bytes);
	table_cell(table, "/dev/mapper/%s", rz_volume_dm_name(status->name, volume->name).text);
}

static int run_volume_list(const struct args *args)
{
	struct rz_running_list pools;
	json_object *root = NULL, *list = NULL;
	struct table *table = NULL;
	struct rz_error error;
	size_t count = 0;

	if (rz_running_list(args->operands[0], &pools, &error))
		return fail("%s", error.text);
	if (args->option[OPT_JSON]) {
		root = json_new();
		list = json_add_array(root, "volumes");
	} else {
		table = table_new("NAME", "KIND", ">SIZE", ">RESERVED", ">USED", ">FREE", ">RECORD",
				  "DEVICE", NULL);
	}

	for (size_t i = 0; i < pools.count; i++) {
		const struct rz_status *status = &pools.items[i].status;

		for (size_t j = 0; j < status->nr_volumes; j++, count++) {
			if (root)
				json_volume(json_add_object(list, NULL), status,
					    &status->volumes[j]);
			else
				add_volume_row(table, status, &status->volumes[j]);
		}
	}

	if (root)
		json_print(root);
	else
		table_print(table);
	if (!root && !count)
		puts("There is no volume; 'raidzctl volume create' makes one.");
	rz_running_list_free(&pools);
	return EXIT_SUCCESS;
}

const struct command volume_list_command = {
	.name = "volume list",
	.operands = "[POOL]",
	.max_operands = 1,
	.summary = "list volumes and their space",
	.description =
		"Sizes leave parity out. USED counts the records that are stored; unwritten, "
		"discarded and all-zero ones take no space. FREE is what can still be written, "
		"which for a thin volume also depends on the pool.",
	.examples = "raidzctl volume list\n"
		    "raidzctl volume list tank --json\n",
	.options = { JSON_OPTION },
	.run = run_volume_list,
};

static int unmap_and_destroy(struct rz_running *pool, const char *name, struct rz_error *error)
{
	const struct rz_volume_status *volume = rz_status_volume(&pool->status, name);
	const struct rz_mapping *device;
	struct rz_mappings devices;
	struct rz_error ignored;
	int r = rz_volume_devices(pool, &devices, error);

	device = rz_volume_device(&devices, name);
	if (!r && pool->status.state != RZ_POOL_ONLINE && pool->status.state != RZ_POOL_DEGRADED)
		r = rz_fail(error, -EROFS, "the pool is %s",
			    rz_pool_state_names[pool->status.state]);
	if (!r && device)
		r = rz_volume_check_unused(device, error);
	if (!r && device)
		r = rz_mapper_remove(device->name, false, error);
	if (!r) {
		r = rz_running_send(pool, NULL, error, RZ_MESSAGE_DESTROY_VOLUME " %s",
				    rz_volume_word(name));
		if (r && device && volume)
			rz_volume_map(pool, volume, &ignored);
	}
	rz_mappings_free(&devices);
	return r;
}

static int start_volume_destroy(const struct args *args, struct rz_running *pool)
{
	struct rz_error error;

	if (unmap_and_destroy(pool, volume_operand(args), &error))
		return fail("cannot destroy %s: %s", args->operands[0], error.text);
	printf("Destroyed the volume %s; its space is freed in the background.\n",
	       args->operands[0]);
	return EXIT_SUCCESS;
}

static int destroy_volume(const struct args *args, struct rz_running *pool)
{
	const struct rz_volume_status *volume = find_volume(&pool->status, volume_operand(args));
	char consequence[256];

	if (!volume)
		return EXIT_FAILURE;
	snprintf(consequence, sizeof(consequence), "destroy the volume %s and the %s of data in it",
		 rz_volume_full_name(pool->status.name, volume->name).text,
		 rz_size_format(volume->used_bytes).text);
	if (args->option[OPT_DRY_RUN]) {
		printf("Would %s.\n", consequence);
		return EXIT_SUCCESS;
	}
	if (confirm(args, consequence, args->operands[0]))
		return EXIT_FAILURE;
	return start_work(args, pool, start_volume_destroy);
}

static int run_volume_destroy(const struct args *args)
{
	return with_volume_pool(args, destroy_volume);
}

const struct command volume_destroy_command = {
	.name = "volume destroy",
	.operands = "POOL[/NAME]",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "destroy a volume and its data",
	.description =
		"The volume must not be in use. It is gone at once, and its space is freed in "
		"the background, also across a reboot.",
	.examples = "raidzctl volume destroy tank/vm1 --yes\n",
	.options = { { OPT_YES, "do not ask" }, WAIT_OPTION, DRY_RUN_OPTION },
	.run = run_volume_destroy,
};

static int start_resize(const struct args *args, struct rz_running *pool)
{
	const char *name = volume_operand(args);
	const struct rz_volume_status *volume = find_volume(&pool->status, name);
	struct size_word size;
	struct rz_error error;
	const bool dry_run = args->option[OPT_DRY_RUN];
	uint64_t old_bytes;
	int r;

	if (!volume)
		return EXIT_FAILURE;
	old_bytes = volume->size_bytes;
	read_size(args, args->operands[1], &size);
	r = rz_running_send(pool, NULL, &error, "%s" RZ_MESSAGE_RESIZE_VOLUME " %s %s",
			    dry_run ? RZ_PREFIX_DRY_RUN " " : "", rz_volume_word(name), size.text);
	if (r == -ENOSPC)
		advise_on_space(&pool->status, name, &error);
	if (!r && dry_run) {
		printf("Would grow %s from %s to %s.\n", args->operands[0],
		       rz_size_format(old_bytes).text, args->operands[1]);
		return EXIT_SUCCESS;
	}
	if (r || rz_running_refresh(pool, &error) || rz_volumes_grow(pool, &error))
		return fail("cannot resize %s: %s", args->operands[0], error.text);

	volume = rz_status_volume(&pool->status, name);
	if (volume && volume->size_bytes == old_bytes)
		printf("%s stays at %s.\n", args->operands[0], rz_size_format(old_bytes).text);
	return EXIT_SUCCESS;
}

static int resize_volume(const struct args *args, struct rz_running *pool)
{
	const struct rz_volume_status *volume = find_volume(&pool->status, volume_operand(args));
	struct size_word size;
	uint64_t bytes;

	if (!volume)
		return EXIT_FAILURE;
	read_size(args, args->operands[1], &size);
	bytes = strtoull(size.text, NULL, 10);
	if (!bytes || bytes >= volume->size_bytes)
		return start_work(args, pool, start_resize);

	if (!args->option[OPT_SHRINK])
		return fail(
			"cannot resize %s: a volume cannot shrink without --shrink, and this has %s",
			args->operands[0], rz_size_format(volume->size_bytes).text);
	return shrink_volume(args, pool, bytes);
}

static int run_resize(const struct args *args)
{
	struct size_word size;

	if (read_size(args, args->operands[1], &size))
		return EXIT_USAGE;
	return with_volume_pool(args, resize_volume);
}

const struct command resize_command = {
	.name = "resize",
	.operands = "POOL[/NAME] SIZE|max",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "grow or shrink a volume while it is in use",
	.description =
		"Grows the volume and its device; 'max' takes all the space that is left. Grow "
		"the filesystem afterwards.\n\n"
		"--shrink cuts off the volume's end, at the next whole record. Shrink what it holds "
		"first: it is refused while it would cut a partition, an LVM physical volume, swap, or "
		"a filesystem of type ext2 to ext4, XFS, btrfs, FAT or NTFS.",
	.examples = "raidzctl resize tank max && resize2fs /dev/mapper/tank\n"
		    "raidzctl resize tank/home 3T\n"
		    "resize2fs /dev/mapper/tank 1T && raidzctl resize tank 1T --shrink\n",
	.options =
		{
			{OPT_SHRINK, "allow a smaller size, and destroy what lies beyond it"},
			{OPT_YES, "do not ask"},
			{OPT_FORCE, "shrink a volume in use whose content has no known size"},
			DRY_RUN_OPTION,
		},
	.run = run_resize,
};
