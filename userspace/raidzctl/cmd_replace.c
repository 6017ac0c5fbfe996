// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "commands.h"
#include "follow.h"
#include "lib/advice.h"
#include "lib/new_disks.h"
#include "lib/sysfs.h"
#include "raidz/interface.h"

/* A disk that has lost its labels cannot say whose it was, but there may be no doubt. */
static const struct rz_member_status *only_missing_member(const struct rz_status *status,
							  const char *old, const char *new)
{
	const struct rz_member_status *missing = NULL;
	dev_t devno = rz_devno_of(old);

	if (!devno || devno != rz_devno_of(new) || rz_status_member_on(status, devno))
		return NULL;
	for (size_t i = 0; i < status->nr_members; i++) {
		if (status->members[i].devno)
			continue;
		if (missing)
			return NULL;
		missing = &status->members[i];
	}
	return missing;
}

static const struct rz_member_status *choose_member(const struct args *args,
						    const struct rz_status *status)
{
	const struct rz_member_status *member =
		only_missing_member(status, args->operands[1],
				    args->operands[args->nr_operands - 1]);

	return member ? member : find_member(status, args->operands[1]);
}

static int replace_with_disk(const struct args *args, struct rz_running *pool,
			     const struct rz_member_status *member, const char *message, char *path,
			     struct rz_error *error)
{
	const struct rz_vdev_status *vdev = rz_status_vdev(&pool->status, member->vdev);
	const struct rz_disk_rules rules = {
		.force = args->option[OPT_FORCE],
		.min_bytes = vdev ? vdev->min_disk_bytes : 0,
		.pool = pool,
		.replaced = member,
	};
	struct rz_devices devices;
	int r = rz_new_disks_open(&path, 1, &rules, &devices, error);

	if (!r)
		r = rz_new_disks_give(pool, &devices, message, args->option[OPT_DRY_RUN], error);
	rz_devices_close(&devices);
	return r;
}

static bool has_online_member(const struct rz_status *status, uint32_t index)
{
	for (size_t i = 0; i < status->nr_members; i++)
		if (status->members[i].index == index &&
		    status->members[i].state == RZ_MEMBER_ONLINE)
			return true;
	return false;
}

/* An index that is off by one spends the only new disk on a member that works. */
static void warn_of_greater_need(const struct rz_status *status,
				 const struct rz_member_status *member, const char *new)
{
	for (size_t i = 0; member->state == RZ_MEMBER_ONLINE && i < status->nr_members; i++) {
		const struct rz_member_status *other = &status->members[i];

		if (other->spared || has_online_member(status, other->index))
			continue;
		caution("member %u still works, but %s is %s and needs a disk more. If you meant that one, run 'raidzctl detach %s %u' and then 'raidzctl replace %s %u %s'",
			member->index, rz_member_title(other).text, rz_member_state_word(other),
			status->name, member->index, status->name, other->index, new);
		return;
	}
}

static int start_replace(const struct args *args, struct rz_running *pool)
{
	const bool dry_run = args->option[OPT_DRY_RUN];
	char *new = args->operands[args->nr_operands - 1];
	const bool spare = args->nr_operands == 3 && !strcmp(new, RZ_WORD_SPARE);
	const struct rz_member_status *member = choose_member(args, &pool->status);
	struct rz_name_text title;
	struct rz_sysfs_text own;
	struct rz_error error;
	char message[64];
	bool distributed;
	int r;

	if (!member)
		return EXIT_FAILURE;
	if (args->nr_operands == 2 && member->devno) {
		own = rz_sysfs_path(member->devno);
		new = own.text;
	} else if (args->nr_operands == 2 && !rz_devno_of(new)) {
		return usage_error(args, "member %u has no device; name the new one",
				   member->index);
	}

	warn_of_greater_need(&pool->status, member, new);
	if (member->devno && member->devno == rz_devno_of(new) && member->state != RZ_MEMBER_ONLINE)
		puts("A rebuild onto a member's own disk cannot be cancelled.");

	title = rz_member_title(member);
	snprintf(message, sizeof(message), RZ_MESSAGE_REPLACE " %.36s",
		 rz_uuid_text(member->uuid).text);
	distributed = rz_status_free_spare(&pool->status, member->vdev);
	if (spare)
		r = rz_running_send(pool, NULL, &error, "%s%s " RZ_WORD_SPARE,
				    dry_run ? RZ_PREFIX_DRY_RUN " " : "", message);
	else
		r = replace_with_disk(args, pool, member, message, new, &error);
	if (r)
		return fail("cannot replace %s: %s", title.text, error.text);

	printf("%s %s onto %s; a scrub follows.\n", dry_run ? "Would rebuild" : "Rebuilding",
	       title.text,
	       !spare	   ? new :
	       distributed ? "a distributed spare" :
			     "a hot spare");
	return EXIT_SUCCESS;
}

static int replace_member(const struct args *args, struct rz_running *pool)
{
	const struct rz_member_status *member = choose_member(args, &pool->status);
	struct rz_member_status old;
	struct rz_error error;
	int code;

	if (!member)
		return EXIT_FAILURE;
	old = *member;
	code = start_work(args, pool, start_replace);
	if (code || !args->option[OPT_WAIT] || args->option[OPT_DRY_RUN])
		return code;
	return exit_code(rz_check_replaced(&pool->status, &old, &error), &error);
}

const struct command replace_command = {
	.name = "replace",
	.operands = "POOL MEMBER [DEV|spare]",
	.min_operands = 2,
	.max_operands = 3,
	.summary = "rebuild a member onto a new disk or a spare",
	.description =
		"Rebuilds sequentially, then scrubs. A member that still works keeps serving until "
		"the scrub has verified its replacement, so no redundancy is given up. The new disk takes over the "
		"member's index, and the old one is released. When all members of a vdev have been "
		"replaced by larger ones, the vdev grows. --wait fails, and says why, if the new "
		"member cannot be verified.\n\n"
		"MEMBER is a path, a UUID, the index in 'raidzctl status', or 'missing' if only one is. With no DEV, it is "
		"rebuilt onto its own disk. 'spare' is a distributed spare of a dRAID vdev, or else a hot spare; replacing "
		"the member with a disk later frees it. 'raidzctl detach' cancels a replacement.",
	.examples = "raidzctl replace tank /dev/sdc /dev/sdh --wait\n"
		    "raidzctl replace tank 2 /dev/sdh\n"
		    "raidzctl replace big 17 spare\n",
	.options = { WAIT_OPTION, WIPE_OPTION, DRY_RUN_OPTION },
	.run_on_pool = replace_member,
};
