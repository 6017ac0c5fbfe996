// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>

#include "commands.h"
#include "lib/leftovers.h"
#include "lib/volume_devices.h"
#include "raidz/interface.h"
#include "stopped_pools.h"

/* NULL unless the volume has a device that raidzctl made.  Others keep their names. */
static const struct rz_mapping *own_device(const struct rz_mappings *devices,
					   const struct rz_volume_status *volume)
{
	const struct rz_mapping *device = rz_volume_device(devices, volume->name);

	return device && !strncmp(device->uuid, RZ_DM_UUID_PREFIX, strlen(RZ_DM_UUID_PREFIX)) ?
		       device :
		       NULL;
}

/* @owner, which is optional, may have the name already. */
static int check_free(const char *name, const struct rz_mapping *owner, struct rz_error *error)
{
	return owner && !strcmp(owner->name, name) ? 0 : rz_mapper_check_free(name, error);
}

static int check_names(const struct rz_running *pool, const struct rz_mappings *devices,
		       const char *name, struct rz_error *error)
{
	int r = check_free(rz_pool_dm_name(name).text, &pool->mapping, error);

	if (r == -EEXIST)
		return rz_fail(error, r, "a pool called '%s' is running", name);
	/* Even with no such volume, the pool has a right to its own name in /dev/mapper. */
	if (!r && !rz_status_volume(&pool->status, ""))
		r = check_free(name, NULL, error);
	for (size_t i = 0; !r && i < pool->status.nr_volumes; i++) {
		const char *volume = pool->status.volumes[i].name;

		r = check_free(rz_volume_dm_name(name, volume).text,
			       rz_volume_device(devices, volume), error);
	}
	return r;
}

/* The pool's own device comes last, so that the old name finds the pool until all is done. */
static int rename_devices(const struct rz_running *pool, const struct rz_mappings *devices,
			  const char *name, struct rz_error *error)
{
	const struct rz_name_text pool_device = rz_pool_dm_name(name);
	int r = 0;

	for (size_t i = 0; !r && i < pool->status.nr_volumes; i++) {
		const struct rz_volume_status *volume = &pool->status.volumes[i];
		const struct rz_name_text wanted = rz_volume_dm_name(name, volume->name);
		const struct rz_mapping *device = own_device(devices, volume);

		if (device && strcmp(device->name, wanted.text) != 0)
			r = rz_mapper_rename(device, wanted.text, error);
	}
	if (!r && strcmp(pool->mapping.name, pool_device.text) != 0)
		r = rz_mapper_rename(&pool->mapping, pool_device.text, error);
	return r ? rz_fail(error, r, "%s; the disks have the new name, so run this again",
			   error->text) :
		   0;
}

static int rename_pool(const struct args *args, struct rz_running *pool)
{
	const bool dry_run = args->option[OPT_DRY_RUN];
	const char *name = args->operands[1];
	struct rz_mappings devices = { 0 };
	struct rz_error error;
	int r = rz_running_lock(pool, &error);

	if (!r)
		r = rz_volume_devices(pool, &devices, &error);
	if (!r)
		r = check_names(pool, &devices, name, &error);
	if (!r) {
		warn_of_namesakes(name, NULL);
		r = rz_running_send(pool, NULL, &error, "%s" RZ_MESSAGE_RENAME " %s",
				    dry_run ? RZ_PREFIX_DRY_RUN " " : "", name);
	}
	if (!r && !dry_run)
		r = rename_devices(pool, &devices, name, &error);
	rz_mappings_free(&devices);
	if (r)
		return fail("cannot rename %s: %s", pool->status.name, error.text);

	printf("%s %s to %s.\n", dry_run ? "Would rename" : "Renamed", pool->status.name, name);
	if (!dry_run && pool->status.nr_volumes && strcmp(pool->status.name, name) != 0)
		printf("Its volumes' paths now start with /dev/mapper/%s; change them in /etc/fstab and the like.\n",
		       name);
	return EXIT_SUCCESS;
}

/* A run that was killed after its last rename has left only the nodes in /dev/mapper to mend. */
static void mend_nodes(const char *old, const char *name)
{
	struct rz_running pool;
	struct rz_error ignored;

	rz_leftovers_clear(old);
	if (!rz_running_open(name, &pool, &ignored))
		rz_running_lock(&pool, &ignored);
	rz_running_close(&pool);
}

static int run_rename(const struct args *args)
{
	struct rz_running pool;
	struct rz_error error;
	int r;

	if (rz_check_pool_name(args->operands[1], &error))
		return usage_error(args, "%s", error.text);

	r = rz_running_open(args->operands[0], &pool, &error);
	if (r == -ENOENT && !args->option[OPT_DRY_RUN])
		mend_nodes(args->operands[0], args->operands[1]);
	if (r == -ENOENT)
		return fail("no pool '%s' is running; start it with 'raidzctl assemble' first",
			    args->operands[0]);
	r = r ? exit_code(r, &error) : rename_pool(args, &pool);
	rz_running_close(&pool);
	return r;
}

const struct command rename_command = {
	.name = "rename",
	.operands = "POOL NEW",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "give a running pool another name",
	.description =
		"Renames the pool on its disks, and the devices of its volumes in /dev/mapper. They may be in "
		"use, and members may be out. The UUIDs stay. To rename a pool that is stopped, as one of two "
		"with the same name, use 'raidzctl assemble UUID --name NEW', and then 'raidzctl rename NEW NEW'.",
	.examples = "raidzctl rename tank archive\n",
	.options = { DRY_RUN_OPTION },
	.run = run_rename,
};
