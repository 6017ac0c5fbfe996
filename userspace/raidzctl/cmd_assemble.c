// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <string.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include "commands.h"
#include "follow.h"
#include "lib/clock.h"
#include "lib/discover.h"
#include "lib/leftovers.h"
#include "lib/lifecycle.h"
#include "lib/offline.h"
#include "lib/ownership.h"
#include "lib/passed_over.h"
#include "lib/size.h"
#include "lib/sysfs.h"
#include "lib/volume_devices.h"
#include "rewind.h"
#include "stopped_pools.h"

#define MAX_WAIT_SECONDS 86400
/* A pool that starts is an event; this only paces the look at the clock. */
#define WAIT_POLL_MS 500

/* --all and udev never give up writes: they act on pools that nobody has looked at. */
static struct rz_open_mode open_mode(const struct args *args)
{
	return (struct rz_open_mode){
		.read_only = args->option[OPT_READ_ONLY],
		.force = args->option[OPT_FORCE] && !args->option[OPT_ALL] &&
			 !args->option[OPT_INCREMENTAL],
		.rewind = args->option[OPT_REWIND],
	};
}

/* A member that is late may also hold the part of the log that cannot be read. */
static bool may_lack_members(int r)
{
	return r == -ENXIO || r == -EREMOTEIO;
}

/* Returns -EAGAIN if more members may yet appear. */
static int check_whole(const struct rz_devices *members, struct rz_open_mode mode,
		       struct rz_error *error)
{
	struct rz_engine *engine;
	int r = rz_offline_open(members, mode, &engine, error);
	uint32_t nr_absent;

	if (r)
		return may_lack_members(r) ? -EAGAIN : r;
	nr_absent = rz_offline_nr_absent(engine);
	rz_engine_close(engine);
	if (nr_absent)
		return rz_fail(error, -EAGAIN, "%s lacks %u of its members, and was not started",
			       members->items[0]->pool_name, nr_absent);
	return 0;
}

/* Returns -EAGAIN if more members may yet appear, and the caller wants to wait for them. */
static int check_writable(const struct args *args, struct rz_devices *members,
			  struct rz_error *error)
{
	int r = args->option[OPT_FORCE] ? 0 : rz_check_no_other_user(members, error);

	if (r)
		return rz_fail(error, r,
			       "%s; to run it twice would ruin it. End that process, or give "
			       "--force if it does not use the pool",
			       error->text);
	if (rz_drop_write_protected(members, warn_skipped) && !open_mode(args).force) {
		r = rz_lifecycle_check_left_out(members, error);
		if (r)
			return r;
	}
	r = rz_offline_drop_unproven(members, open_mode(args), warn_skipped, error);
	return may_lack_members(r) && args->option[OPT_NO_DEGRADED] ? -EAGAIN : r;
}

static int rehearse_start(const char *name, const struct rz_devices *members,
			  struct rz_open_mode mode, struct rz_error *error)
{
	int r = rz_lifecycle_check_start(name, members, mode, error);

	if (!r)
		r = rz_offline_try(members, mode, error);
	if (r)
		return r;
	printf("Would start %s%s, on:\n", name, mode.read_only ? " read-only" : "");
	for (size_t i = 0; i < members->count; i++)
		printf("  %s\n", members->items[i]->path);
	return 0;
}

static int start(const struct args *args, struct rz_devices *members, bool named,
		 struct rz_running *pool, struct rz_error *error)
{
	const char *name = args->option[OPT_NAME];
	struct rz_open_mode mode = open_mode(args);
	int r = 0;

	if (!name && rz_check_pool_name(members->items[0]->pool_name, error))
		return rz_fail(error, -EINVAL, "%s; start it with another --name", error->text);
	if (!mode.read_only)
		r = check_writable(args, members, error);
	if (!r && args->option[OPT_NO_DEGRADED])
		r = check_whole(members, mode, error);
	if (!r && named && !args->option[OPT_FORCE])
		r = rz_lifecycle_check_left_out(members, error);
	if (!r && mode.rewind)
		r = agree_to_rewind(args, members, &mode, error);
	if (!name)
		name = members->items[0]->pool_name;
	if (r)
		return r;
	return args->option[OPT_DRY_RUN] ? rehearse_start(name, members, mode, error) :
					   rz_lifecycle_start(name, members, mode, pool, error);
}

