// SPDX-License-Identifier: GPL-2.0-only
/* Changing the geometry of a vdev: expand and rewrite. */
#include <errno.h>
#include <string.h>

#include "commands.h"
#include "follow.h"
#include "lib/new_disks.h"
#include "lib/size.h"
#include "raidz/interface.h"
#include "space_advice.h"

static void print_expansion(const struct args *args, const struct rz_status *status, uint32_t id,
			    uint32_t old_children)
{
	printf("%s vdev %u of %s from %u to %u members.\n",
	       args->option[OPT_DRY_RUN] ? "Would expand" : "Expanding", id, status->name,
	       old_children, old_children + args->nr_operands - 1);
	if (args->option[OPT_DRY_RUN] || args->option[OPT_WAIT])
		return;

	printf("'raidzctl wait %s' follows it. ", status->name);
	if (status->nr_volumes == 1 && status->volumes[0].fills_pool &&
	    strcmp(status->settings[RZ_SETTING_AUTO_GROW], "off") != 0)
		printf("When it ends, /dev/mapper/%s grows by itself;\n"
		       "then grow its filesystem, with resize2fs or xfs_growfs.\n",
		       rz_volume_dm_name(status->name, status->volumes[0].name).text);
	else
		puts("Afterwards 'raidzctl resize' can use the new space.");
}

static int start_expand(const struct args *args, struct rz_running *pool)
{
	const struct rz_vdev_status *vdev = find_vdev(&pool->status, args->option[OPT_VDEV]);
	struct rz_disk_rules rules = { .force = args->option[OPT_FORCE], .pool = pool };
	uint32_t id, old_children;
	struct rz_devices devices;
	struct rz_error error;
	char message[32];
	int r;

	if (!vdev)
		return EXIT_FAILURE;
	id = vdev->id;
	old_children = vdev->children;
	if (old_children + args->nr_operands - 1 > RZ_MAX_CHILDREN)
		return fail("cannot expand %s: a vdev has at most %d members, and this has %u",
			    pool->status.name, RZ_MAX_CHILDREN, old_children);

	rules.min_bytes = vdev->min_disk_bytes;
	snprintf(message, sizeof(message), RZ_MESSAGE_EXPAND " %u", id);
	r = rz_new_disks_open(args->operands + 1, args->nr_operands - 1, &rules, &devices, &error);
	if (!r)
		puts("An expansion can be paused, but cannot be cancelled or undone.");
	if (!r)
		r = rz_new_disks_give(pool, &devices, message, args->option[OPT_DRY_RUN], &error);
	rz_devices_close(&devices);
	if (r)
		return fail("cannot expand %s: %s", pool->status.name, error.text);
	print_expansion(args, &pool->status, id, old_children);
	return EXIT_SUCCESS;
}

static int expand_pool(const struct args *args, struct rz_running *pool)
{
	return start_work(args, pool, start_expand);
}

const struct command expand_command = {
	.name = "expand",
	.operands = "POOL DEV...",
	.min_operands = 2,
	.max_operands = ANY_NUMBER,
	.summary = "widen a RAID-Z vdev by one or more members",
	.description =
		"Spreads the data over the new members in one pass, while the pool is in use and "
		"with full redundancy throughout. It cannot be cancelled. It goes on after a reboot, pauses while a member is "
		"out, and is followed by a scrub. A volume that was made to fill the pool then grows "
		"by itself; to keep the new space for 'raidzctl rewrite --parity' or for other "
		"volumes, run 'raidzctl set POOL auto-grow=off' first.\n\n"
		"Old records keep their ratio of data to parity until 'raidzctl rewrite'. A mirror "
		"becomes RAID-Z in this way; dRAID cannot be expanded.",
	.examples = "raidzctl expand tank /dev/sdh --wait\n"
		    "raidzctl expand tank /dev/sd[h-j] --vdev 1\n",
	.options =
		{
			{OPT_VDEV, "which vdev, if the pool has several"},
			WAIT_OPTION,
			WIPE_OPTION,
			DRY_RUN_OPTION,
		},
	.run_on_pool = expand_pool,
};

