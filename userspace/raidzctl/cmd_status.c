// SPDX-License-Identifier: GPL-2.0-only
#include "commands.h"
#include "lib/advice.h"
#include "lib/volume_devices.h"
#include "pool_args.h"
#include "status_report.h"

#define NO_POOLS "No pool is running; 'raidzctl assemble --all' starts those that can be found."

static void print_json(const struct rz_running_list *pools,
		       void (*add)(json_object *to, const struct rz_status *status))
{
	json_object *root = json_new();
	json_object *list = json_add_array(root, "pools");

	for (size_t i = 0; i < pools->count; i++)
		add(json_add_object(list, NULL), &pools->items[i].status);
	json_print(root);
}

static int check_health(const struct rz_running_list *pools, bool quietly)
{
	int code = EXIT_SUCCESS;

	for (size_t i = 0; i < pools->count; i++) {
		const struct rz_status *status = &pools->items[i].status;
		struct rz_problem *problems;
		size_t count = rz_find_problems(status, &problems);

		if (count)
			code = EXIT_FAILURE;
		else if (!quietly)
			printf("%s is healthy.\n", status->name);
		for (size_t j = 0; !quietly && j < count; j++)
			printf("%s: %s\n", status->name, problems[j].what);
		free(problems);
	}
	return code;
}

static int run_status(const struct args *args)
{
	const bool json = args->option[OPT_JSON], metrics = args->option[OPT_PROMETHEUS];
	struct rz_running_list pools;
	struct rz_error error;
	int code = EXIT_SUCCESS;

	if (options_exclude(args, OPT_JSON, OPT_PROMETHEUS))
		return EXIT_USAGE;
	if (rz_running_list(args->operands[0], &pools, &error))
		return fail("%s", error.text);
	for (size_t i = 0; i < pools.count; i++)
		rz_volumes_find_devices(&pools.items[i]);

	if (metrics) {
		print_metrics(&pools);
	} else if (json && args->nr_operands) {
		json_object *root = json_new();

		json_status(root, &pools.items[0].status);
		json_print(root);
	} else if (json) {
		print_json(&pools, json_status);
	} else if (!pools.count) {
		puts(NO_POOLS);
	}
	for (size_t i = 0; !json && !metrics && !args->option[OPT_CHECK] && i < pools.count; i++) {
		if (i)
			putchar('\n');
		print_status(&pools.items[i].status);
	}
	if (args->option[OPT_CHECK])
		code = check_health(&pools, json || metrics);
	rz_running_list_free(&pools);
	return code;
}

const struct command status_command = {
	.name = "status",
	.operands = "[POOL]",
	.max_operands = 1,
	.summary = "show health, what is wrong, and what to run",
	.description = "Shows the state of a running pool, or of all: each member with its errors, "
		       "background work, and the ranges that are lost. It never waits for a disk.",
	.examples = "raidzctl status\n"
		    "raidzctl status tank --json\n"
		    "raidzctl status --check || echo 'a pool needs attention'\n"
		    "raidzctl status --prometheus >raidz.tmp && mv raidz.tmp raidz.prom\n",
	.options =
		{
			JSON_OPTION,
			{OPT_CHECK, "print only the problems, and exit with 1 if there is one"},
			{OPT_PROMETHEUS, "print metrics for node_exporter's textfile collector"},
		},
	.run = run_status,
};

static void print_list(const struct rz_running_list *pools)
{
	struct table *table = table_new("NAME", "STATE", ">SIZE", ">RESERVED", ">USED", ">FREE",
					">OVERHEAD", ">AVAILABLE", ">VOLUMES", NULL);

	for (size_t i = 0; i < pools->count; i++) {
		const struct rz_status *status = &pools->items[i].status;

		table_cell(table, "%s", status->name);
		table_cell(table, "%s", rz_pool_state_names[status->state]);
		table_color_last(table, pool_state_color(status->state));
		table_size_cell(table, status->size_bytes);
		table_size_cell(table, status->reserved_bytes);
		table_size_cell(table, status->used_bytes);
		table_size_cell(table, status->free_bytes);
		table_size_cell(table, status->overhead_bytes);
		table_size_cell(table, status->available_bytes);
		table_cell(table, "%zu", status->nr_volumes);
	}
	table_print(table);
}

static int run_list(const struct args *args)
{
	struct rz_running_list pools;
	struct rz_error error;

	if (rz_running_list(args->operands[0], &pools, &error))
		return fail("%s", error.text);
	if (args->option[OPT_JSON])
		print_json(&pools, json_pool_summary);
	else if (pools.count)
		print_list(&pools);
	else
		puts(NO_POOLS);
	rz_running_list_free(&pools);
	return EXIT_SUCCESS;
}

const struct command list_command = {
	.name = "list",
	.operands = "[POOL]",
	.max_operands = 1,
	.summary = "list the running pools and their space",
	.description =
		"SIZE is raw space, parity included, and is the sum of RESERVED (held for "
		"volumes), FREE and OVERHEAD (log, maps and headroom). USED is the part of "
		"RESERVED that is written. AVAILABLE is the size of the largest reserved volume "
		"that could be made now.",
	.examples = "raidzctl list\n"
		    "raidzctl list --json\n",
	.options = { JSON_OPTION },
	.run = run_list,
};