/* A pool that has sent it no I/O does not notice that a disk was pulled. */
static bool is_away(const struct rz_member_status *member)
{
	if (member->state == RZ_MEMBER_ONLINE)
		return member->devno && !rz_sysfs_is_present(member->devno);
	return member->state != RZ_MEMBER_OFFLINE;
}

static bool is_lost_spare(const struct rz_status *status, const struct rz_device *device)
{
	const struct rz_hot_spare_status *spare = rz_status_hot_spare(status, device->member_uuid);

	return spare && spare->state >= RZ_HOT_SPARE_MISSING;
}

/* A member that the user took offline stays so.  One that is refused does not stop the rest. */
static void take_back(const struct rz_devices *found, struct rz_running *pool, bool dry_run)
{
	struct rz_error error;

	for (size_t i = 0; i < found->count && !pool->mapping.read_only; i++) {
		const struct rz_device *device = found->items[i];
		const struct rz_member_status *member = rz_status_member(&pool->status,
									 device->member_uuid);

		if (member ? !is_away(member) : !is_lost_spare(&pool->status, device))
			continue;
		if (rz_check_no_other_user(&(struct rz_devices){ &found->items[i], 1 }, &error) ||
		    rz_lifecycle_online(pool, device->path, dry_run, &error))
			caution("%s", error.text);
		else
			printf("%s %s back into %s.\n", dry_run ? "Would take" : "Took",
			       device->path, pool->status.name);
	}
}

/* The pool holds the disks of faulted members, so no search finds them. */
static void retry_unreachable(struct rz_running *pool)
{
	struct rz_error ignored;

	for (size_t i = 0; i < pool->status.nr_members; i++) {
		const struct rz_member_status *member = &pool->status.members[i];

		if (member->unreachable && member->devno && !rz_sysfs_is_stuck(member->devno))
			rz_lifecycle_online(pool, rz_sysfs_path(member->devno).text, false,
					    &ignored);
	}
}

static int complete_pool(struct rz_running *pool, const char *verb, struct rz_error *error)
{
	const struct rz_status *status = &pool->status;
	int r;

	r = rz_volumes_map(pool, error);
	leave_watcher(pool);
	printf("%s %s, and is %s.\n", status->name, verb, rz_pool_state_names[status->state]);
	if (!r && (status->state == RZ_POOL_SUSPENDED || status->error))
		return rz_fail(error, -EIO, "%s cannot be written; see 'raidzctl status %s'",
			       status->name, status->name);
	if (*status->why)
		caution("%s cannot be written: %s", status->name, status->why);
	warn_of_gone_writes(&status->notes);
	if (status->state == RZ_POOL_DEGRADED || status->nr_lost || status->notes.flags ||
	    *status->why)
		caution("%s needs attention; see 'raidzctl status %s'", status->name, status->name);
	return r;
}

static int refresh_running(const struct args *args, const struct rz_devices *found,
			   struct rz_running *pool, struct rz_error *error)
{
	const char *name = args->option[OPT_NAME];
	int r = rz_running_lock(pool, error);

	if (r)
		return r;
	if (name && strcmp(name, pool->status.name) != 0)
		return rz_fail(
			error, -EBUSY,
			"that pool is running as '%s'; stop it first, or use 'raidzctl rename'",
			pool->status.name);
	if (args->option[OPT_REWIND])
		return rz_fail(error, -EBUSY, "%s is running, and cannot be rewound; stop it first",
			       pool->status.name);
	if (!args->option[OPT_ALL] && !args->option[OPT_INCREMENTAL] &&
	    pool->mapping.read_only != (args->option[OPT_READ_ONLY] != NULL))
		return rz_fail(error, -EBUSY, "%s is already running %s; stop it first",
			       pool->status.name,
			       pool->mapping.read_only ? "read-only" : "writable");
	take_back(found, pool, args->option[OPT_DRY_RUN]);
	if (args->option[OPT_DRY_RUN]) {
		printf("%s is running already. Would make the devices that its volumes lack.\n",
		       pool->status.name);
		return 0;
	}
	retry_unreachable(pool);
	return complete_pool(pool, "was already running", error);
}

