// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "commands.h"
#include "lib/reply.h"
#include "pool_args.h"
#include "raidz/interface.h"

static void add_json(json_object *to, const struct rz_reply_line *event)
{
	const char *member = rz_reply_text(event, "member");

	json_add_u64(to, "time", rz_reply_number(event, "time"));
	json_add_string(to, "event", rz_reply_text(event, "kind"));
	json_add_string(to, "member", *member ? member : NULL);
	json_add_string(to, "message", rz_reply_text(event, RZ_KEY_WHY));
}

static void print_event(const struct rz_reply_line *event)
{
	const char *kind = rz_reply_text(event, "kind");
	const bool is_bad = !strcmp(kind, "fault") || !strcmp(kind, "loss");

	printf("%s  %s%-8s%s  %s\n", rz_time_format(rz_reply_number(event, "time")).text,
	       is_bad ? color(COLOR_BAD) : "", kind, is_bad ? color(COLOR_PLAIN) : "",
	       rz_reply_text(event, RZ_KEY_WHY));
}

static int show_events(const struct args *args, struct rz_running *pool)
{
	json_object *root = NULL, *list = NULL;
	struct rz_reply_line line;
	struct rz_error error;
	char *reply, *rest;

	if (rz_running_send(pool, &reply, &error, RZ_MESSAGE_EVENTS))
		return fail("cannot get the events of %s: %s", pool->status.name, error.text);

	if (args->option[OPT_JSON]) {
		root = json_new();
		json_add_string(root, "name", pool->status.name);
		list = json_add_array(root, "events");
	} else if (!*reply) {
		printf("%s has no events on record.\n", pool->status.name);
	}
	for (rest = reply; rz_reply_next(&rest, &line);) {
		if (rz_reply_is(&line, "event") && root)
			add_json(json_add_object(list, NULL), &line);
		else if (rz_reply_is(&line, "event"))
			print_event(&line);
	}
	if (root)
		json_print(root);
	free(reply);
	return EXIT_SUCCESS;
}

const struct command events_command = {
	.name = "events",
	.operands = "POOL",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "list the commands that changed a pool, and its faults",
	.description =
		"Shows the last 512 events, oldest first: each command that changed or started the pool, members that "
		"failed or came back, errors, losses, changes of state, and work that has ended. They are kept "
		"in the pool, so they last through a reboot and move with the disks. It never waits for a disk.",
	.examples = "raidzctl events tank\n"
		    "raidzctl events tank --json\n",
	.options = { JSON_OPTION },
	.run_on_pool = show_events,
};
