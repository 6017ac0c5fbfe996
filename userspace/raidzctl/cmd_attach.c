// SPDX-License-Identifier: GPL-2.0-only
/* The sides of mirrors, and undoing a replacement: attach and detach. */
#include "commands.h"
#include "follow.h"
#include "lib/new_disks.h"
#include "lib/size.h"
#include "raidz/interface.h"

static int start_attach(const struct args *args, struct rz_running *pool)
{
	const struct rz_member_status *member = find_member(&pool->status, args->operands[1]);
	struct rz_disk_rules rules = { .force = args->option[OPT_FORCE], .pool = pool };
	const bool dry_run = args->option[OPT_DRY_RUN];
	const struct rz_vdev_status *found;
	struct rz_vdev_status vdev;
	struct rz_devices devices;
	struct rz_error error;
	char message[64];
	int r;

	found = member ? rz_status_vdev(&pool->status, member->vdev) : NULL;
	if (!found)
		return EXIT_FAILURE;
	vdev = *found;
	rules.min_bytes = vdev.min_disk_bytes;
	snprintf(message, sizeof(message), RZ_MESSAGE_ATTACH " %.36s",
		 rz_uuid_text(member->uuid).text);

	r = rz_new_disks_open(args->operands + 2, 1, &rules, &devices, &error);
	if (!r)
		r = rz_new_disks_give(pool, &devices, message, dry_run, &error);
	rz_devices_close(&devices);
	if (r)
		return fail("cannot attach %s: %s", args->operands[2], error.text);

	printf("%s vdev %u onto %s, for a mirror of %u; a scrub follows.\n",
	       dry_run ? "Would copy" : "Copying", vdev.id, args->operands[2], vdev.children + 1);
	return EXIT_SUCCESS;
}

static int attach_disk(const struct args *args, struct rz_running *pool)
{
	return start_work(args, pool, start_attach);
}

const struct command attach_command = {
	.name = "attach",
	.operands = "POOL MEMBER DEV",
	.min_operands = 3,
	.max_operands = 3,
	.summary = "give a mirror or a plain disk one more side",
	.description =
		"Copies the vdev that MEMBER belongs to onto DEV, and then scrubs. A plain disk so becomes a mirror. A mirror has up to four sides. 'raidzctl detach' undoes it at any time. To widen RAID-Z, use 'raidzctl expand'.\n\n"
		"While a mirror has other sides than it was made with, the pool has the feature mirror-sides, and versions without that cannot open it.",
	.examples = "raidzctl attach vms /dev/sdb /dev/sdc --wait\n",
	.options = { WAIT_OPTION, WIPE_OPTION, DRY_RUN_OPTION },
	.run_on_pool = attach_disk,
};

/* The other member of the same index that is, or is not, being replaced.  No hot spare. */
static const struct rz_member_status *partner(const struct rz_status *status,
					      const struct rz_member_status *member, bool retiring)
{
	for (size_t i = 0; i < status->nr_members; i++) {
		const struct rz_member_status *other = &status->members[i];

		if (other != member && other->index == member->index && !other->hot_spare &&
		    other->retiring == retiring)
			return other;
	}
	return NULL;
}

/* An index stands for both members of a replacement.  The new one is the one that can go. */
static const struct rz_member_status *choose_member(const struct rz_status *status,
						    const char *word)
{
	const struct rz_member_status *member = find_member(status, word), *successor;
	uint64_t index;

	if (!member || !member->retiring || rz_count_parse(word, &index))
		return member;
	successor = partner(status, member, false);
	return successor ? successor : member;
}

static void warn_if_unprotected(const struct rz_status *status, uint32_t vdev_id)
{
	const struct rz_vdev_status *vdev = rz_status_vdev(status, vdev_id);

	if (vdev && !vdev->tolerance)
		caution("vdev %u is now a plain disk, and its failure would be the pool's",
			vdev_id);
}

static int start_detach(const struct args *args, struct rz_running *pool)
{
	const struct rz_member_status *member = choose_member(&pool->status, args->operands[1]);
	const bool dry_run = args->option[OPT_DRY_RUN];
	struct rz_name_text title;
	struct rz_error error;
	uint32_t vdev;

	if (!member)
		return EXIT_FAILURE;
	title = rz_member_title(member);
	vdev = member->vdev;
	if (rz_running_send(pool, NULL, &error, "%s" RZ_MESSAGE_DETACH " %s",
			    dry_run ? RZ_PREFIX_DRY_RUN " " : "", rz_uuid_text(member->uuid).text))
		return fail("cannot detach %s: %s", title.text, error.text);

	if (member->retiring || partner(&pool->status, member, true))
		printf("%s the replacement of member %u.\n", dry_run ? "Would cancel" : "Cancelled",
		       member->index);
	if (!member->retiring)
		printf("%s %s.\n", dry_run ? "Would detach" : "Detached", title.text);
	if (!dry_run && !rz_running_refresh(pool, &error))
		warn_if_unprotected(&pool->status, vdev);
	return EXIT_SUCCESS;
}

static int detach_member(const struct args *args, struct rz_running *pool)
{
	return start_work(args, pool, start_detach);
}

const struct command detach_command = {
	.name = "detach",
	.operands = "POOL MEMBER",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "cancel a replacement, or take a side from a mirror",
	.description =
		"Lets the member go at once, wipes its labels and releases its disk. It can be:\n"
		"- the new disk of a replacement, or the index of one. The old member then stays.\n"
		"- a side of a mirror, if another is online and verified. Scrub first if only one will be left.\n"
		"- a member that a hot spare stands in for. The spare then keeps that place for good.\n"
		"- a hot spare that is in use, which becomes available again.\n\n"
		"MEMBER is a path, a UUID or the index in 'raidzctl status'. The members behind a side that is detached get lower indexes.",
	.examples = "raidzctl detach tank /dev/sdh\n"
		    "raidzctl detach vms 1 --dry-run\n",
	.options = { DRY_RUN_OPTION },
	.run_on_pool = detach_member,
};