static int assemble_members(const struct args *args, struct rz_devices *members, bool named,
			    struct rz_error *error)
{
	const struct rz_name_text uuid = rz_uuid_text(members->items[0]->pool_uuid);
	int lock = rz_mapper_lock(members->items[0]->pool_uuid, error);
	struct rz_running pool;
	int r;

	if (lock < 0)
		return lock;
	r = rz_running_open(uuid.text, &pool, error);
	if (r == -ENOENT) {
		r = start(args, members, named, &pool, error);
		pool.lock = lock;
		if (!r && !args->option[OPT_DRY_RUN])
			r = complete_pool(&pool, "has started", error);
	} else {
		pool.lock = lock;
		if (!r)
			r = refresh_running(args, members, &pool, error);
	}
	rz_running_close(&pool);
	return r;
}

static int assemble_found(const struct args *args, struct rz_devices *found, const u8 *pool_uuid,
			  struct rz_error *error)
{
	struct rz_devices members;
	int r = rz_discover_members(found, pool_uuid, &members, error);

	if (!r && members.count)
		r = assemble_members(args, &members, false, error);
	rz_devices_close(&members);
	return r;
}

/*
 * No search finds a pool that holds all its disks, but a run that was killed may have left it
 * without its volumes' devices.  @word is NULL for all pools.
 */
static int map_volumes_of_running(const struct args *args, const char *word, struct rz_error *error)
{
	struct rz_running_list pools;
	struct rz_error ignored;
	int r = 0;

	if (args->option[OPT_DRY_RUN] || rz_running_list(word, &pools, &ignored))
		return 0;
	for (size_t i = 0; i < pools.count; i++) {
		struct rz_running *pool = &pools.items[i];

		if (strncmp(pool->mapping.uuid, RZ_DM_UUID_PREFIX, strlen(RZ_DM_UUID_PREFIX)) !=
			    0 ||
		    rz_lifecycle_is_stuck(pool))
			continue;
		if (!rz_running_lock(pool, &ignored) && rz_volumes_map(pool, r ? &ignored : error))
			r = -EIO;
		rz_running_unlock(pool);
	}
	rz_running_list_free(&pools);
	return r;
}

/* Of two pools with one name, neither gets it by chance. */
static int assemble_all(const struct args *args)
{
	struct rz_devices found;
	struct rz_error error;
	int code = exit_code(map_volumes_of_running(args, NULL, &error), &error);
	bool any;

	rz_discover_all(&found, warn_skipped);
	any = found.count;
	if (!any)
		puts("Found no pool that is not running.");
	rz_drop_foreign(&found, warn_skipped);
	while (found.count) {
		char name[RZ_NAME_BYTES];
		u8 uuid[RZ_UUID_BYTES];
		int r;

		memcpy(name, found.items[0]->pool_name, sizeof(name));
		r = rz_discover_pool(&found, name, uuid, &error);
		if (!r)
			r = assemble_found(args, &found, uuid, &error);
		code |= exit_code(r, &error);
		for (size_t i = found.count; i--;)
			if (!strcmp(found.items[i]->pool_name, name))
				rz_devices_drop(&found, i);
	}
	rz_devices_close(&found);
	if (code || !any)
		rz_report_passed_over(NULL, warn_skipped);
	return code;
}

static int search_and_assemble(const struct args *args, const u8 *pool_uuid, struct rz_error *error)
{
	struct rz_devices found;
	int r;

	rz_discover_all(&found, warn_skipped);
	for (size_t i = found.count; i--;)
		if (!rz_device_is_of_pool(found.items[i], pool_uuid))
			rz_devices_drop(&found, i);
	rz_drop_foreign(&found, warn_skipped);
	r = assemble_found(args, &found, pool_uuid, error);
	rz_devices_close(&found);
	return r;
}

