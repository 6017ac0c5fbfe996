// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <syslog.h>
#include <unistd.h>

#include "commands.h"
#include "lib/events.h"
#include "lib/lifecycle.h"
#include "lib/sysfs.h"
#include "lib/volume_devices.h"
#include "pool_args.h"
#include "status_report.h"

/* Error counts rise without an event. */
#define POLL_MS 30000
/* Events of any device wake us; a storm of them is taken together. */
#define REST_MS 100

static void log_line(const struct args *args, int priority, const char *pool, const char *message)
{
	if (args->option[OPT_SYSLOG])
		syslog(priority, "%s: %s", pool, message);
	else if (getenv("JOURNAL_STREAM") && !isatty(STDOUT_FILENO))
		printf("<%d>%s: %s\n", priority, pool, message);
	else
		printf("%s: %s\n", pool, message);
	fflush(stdout);
}

/* With the disk, since whoever gets an alert may see nothing else. */
static struct rz_error full_message(const struct rz_event *event)
{
	const struct rz_identity_text disk = rz_identity_sentence(&event->disk);
	struct rz_error message;

	rz_fail(&message, 0, "%s%s%s", event->message, *disk.text ? ". " : "", disk.text);
	return message;
}

static void log_event(const struct args *args, const struct rz_status *status,
		      const struct rz_event *event)
{
	const struct rz_identity_text disk = rz_identity_sentence(&event->disk);

	log_line(args, event->priority, status->name, event->message);
	if (*disk.text && event->priority <= LOG_WARNING)
		log_line(args, event->priority, status->name, disk.text);
}

