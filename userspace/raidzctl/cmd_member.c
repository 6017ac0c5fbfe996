// SPDX-License-Identifier: GPL-2.0-only
/* Taking members out and back: offline and online. */
#include <errno.h>
#include <uuid/uuid.h>

#include "commands.h"
#include "follow.h"
#include "lib/lifecycle.h"
#include "lib/size.h"
#include "lib/sysfs.h"
#include "raidz/interface.h"

static int send_offline(const struct rz_running *pool, const struct rz_member_status *member,
			bool force, bool dry_run, struct rz_error *error)
{
	return rz_running_send(pool, NULL, error, "%s" RZ_MESSAGE_OFFLINE " %s%s",
			       dry_run ? RZ_PREFIX_DRY_RUN " " : "",
			       rz_uuid_text(member->uuid).text, force ? " " RZ_WORD_FORCE : "");
}

static int take_offline(const struct args *args, struct rz_running *pool)
{
	const struct rz_member_status *member = find_member(&pool->status, args->operands[1]);
	const bool dry_run = args->option[OPT_DRY_RUN];
	const bool force = args->option[OPT_FORCE];
	struct rz_error error, ignored;
	int r;

	if (!member)
		return EXIT_FAILURE;
	r = force ? rz_mapper_need_rescue("--force", &error) : 0;
	if (!r)
		r = send_offline(pool, member, force, dry_run, &error);
	if (r == -EBUSY && !force && !send_offline(pool, member, true, true, &ignored))
		rz_fail(&error, r, "%s, or give --force to rely on that member as it is",
			error.text);
	if (r)
		return fail("cannot take %s offline: %s", rz_member_title(member).text, error.text);
	printf("%s %s offline.\n", dry_run ? "Would take" : "Took", rz_member_title(member).text);
	return EXIT_SUCCESS;
}

const struct command offline_command = {
	.name = "offline",
	.operands = "POOL MEMBER",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "stop using a member for a while",
	.description =
		"The pool goes on without the member, also after a reboot, and notes what it "
		"misses. This is refused if the pool cannot do without it, or while another member of its vdev is unverified. MEMBER is a path, a "
		"UUID or the index in 'raidzctl status'.",
	.examples = "raidzctl offline tank /dev/sdc\n"
		    "raidzctl offline tank 2\n",
	.options = { { OPT_FORCE, "also while another member is unverified" }, DRY_RUN_OPTION },
	.run_on_pool = take_offline,
};

static int bring_one_online(struct rz_running *pool, const char *word, bool dry_run)
{
	struct rz_sysfs_text path;
	struct rz_error error;
	uint64_t index;
	uuid_t uuid;

	if (!rz_count_parse(word, &index) || !uuid_parse(word, uuid)) {
		const struct rz_member_status *member = find_member(&pool->status, word);

		if (!member)
			return EXIT_FAILURE;
		if (!member->devno)
			return fail("member %u has no device; give its path, or let 'raidzctl "
				    "assemble %s' look for it",
				    member->index, pool->status.name);
		path = rz_sysfs_path(member->devno);
		word = path.text;
	}
	if (rz_lifecycle_online(pool, word, dry_run, &error))
		return fail("%s", error.text);
	if (dry_run)
		printf("Would bring %s online.\n", word);
	else if (rz_status_hot_spare_on(&pool->status, rz_devno_of(word)) &&
		 !rz_status_member_on(&pool->status, rz_devno_of(word)))
		printf("%s is available as a hot spare.\n", word);
	else
		printf("%s is online, and gets what it missed.\n", word);
	return EXIT_SUCCESS;
}

static int start_online(const struct args *args, struct rz_running *pool)
{
	int code = EXIT_SUCCESS;

	for (int i = 1; i < args->nr_operands; i++)
		code |= bring_one_online(pool, args->operands[i], args->option[OPT_DRY_RUN]);
	return code;
}

/* The pool has looked at a member's new space once the job "rebuild" is over. */
static void warn_of_unused_space(const struct rz_status *status)
{
	for (size_t i = 0; !status->jobs[RZ_JOB_REBUILD].pending && i < status->nr_members; i++) {
		const struct rz_member_status *member = &status->members[i];

		if (member->state == RZ_MEMBER_ONLINE && member->size_bytes &&
		    rz_sysfs_number(member->devno, "size") * 512 >=
			    member->size_bytes + RZ_END_SECTORS * (uint64_t)RZ_SECTOR_BYTES)
			caution("%s is larger than the %s that are in use, but what follows is not blank; the kernel's log has more",
				rz_member_title(member).text,
				rz_size_format(member->size_bytes).text);
	}
}

static int bring_online(const struct args *args, struct rz_running *pool)
{
	const int code = start_work(args, pool, start_online);

	if (!code && !args->option[OPT_DRY_RUN])
		warn_of_unused_space(&pool->status);
	return code;
}

const struct command online_command = {
	.name = "online",
	.operands = "POOL DEV...",
	.min_operands = 2,
	.max_operands = ANY_NUMBER,
	.summary = "take a member back, and give it what it missed",
	.description =
		"The device is recognised by its label, so it may have a new path. Only the "
		"blocks that were written while it was away are copied to it. A suspended pool "
		"carries on once enough members are back.\n\n"
		"A member that has grown in place is noticed within a second, and its vdev grows with the last of them. With --wait, this returns once the volume has grown too.",
	.examples = "raidzctl online tank /dev/sdc --wait\n",
	.options = { WAIT_OPTION, DRY_RUN_OPTION },
	.run_on_pool = bring_online,
};