/* Whether the arrival of another member has started the pool within that time. */
static bool await_start(const u8 *pool_uuid, uint64_t seconds)
{
	const uint64_t deadline_ms = rz_clock_ms() + seconds * 1000;

	for (;;) {
		int watch = rz_mapper_watch();
		struct rz_running pool;
		struct rz_error ignored;
		bool started = !rz_running_open(rz_uuid_text(pool_uuid).text, &pool, &ignored);
		bool last = started || rz_clock_ms() >= deadline_ms;

		rz_running_close(&pool);
		rz_mapper_await(watch, last ? 0 : WAIT_POLL_MS);
		if (last)
			return started;
	}
}

static int assemble_incrementally(const struct args *args, uint64_t seconds, struct rz_error *error)
{
	struct args whole = *args;
	struct rz_device *device;
	u8 uuid[RZ_UUID_BYTES];
	int r = rz_device_open(args->operands[0], RZ_ACCESS_READ, &device, error);

	if (r)
		return r;
	memcpy(uuid, device->pool_uuid, RZ_UUID_BYTES);
	if (!rz_device_is_labelled(device))
		r = rz_fail(error, -ENOENT, "%s has no dm-raidz label", device->path);
	rz_device_close(device);
	if (r)
		return r;

	whole.option[OPT_NO_DEGRADED] = "";
	r = search_and_assemble(&whole, uuid, error);
	if (!r)
		return map_volumes_of_running(args, rz_uuid_text(uuid).text, error);
	if (r != -EAGAIN)
		return r;
	printf("Waiting for more members of %s.\n", rz_uuid_text(uuid).text);
	fflush(stdout);
	if (args->nr_operands == 1 || (!args->option[OPT_DRY_RUN] && await_start(uuid, seconds)))
		return 0;
	r = search_and_assemble(args, uuid, error);
	if (r)
		rz_report_passed_over(rz_uuid_text(uuid).text, warn_skipped);
	return r;
}

/* Its members are held, so it has to be known by name.  Others of that name are not looked at. */
static int assemble_running(const struct args *args, struct rz_running *pool)
{
	struct rz_devices found, members;
	struct rz_error error;
	int r;

	rz_discover_all(&found, warn_skipped);
	r = rz_discover_members(&found, pool->status.uuid, &members, &error);
	if (!r)
		r = refresh_running(args, &members, pool, &error);
	rz_devices_close(&members);
	rz_devices_close(&found);
	rz_running_close(pool);
	return exit_code(r, &error);
}

/* With --name, a running pool is the one that is meant only if it has both names. */
static bool open_if_running(const struct args *args, struct rz_running *pool)
{
	const char *word = args->operands[0], *name = args->option[OPT_NAME];
	struct rz_error ignored;

	if (rz_running_open(name ? name : word, pool, &ignored))
		return false;
	if (!name || rz_names_pool(word, pool->status.stored_name, pool->status.uuid))
		return true;
	rz_running_close(pool);
	return false;
}

/* With no pool, and no option that says how to start one. */
static bool only_lists(const struct args *args)
{
	for (enum option_id id = OPT_NONE + 1; id < NR_OPTIONS; id++)
		if (args->option[id] && id != OPT_JSON && id != OPT_COLOR && id != OPT_DRY_RUN)
			return false;
	return !args->nr_operands;
}

static int check_usage(const struct args *args, uint64_t *seconds)
{
	struct rz_error error;

	if (options_exclude(args, OPT_ALL, OPT_INCREMENTAL) ||
	    options_exclude(args, OPT_ALL, OPT_NAME) ||
	    options_exclude(args, OPT_INCREMENTAL, OPT_NAME) ||
	    options_exclude(args, OPT_ALL, OPT_REWIND) ||
	    options_exclude(args, OPT_INCREMENTAL, OPT_REWIND))
		return EXIT_USAGE;
	if (args->option[OPT_ALL] ? args->nr_operands : !args->nr_operands)
		return usage_error(args, "assemble needs either POOL or --all");
	if (args->option[OPT_JSON])
		return usage_error(args,
				   "--json is for the list that assemble gives without a pool");
	if (args->option[OPT_INCREMENTAL] && args->nr_operands > 1 &&
	    (args->nr_operands > 2 || rz_count_parse(args->operands[1], seconds) ||
	     *seconds > MAX_WAIT_SECONDS))
		return usage_error(args, "--incremental takes one device, then at most %d seconds",
				   MAX_WAIT_SECONDS);
	if (args->option[OPT_NAME] && rz_check_pool_name(args->option[OPT_NAME], &error))
		return usage_error(args, "%s", error.text);
	return 0;
}