static void print_json(const struct rz_status *status, const struct rz_event *event)
{
	json_object *root = json_new();

	json_add_string(root, "event", event->kind);
	json_add_string(root, "pool", status->name);
	json_add_string(root, "subject", event->subject.text);
	json_add_string(root, "path", event->devno ? rz_sysfs_path(event->devno).text : NULL);
	json_disk(root, &event->disk);
	json_add_string(root, "message", full_message(event).text);
	puts(json_object_to_json_string_ext(root, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(root);
	fflush(stdout);
}

/* No shell is involved.  It is not waited for: one that hangs must not silence later events. */
static bool run_program(const struct args *args, const struct rz_status *status,
			const struct rz_event *event)
{
	const char *program = args->option[OPT_EXEC];
	const char *words[] = { program, event->kind, status->name, event->subject.text, NULL };
	pid_t child;
	int r;

	setenv("RAIDZ_EVENT", event->kind, true);
	setenv("RAIDZ_POOL", status->name, true);
	setenv("RAIDZ_POOL_UUID", rz_uuid_text(status->uuid).text, true);
	setenv("RAIDZ_POOL_STATE", rz_pool_state_names[status->state], true);
	setenv("RAIDZ_SUBJECT", event->subject.text, true);
	setenv("RAIDZ_DEVICE", event->devno ? rz_sysfs_path(event->devno).text : "", true);
	setenv("RAIDZ_DISK_ID", event->disk.id, true);
	setenv("RAIDZ_DISK_MODEL", event->disk.model, true);
	setenv("RAIDZ_DISK_SERIAL", event->disk.serial, true);
	setenv("RAIDZ_DISK_LAST_PATH", event->disk.last_path, true);
	setenv("RAIDZ_MESSAGE", full_message(event).text, true);
	r = posix_spawnp(&child, program, NULL, NULL, (char **)words, environ);
	if (r)
		caution("cannot run %s: %s", program, strerror(r));
	return !r;
}

/* Returns whether all that have ended were successful. */
static bool reap_programs(const struct args *args, int flags)
{
	bool successful = true;
	int state;

	while (waitpid(-1, &state, flags) > 0) {
		if (state)
			caution("%s has failed", args->option[OPT_EXEC]);
		successful &= !state;
	}
	return successful;
}

/* Returns false if the program could not be run. */
static bool report(const struct args *args, const struct rz_status *status,
		   const struct rz_event *event)
{
	if (args->option[OPT_JSON])
		print_json(status, event);
	else
		log_event(args, status, event);
	return !args->option[OPT_EXEC] || run_program(args, status, event);
}

/* On a handle of its own, so that nothing that happens meanwhile goes unreported. */
static void settle(const struct rz_status *status)
{
	struct rz_running pool;
	struct rz_error error;
	int r;

	if (status->paused || status->state == RZ_POOL_SUSPENDED ||
	    rz_running_open(rz_uuid_text(status->uuid).text, &pool, &error))
		return;
	r = rz_lifecycle_settle(&pool, &error);
	if (r && r != -ENOENT && r != -EAGAIN)
		caution("%s", error.text);
	rz_running_close(&pool);
}

static void report_events(const struct args *args, const struct rz_running_list *before,
			  const struct rz_running *pool)
{
	const struct rz_status *old = NULL, *now = &pool->status;
	struct rz_event *events;
	size_t count;

	for (size_t i = 0; i < before->count; i++)
		if (!memcmp(before->items[i].status.uuid, now->uuid, RZ_UUID_BYTES))
			old = &before->items[i].status;

	count = rz_find_events(old, now, &events);
	/* Not at every look: an idle disk may be about to get a message from dmsetup. */
	if (!old || count || now->nr_members < old->nr_members || rz_volumes_have_grown(pool))
		settle(now);
	for (size_t i = 0; i < count; i++)
		report(args, now, &events[i]);
	free(events);
}

/* A pool that was named may come and go. */
static int look(const struct args *args, struct rz_running_list *known, bool first)
{
	struct rz_running_list now;
	struct rz_error error;
	int r = rz_running_list(args->operands[0], &now, &error);

	if (r && first)
		return fail("%s", error.text);
	if (r && r != -ENOENT) {
		caution("%s", error.text);
		return EXIT_SUCCESS;
	}
	for (size_t i = 0; i < now.count; i++)
		report_events(args, known, &now.items[i]);
	rz_running_list_free(known);
	*known = now;
	return EXIT_SUCCESS;
}

static int send_test(const struct args *args)
{
	static const struct rz_event event = {
		.kind = "test",
		.priority = LOG_NOTICE,
		.message = "this is a test of the monitor's alerts",
	};
	struct rz_running_list pools;
	struct rz_error error;
	bool successful = true;

	if (rz_running_list(args->operands[0], &pools, &error))
		return fail("%s", error.text);
	if (!pools.count)
		return fail("no pool is running, so there is none to send a test for");
	for (size_t i = 0; i < pools.count; i++)
		successful &= report(args, &pools.items[i].status, &event);
	rz_running_list_free(&pools);
	return reap_programs(args, 0) && successful ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_monitor(const struct args *args)
{
	const char *program = args->option[OPT_EXEC];
	struct rz_running_list known = { 0 };
	int code = EXIT_SUCCESS;

	if (options_exclude(args, OPT_JSON, OPT_SYSLOG))
		return EXIT_USAGE;
	if (program && strchr(program, '/') && access(program, X_OK))
		return fail("cannot run %s: %s; --exec takes a program, with no arguments", program,
			    strerror(errno));
	openlog("raidzctl", 0, LOG_DAEMON);
	if (args->option[OPT_TEST])
		return send_test(args);

	for (bool first = true, last = false; !last; first = false) {
		int watch = rz_mapper_watch();

		code = look(args, &known, first);
		last = code || args->option[OPT_ONCE];
		rz_mapper_await(watch, last ? 0 : POLL_MS);
		rz_mapper_await(-1, last ? 0 : REST_MS);
		reap_programs(args, last ? 0 : WNOHANG);
	}
	rz_running_list_free(&known);
	return code;
}

const struct command monitor_command = {
	.name = "monitor",
	.operands = "[POOL]",
	.max_operands = 1,
	.summary = "log what happens to the pools, and run a program for it",
	.description =
		"Reports what is wrong now, and then each event as it happens, on standard output; "
		"under systemd that is the journal, with priorities. It also grows the devices of "
		"volumes that have grown, and releases disks that have left their pool.\n\n"
		"PROGRAM is run without a shell, as PROGRAM EVENT POOL SUBJECT:\n"
		"  fault        a member is faulted or missing   its index\n"
		"  member       any other change of a member     its index\n"
		"  errors       a member's errors have doubled   its index\n"
		"  slow         a member has become slow         its index\n"
		"  state        the pool's state has changed     the state\n"
		"  loss         data is lost, or was given up    the note, if any\n"
		"  needs-repair 'raidzctl repair' is due         the note\n"
		"  low-space    thin volumes will soon run out\n"
		"  stalled      background work is held up       the job\n"
		"  finished     background work has ended        the job\n"
		"  test         --test was given\n"
		"Its environment has RAIDZ_EVENT, RAIDZ_POOL, RAIDZ_POOL_UUID, RAIDZ_POOL_STATE, "
		"RAIDZ_SUBJECT, RAIDZ_DEVICE and RAIDZ_MESSAGE. RAIDZ_DISK_ID, RAIDZ_DISK_MODEL, RAIDZ_DISK_SERIAL and RAIDZ_DISK_LAST_PATH say which disk a member is, also when it is gone.",
	.examples = "raidzctl monitor\n"
		    "raidzctl monitor --exec /usr/local/sbin/mail-admin\n"
"raidzctl monitor --exec /usr/local/sbin/mail-admin --test\n",
	.options =
		{
			{OPT_EXEC, "run this for each event"},
			{OPT_ONCE, "report what is wrong now, and exit"},
			{OPT_TEST, "send a test event for each pool, and exit; with 1 if the program fails"},
			{OPT_SYSLOG, "log to syslog instead"},
			{OPT_JSON, "print a line of JSON for each event"},
		},
	.run = run_monitor,
};
