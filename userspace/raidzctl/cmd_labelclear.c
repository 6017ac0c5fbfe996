// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>

#include "commands.h"
#include "lib/leftovers.h"
#include "lib/signature.h"
#include "lib/sysfs.h"
#include "pool_args.h"

/*
 * A running pool has no claim on a member that it misses, nor on a second path to one,
 * nor on the file or device below a loop device.
 */
static int check_dispensable(const struct args *args, const struct rz_device *device,
			     struct rz_error *error)
{
	const struct rz_member_status *member;
	struct rz_running pool;
	int r = 0;

	if (args->option[OPT_FORCE] ||
	    rz_running_open(rz_uuid_text(device->pool_uuid).text, &pool, error))
		return 0;
	member = rz_status_member(&pool.status, device->member_uuid);
	if (member && !member->devno)
		r = rz_fail(
			error, -EBUSY,
			"%s is member %u of %s, which is running and misses it; 'raidzctl online %s %s' takes it back, and --force wipes it all the same",
			device->path, member->index, pool.status.name, pool.status.name,
			device->path);
	else if (member)
		r = rz_fail(
			error, -EBUSY,
			"%s has the label of member %u of %s, which is running on %s, and may be another way to that disk; if it is only a copy, give --force",
			device->path, member->index, pool.status.name,
			rz_sysfs_path(member->devno).text);
	rz_running_close(&pool);
	return r;
}

static bool may_have_partitions(const char *path)
{
	struct rz_signature signature;
	struct rz_error ignored;

	return rz_signature_find(path, &signature, &ignored) || signature.has_partitions;
}

static int open_labelled(const struct args *args, const char *path, struct rz_devices *devices,
			 struct rz_error *error)
{
	const struct rz_device *device;
	int r = rz_devices_open(devices, path, RZ_ACCESS_WRITE_ALONE, error);

	if (r)
		return r;
	device = devices->items[devices->count - 1];
	if (device->label_error)
		return rz_fail(error, -EIO, "%s cannot be read", path);
	if (!rz_device_is_labelled(device))
		return rz_fail(error, -ENOENT, "%s has no dm-raidz label", path);
	if (!device->has_label[0] && !args->option[OPT_FORCE] && may_have_partitions(path))
		return rz_fail(
			error, -EBUSY,
			"the label at the end of %s may be that of its last partition; name that, or give --force",
			path);
	return check_dispensable(args, device, error);
}

static int clear_labels(const struct args *args, struct rz_device *device)
{
	struct rz_error deed, error;

	rz_fail(&deed, 0, "wipe the labels of %s, so that it is no longer a member of %s (%s)",
		device->path, device->pool_name, rz_uuid_text(device->pool_uuid).text);
	if (args->option[OPT_DRY_RUN]) {
		printf("Would %s.\n", deed.text);
		return EXIT_SUCCESS;
	}
	if (confirm(args, deed.text, device->pool_name))
		return EXIT_FAILURE;
	if (rz_device_wipe_label_sectors(device, &error))
		return fail("%s", error.text);
	printf("Wiped the labels of %s from %s.\n", device->pool_name, device->path);
	return EXIT_SUCCESS;
}

static int run_labelclear(const struct args *args)
{
	struct rz_devices devices = { 0 };
	struct rz_error error;
	int code = EXIT_SUCCESS;

	if (!args->option[OPT_DRY_RUN] && rz_devno_of(args->operands[0]))
		rz_leftovers_clear(NULL);
	for (int i = 0; !code && i < args->nr_operands; i++)
		code = exit_code(open_labelled(args, args->operands[i], &devices, &error), &error);
	for (size_t i = 0; !code && i < devices.count; i++)
		code = clear_labels(args, devices.items[i]);
	rz_devices_close(&devices);
	return code;
}

const struct command labelclear_command = {
	.name = "labelclear",
	.operands = "DEV...",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.summary = "wipe the labels of a disk that has left its pool",
	.description =
		"Wipes the labels at both ends of a device or an image file, so that nothing takes it "
		"for a member any more. No other sector is written, so whatever has been put on the "
		"device since is safe. A device that is in use is refused.",
	.examples = "raidzctl labelclear /dev/sdc --dry-run\n"
		    "raidzctl labelclear /dev/sdc --yes\n",
	.options =
		{
			{OPT_YES, "do not ask"},
			{OPT_FORCE, "also if a running pool lists it, or it has partitions"},
			DRY_RUN_OPTION,
		},
	.run = run_labelclear,
};
