// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "commands.h"
#include "lib/extent.h"
#include "lib/extract.h"
#include "lib/size.h"
#include "lib/sysfs.h"
#include "offline_args.h"
#include "progress.h"
#include "status_report.h"

/* NAME and POOL/NAME both do.  With none it is the pool's own volume, or its only one. */
static int choose_volume(const char *wanted, const char *pool, struct rz_engine *engine,
			 struct rz_volume_info *volume)
{
	struct rz_error names = { "" };
	int own = -1;
	u32 count;

	for (count = 0; rz_engine_volume_info(engine, count, volume); count++) {
		const struct rz_name_text full = rz_volume_full_name(pool, volume->name);

		if (wanted && *volume->name &&
		    (!strcmp(wanted, volume->name) || !strcmp(wanted, full.text)))
			return 0;
		if (!*volume->name && (!wanted || !strcmp(wanted, pool)))
			own = (int)count;
		rz_fail(&names, 0, "%s %s", names.text, full.text);
	}
	if (own >= 0 || (!wanted && count == 1))
		return !rz_engine_volume_info(engine, own >= 0 ? own : 0, volume);
	if (!count)
		return fail("%s has no volume", pool);
	if (wanted)
		return fail("%s has no volume '%s', but:%s", pool, wanted, names.text);
	return fail("choose a volume with --volume:%s", names.text);
}

static struct rz_extent extent_of(const struct rz_device *device)
{
	struct stat info = { 0 };

	if (device->devno)
		return rz_extent_of(device->devno);
	fstat(device->fd, &info);
	return (struct rz_extent){ info.st_dev, info.st_ino, 0, device->bytes };
}

static bool overlaps(const struct rz_device *output, const struct rz_device *member)
{
	const struct rz_extent a = extent_of(output), b = extent_of(member);

	return rz_extents_overlap(&a, &b);
}

static int check_existing(const struct args *args, const struct rz_devices *members,
			  uint64_t volume_bytes)
{
	const char *path = args->option[OPT_OUTPUT];
	struct rz_error error, consequence;
	struct rz_device *output;
	bool is_member, is_blank;
	uint64_t room;

	if (rz_device_open(path, RZ_ACCESS_READ_ALONE, &output, &error))
		return fail("%s", error.text);
	is_member = rz_device_is_labelled(output);
	for (size_t i = 0; i < members->count; i++)
		is_member |= overlaps(output, members->items[i]);
	for (int i = 0; i < args->nr_operands; i++)
		is_member |= rz_device_is_at(output, args->operands[i]);
	room = output->devno ? output->bytes : UINT64_MAX;
	is_blank = !output->bytes;
	rz_device_close(output);

	if (is_member)
		return fail("%s is a member of a pool; choose another --output", path);
	if (room < volume_bytes)
		return fail("%s is too small: it has %" PRIu64 " bytes, and the volume %" PRIu64,
			    path, room, volume_bytes);
	rz_fail(&consequence, 0, "overwrite %s", path);
	return is_blank ? 0 : confirm(args, consequence.text, "yes");
}

static int open_output(const struct args *args, const struct rz_devices *members,
		       uint64_t volume_bytes, struct rz_extraction *extraction)
{
	const char *path = args->option[OPT_OUTPUT];
	int flags = O_WRONLY | O_CLOEXEC;
	struct stat info;

	extraction->path = path;
	if (!strcmp(path, "-")) {
		extraction->path = "standard output";
		extraction->fd = STDOUT_FILENO;
		return isatty(STDOUT_FILENO) ? fail("standard output is a terminal; redirect it") :
					       0;
	}

	if (stat(path, &info)) {
		flags |= O_CREAT | O_EXCL;
		extraction->sparse = true;
	} else if (S_ISREG(info.st_mode) || S_ISBLK(info.st_mode)) {
		if (check_existing(args, members, volume_bytes))
			return EXIT_FAILURE;
		extraction->sparse = S_ISREG(info.st_mode);
		flags |= extraction->sparse ? O_TRUNC : O_EXCL;
	}
	extraction->fd = open(path, flags, S_IRUSR | S_IWUSR);
	return extraction->fd < 0 ? fail("cannot write to %s: %s", path, strerror(errno)) : 0;
}

