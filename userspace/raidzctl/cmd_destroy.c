// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>

#include "commands.h"
#include "lib/discover.h"
#include "lib/leftovers.h"
#include "lib/lifecycle.h"
#include "lib/offline.h"
#include "lib/sysfs.h"
#include "pool_args.h"

struct doomed {
	char **paths;
	size_t count;
	char name[RZ_NAME_BYTES];
	u8 uuid[RZ_UUID_BYTES];
};

static void doom(struct doomed *doomed, const char *path)
{
	*RZ_APPEND(doomed->paths, doomed->count) = rz_must(strdup(path));
}

/* Also the disks that have dropped out, but no copy that was made of a member. */
static void doom_running(const struct rz_running *pool, struct doomed *doomed)
{
	const struct rz_status *status = &pool->status;
	struct rz_devices found;

	memcpy(doomed->name, status->name, RZ_NAME_BYTES);
	memcpy(doomed->uuid, status->uuid, RZ_UUID_BYTES);
	for (size_t i = 0; i < status->nr_members; i++)
		if (status->members[i].devno)
			doom(doomed, rz_sysfs_path(status->members[i].devno).text);
	for (size_t i = 0; i < status->nr_hot_spares; i++)
		if (status->hot_spares[i].devno &&
		    status->hot_spares[i].state != RZ_HOT_SPARE_IN_USE)
			doom(doomed, rz_sysfs_path(status->hot_spares[i].devno).text);

	rz_discover_all(&found, warn_skipped);
	for (size_t i = 0; i < found.count; i++) {
		const struct rz_device *device = found.items[i];
		const struct rz_member_status *member = rz_status_member(status,
									 device->member_uuid);

		if (rz_device_is_of_pool(device, status->uuid) && !(member && member->devno))
			doom(doomed, device->path);
	}
	rz_devices_close(&found);
}

/* Opens @pool if it is running. */
static int find_doomed(const struct args *args, struct rz_running *pool, struct doomed *doomed)
{
	struct rz_devices members;
	struct rz_error error;
	int r = args->nr_operands > 1 ? -ENOENT : rz_running_open(args->operands[0], pool, &error);

	if (r && r != -ENOENT)
		return fail("%s", error.text);
	if (r) {
		if (find_members(args->operands[0], args->operands + 1, args->nr_operands - 1,
				 &members))
			return EXIT_FAILURE;
		memcpy(doomed->name, members.items[0]->pool_name, RZ_NAME_BYTES);
		memcpy(doomed->uuid, members.items[0]->pool_uuid, RZ_UUID_BYTES);
		if (!members.items[0]->devno ||
		    rz_running_open(rz_uuid_text(doomed->uuid).text, pool, &error))
			for (size_t i = 0; i < members.count; i++)
				doom(doomed, members.items[i]->path);
		rz_devices_close(&members);
	}
	if (pool->mapping.params && args->nr_operands > 1)
		return fail("%s is running; to destroy all of it, name no device. To reuse a disk "
			    "that has left it, give --force to the command that takes the disk",
			    pool->status.name);
	if (pool->mapping.params)
		doom_running(pool, doomed);
	return 0;
}

/* Whether the disks that have kept their labels are enough to start the pool. */
static bool survives(const struct doomed *doomed)
{
	struct rz_devices rest = { 0 };
	struct rz_error ignored;
	bool opens;

	for (size_t i = 0; i < doomed->count; i++)
		if (!rz_devices_open(&rest, doomed->paths[i], RZ_ACCESS_READ, &ignored) &&
		    !rz_device_is_of_pool(rest.items[rest.count - 1], doomed->uuid))
			rz_devices_drop(&rest, rest.count - 1);
	opens = rest.count && !rz_offline_try(&rest, RZ_OPEN_READ_ONLY, &ignored);
	rz_devices_close(&rest);
	return opens;
}