static int run_assemble(const struct args *args)
{
	const int nr_paths = args->nr_operands - 1;
	struct rz_devices members;
	struct rz_running pool;
	struct rz_error error;
	uint64_t seconds = 0;
	int code;

	if (only_lists(args))
		return list_stopped_pools(args);
	code = check_usage(args, &seconds);
	if (!code)
		code = exit_code(rz_mapper_need_module(&error), &error);
	if (!code && args->option[OPT_REWIND])
		code = exit_code(rz_mapper_need_rescue("--rewind", &error), &error);
	if (code)
		return code;
	if (!args->option[OPT_DRY_RUN])
		rz_leftovers_clear(args->option[OPT_NAME] ? args->option[OPT_NAME] :
							    args->operands[0]);
	if (args->option[OPT_ALL])
		return assemble_all(args);
	if (args->option[OPT_INCREMENTAL])
		return exit_code(assemble_incrementally(args, seconds, &error), &error);
	if (!nr_paths && open_if_running(args, &pool))
		return assemble_running(args, &pool);

	code = find_members(args->operands[0], args->operands + 1, nr_paths, &members);
	if (!code)
		code = exit_code(assemble_members(args, &members, nr_paths, &error), &error);
	rz_devices_close(&members);
	if (code)
		rz_report_passed_over(args->operands[0], warn_skipped);
	return code;
}

const struct command assemble_command = {
	.name = "assemble",
	.operands = "[POOL [DEV...]] | --all | --incremental DEV [SECONDS]",
	.max_operands = ANY_NUMBER,
	.summary = "find a pool's members, and start it and its volumes",
	.description =
		"Finds the members by their labels, among the named devices or else among all, and "
		"starts the pool, degraded if need be. POOL is a name or a UUID. If the pool is "
		"running, this takes back the members that have returned. With no POOL, it lists the pools that could be started, and starts none.\n\n"
		"A member that is write-protected is left out, and of several paths to one disk, one is used. If the pool cannot start, each disk that was passed over is named, with the way back.\n\n"
		"If two parts or copies of a pool have each been written without the other, they are "
		"refused together. Name the devices of the one to keep, with --force, and then "
		"replace or disconnect the others.\n\n"
		"A pool is refused if it may hold flushed writes that cannot be read now. --force "
		"gives those up. If its newest state is damaged, --rewind goes back to one that is "
		"whole; it says how much time that gives up, and asks. Try either with --read-only "
		"first. A pool whose tables cannot be read starts read-only, until 'raidzctl "
		"repair'.\n\n"
		"--all and --incremental never give up writes. They leave a pool alone if it is stored in a volume, or if "
		"another program, such as a virtual machine, is using a disk or file that it lies in. "
		"A device that does not answer, or that ends as a member does without being one, is "
		"left out.",
	.examples = "raidzctl assemble\n"
"raidzctl assemble tank\n"
		    "raidzctl assemble tank /dev/sd[b-e] --read-only\n"
		    "raidzctl assemble tank --rewind --read-only\n"
		    "raidzctl assemble --all --no-degraded\n",
	.options =
		{
			{OPT_ALL, "every pool that is found"},
			{OPT_READ_ONLY, "write nothing to the members"},
			{OPT_FORCE, "use the named devices although others hold data that they lack, "
"or another program has them open; give up writes that cannot be read"},
			{OPT_REWIND, "start from the newest state that is whole"},
			{OPT_YES, "rewind without asking"},
			{OPT_NO_DEGRADED, "fail if a member is missing"},
			{OPT_INCREMENTAL, "for udev: DEV has appeared, so start its pool if that is "
					  "now whole, or take DEV back into it; if it is not "
					  "running after SECONDS, start it degraded"},
			{OPT_NAME, "run it under this name until it is stopped; 'raidzctl rename NAME NAME' then keeps it"},
			{OPT_JSON, "print the list of pools as JSON"},
			DRY_RUN_OPTION,
		},
	.run = run_assemble,
};