static void show_progress(uint64_t done_bytes, uint64_t total_bytes)
{
	static time_t start, last;
	time_t now = time(NULL);

	start = start ? start : now;
	if (now != last)
		progress_draw("extract",
			      &(struct progress){ done_bytes, total_bytes,
						  now > start ? done_bytes / (now - start) : 0 });
	last = now;
}

static void print_json(const char *pool, struct rz_engine *engine,
		       const struct rz_volume_info *volume, const struct rz_extraction *extraction)
{
	const struct rz_notes notes = rz_notes_of_engine(engine);
	json_object *root = json_new(), *list;

	json_add_string(root, "volume", rz_volume_full_name(pool, volume->name).text);
	json_add_u64(root, "size_bytes", volume->nr_sectors << RZ_SECTOR_SHIFT);
	json_add_u64(root, "lost_bytes", extraction->lost_bytes);
	json_notes(root, &notes);
	list = json_add_array(root, "lost");
	for (size_t i = 0; i < extraction->nr_lost; i++)
		json_lost_range(json_add_object(list, NULL), pool, volume->name,
				extraction->lost[i].offset, extraction->lost[i].length);
	json_print(root);
}

static int report(const struct args *args, const char *pool, struct rz_engine *engine,
		  const struct rz_volume_info *volume, const struct rz_extraction *extraction)
{
	if (args->option[OPT_JSON])
		print_json(pool, engine, volume, extraction);
	else if (extraction->fd != STDOUT_FILENO && strcmp(extraction->path, "/dev/stdout") != 0)
		printf("Wrote %s (%s) to %s.\n", rz_volume_full_name(pool, volume->name).text,
		       rz_size_format(volume->nr_sectors << RZ_SECTOR_SHIFT).text,
		       extraction->path);
	if (!extraction->nr_lost)
		return EXIT_SUCCESS;

	fail("%s is lost, and was written as zeros:", rz_size_format(extraction->lost_bytes).text);
	for (size_t i = 0; i < extraction->nr_lost; i++)
		fprintf(stderr, "  %" PRIu64 " bytes at offset %" PRIu64 "\n",
			extraction->lost[i].length, extraction->lost[i].offset);
	return EXIT_FAILURE;
}

static int extract_volume(const struct args *args, const struct rz_devices *members,
			  struct rz_engine *engine)
{
	struct rz_extraction extraction = { .progress = show_progress };
	const char *pool = members->items[0]->pool_name;
	struct rz_volume_info volume;
	struct rz_error error;
	int code;

	if (choose_volume(args->option[OPT_VOLUME], pool, engine, &volume) ||
	    open_output(args, members, volume.nr_sectors << RZ_SECTOR_SHIFT, &extraction))
		return EXIT_FAILURE;

	code = rz_extract(engine, &volume, &extraction, &error);
	progress_erase();
	code = code ? fail("%s", error.text) : report(args, pool, engine, &volume, &extraction);
	if (extraction.fd != STDOUT_FILENO)
		close(extraction.fd);
	free(extraction.lost);
	return code;
}

static int run_extract(const struct args *args)
{
	if (args->option[OPT_JSON] && !strcmp(args->option[OPT_OUTPUT], "-"))
		return usage_error(args, "--json and '--output -' both need standard output");
	return with_offline_pool(args, extract_volume);
}

const struct command extract_command = {
	.name = "extract",
	.operands = "DEV...",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.summary = "copy a volume out of a pool that is stopped",
	.description = "Works on devices or image files, also degraded and after a crash, and writes "
		       "nothing to them. Every sector is verified. What is lost is written as zeros and "
		       "listed, and the exit code is then 1.",
	.examples = "raidzctl extract disk*.img --output tank.img\n"
		    "raidzctl extract /dev/sd[b-g] --volume home --output - | zstd >home.zst\n",
	.options =
		{
			{OPT_OUTPUT, "a file, which will be sparse, a device, or '-'", true},
			{OPT_VOLUME, "which volume, if there are several"},
			{OPT_YES, "overwrite the output without asking"},
			RESCUE_OPTIONS,
			JSON_OPTION,
		},
	.run = run_extract,
};