/* The members of a pool that was stopped must all be free before the first is touched. */
static int wipe(const struct doomed *doomed, bool all_or_none)
{
	struct rz_devices devices = { 0 };
	struct rz_error error;
	size_t nr_wiped = 0;

	for (size_t i = 0; i < doomed->count; i++) {
		const int r = rz_devices_open(&devices, doomed->paths[i], RZ_ACCESS_WRITE_ALONE,
					      &error);

		if (r == -EBUSY && all_or_none) {
			rz_devices_close(&devices);
			return fail("%s", error.text);
		}
		if (r)
			caution("a member keeps its labels: %s", error.text);
	}

	for (size_t i = 0; i < devices.count; i++) {
		struct rz_device *device = devices.items[i];

		if (device->label_error)
			caution("%s cannot be read, and keeps its labels", device->path);
		else if (!rz_device_is_of_pool(device, doomed->uuid))
			continue;
		else if (rz_device_wipe_labels(device, &error))
			caution("%s", error.text);
		else
			nr_wiped++;
	}
	rz_devices_close(&devices);
	if (nr_wiped < doomed->count && survives(doomed))
		return fail(
			"the members that have kept their labels are enough to start %s; put them right, and run this again",
			doomed->name);
	printf("Destroyed %s, and wiped the labels of %zu device%s.\n", doomed->name, nr_wiped,
	       nr_wiped == 1 ? "" : "s");
	if (nr_wiped < doomed->count)
		puts("'raidzctl labelclear' wipes the others, once they work again.");
	return EXIT_SUCCESS;
}

static int destroy(const struct args *args, struct rz_running *pool, const struct doomed *doomed)
{
	bool running = pool->mapping.params;
	char consequence[2 * RZ_NAME_BYTES + 128];
	struct rz_error error;

	if (args->option[OPT_DRY_RUN]) {
		if (running && rz_lifecycle_check_stop(pool, args->option[OPT_FORCE], &error))
			caution("%s", error.text);
		printf("Would destroy %s (%s), and wipe the labels of:\n", doomed->name,
		       rz_uuid_text(doomed->uuid).text);
		for (size_t i = 0; i < doomed->count; i++)
			printf("  %s\n", doomed->paths[i]);
		return EXIT_SUCCESS;
	}

	snprintf(consequence, sizeof(consequence),
		 "destroy the %s pool %s (%s) and all the data in it",
		 running ? "running" : "stopped", doomed->name, rz_uuid_text(doomed->uuid).text);
	if (confirm(args, consequence, doomed->name))
		return EXIT_FAILURE;
	if (running && rz_lifecycle_stop(pool, args->option[OPT_FORCE], &error))
		return fail("%s", error.text);
	return wipe(doomed, !running);
}

static int run_destroy(const struct args *args)
{
	struct rz_running pool = { .lock = -1 };
	struct doomed doomed = { 0 };
	int code;

	if (!args->option[OPT_DRY_RUN])
		rz_leftovers_clear(args->operands[0]);
	code = find_doomed(args, &pool, &doomed);
	if (!code)
		code = destroy(args, &pool, &doomed);
	rz_running_close(&pool);
	for (size_t i = 0; i < doomed.count; i++)
		free(doomed.paths[i]);
	free(doomed.paths);
	return code;
}

const struct command destroy_command = {
	.name = "destroy",
	.operands = "POOL [DEV...]",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.summary = "stop a pool, and wipe its labels",
	.description = "Stops the pool if it is running, and wipes the labels of every member that "
		       "can be found, so that the disks can be used again. The data is beyond reach "
		       "afterwards, but not erased. For a pool that is stopped, DEV... limits the "
		       "search. A dead member keeps its labels; that is a failure only if enough such members are left to start the pool.",
	.examples = "raidzctl destroy tank --dry-run\n"
		    "raidzctl destroy tank --yes\n",
	.options =
		{
			{OPT_YES, "do not ask"},
			{OPT_FORCE, "also if it is suspended or in use"},
			DRY_RUN_OPTION,
		},
	.run = run_destroy,
};