/* Of a whole pool, those that have something to gain. */
static bool is_to_be_rewritten(const struct rz_status *status, const struct rz_vdev_status *vdev,
			       uint64_t parity)
{
	for (size_t i = 0; i < status->nr_geometries; i++)
		if (status->geometries[i].vdev == vdev->id && status->geometries[i].index)
			return !vdev->removing;
	return parity && parity != vdev->parity && !vdev->removing;
}

static int send_rewrites(const struct rz_running *pool, const struct rz_vdev_status *chosen,
			 uint64_t parity, bool dry_run, bool quietly)
{
	const struct rz_status *status = &pool->status;
	struct rz_error error;
	size_t count = 0;

	for (size_t i = 0; i < status->nr_vdevs; i++) {
		const struct rz_vdev_status *vdev = &status->vdevs[i];
		int r;

		if (chosen ? vdev != chosen : !is_to_be_rewritten(status, vdev, parity))
			continue;
		r = rz_running_send(pool, NULL, &error, "%s" RZ_MESSAGE_REWRITE " %u %u",
				    dry_run ? RZ_PREFIX_DRY_RUN " " : "", vdev->id,
				    (unsigned int)parity);
		if (r)
			shorten_sizes(&error);
		if (r == -ENOSPC)
			rz_fail(&error, r,
				"%s; to get the space, shrink a volume, or run 'raidzctl set %s auto-grow=off' "
				"and then 'raidzctl expand'",
				error.text, status->name);
		if (r)
			return fail("cannot rewrite vdev %u of %s: %s", vdev->id, status->name,
				    error.text);
		count++;
		if (!quietly)
			printf("%s vdev %u of %s, %u wide with parity %u.\n",
			       dry_run ? "Would rewrite" : "Rewriting", vdev->id, status->name,
			       vdev->width, parity ? (unsigned int)parity : vdev->parity);
	}
	if (!count && !quietly)
		printf("All of %s is in its newest geometry already.\n", status->name);
	return EXIT_SUCCESS;
}

static int start_rewrite(const struct args *args, struct rz_running *pool)
{
	const struct rz_vdev_status *chosen = NULL;
	const bool dry_run = args->option[OPT_DRY_RUN];
	uint64_t parity = 0;

	option_count(args, OPT_PARITY, 1, RZ_LAYOUT_MAX_PARITY, &parity);
	if (args->option[OPT_VDEV]) {
		chosen = find_vdev(&pool->status, args->option[OPT_VDEV]);
		if (!chosen)
			return EXIT_FAILURE;
	}
	/* None starts unless each could. */
	if (send_rewrites(pool, chosen, parity, true, !dry_run))
		return EXIT_FAILURE;
	return dry_run ? EXIT_SUCCESS : send_rewrites(pool, chosen, parity, false, false);
}

static int rewrite_pool(const struct args *args, struct rz_running *pool)
{
	return start_work(args, pool, start_rewrite);
}

static int run_rewrite(const struct args *args)
{
	uint64_t parity;

	if (option_count(args, OPT_PARITY, 1, RZ_LAYOUT_MAX_PARITY, &parity))
		return EXIT_USAGE;
	return with_pool(args, rewrite_pool);
}

const struct command rewrite_command = {
	.name = "rewrite",
	.operands = "POOL",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "store old records in the newest geometry, or raise parity",
	.description = "After an expansion this wins back the space that old records spend on parity; "
		       "'raidzctl status' shows how much. With --parity it raises the redundancy, and "
		       "refuses up front if space is short. Until that ends, the old parity decides how "
		       "many members may fail. It runs online, and goes on after a reboot.",
	.examples = "raidzctl rewrite tank --wait\n"
		    "raidzctl rewrite tank --parity 3\n",
	.options =
		{
			{OPT_PARITY, "raise the parity to this"},
			{OPT_VDEV, "only this vdev"},
			WAIT_OPTION,
			DRY_RUN_OPTION,
		},
	.run = run_rewrite,
};
