// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>

#include "commands.h"
#include "pool_args.h"

static void print_json(const struct rz_status *status)
{
	json_object *root = json_new(), *list;

	json_add_string(root, "name", status->name);
	list = json_add_array(root, "history");
	for (size_t i = 0; i < status->nr_geometries; i++) {
		const struct rz_geometry_status *entry = &status->geometries[i];
		json_object *item = json_add_object(list, NULL);

		json_add_u64(item, "vdev", entry->vdev);
		json_add_u64(item, "index", entry->index);
		json_add_u64(item, "width", entry->width);
		json_add_u64(item, "parity", entry->parity);
		json_add_u64(item, "txg", entry->txg);
		json_add_u64(item, "start", entry->start_seconds);
		json_add_u64(item, "end", entry->end_seconds);
		json_add_u64(item, "copied_bytes", entry->copied_bytes);
		json_add_u64(item, "data_bytes", entry->data_bytes);
	}
	json_print(root);
}

static void print_table(const struct rz_status *status)
{
	struct table *table = table_new(">VDEV", ">WIDTH", ">PARITY", ">TXG", "STARTED", "ENDED",
					">COPIED", ">DATA", NULL);

	for (size_t i = 0; i < status->nr_geometries; i++) {
		const struct rz_geometry_status *entry = &status->geometries[i];

		table_cell(table, "%u", entry->vdev);
		table_cell(table, "%u", entry->width);
		table_cell(table, "%u", entry->parity);
		table_cell(table, "%" PRIu64, entry->txg);
		table_cell(table, "%s", rz_time_format(entry->start_seconds).text);
		table_cell(table, "%s", rz_time_format(entry->end_seconds).text);
		table_size_cell(table, entry->copied_bytes);
		table_size_cell(table, entry->data_bytes);
	}
	table_print(table);
}

static int show_history(const struct args *args, struct rz_running *pool)
{
	(args->option[OPT_JSON] ? print_json : print_table)(&pool->status);
	return EXIT_SUCCESS;
}

const struct command history_command = {
	.name = "history",
	.operands = "POOL",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "show each geometry that the vdevs have had",
	.description =
		"Shows when the change to each geometry started and ended, the transaction "
		"group from which it applies, what was copied for it, and how much data still "
		"lies in it. 'raidzctl rewrite' moves all data to the newest.",
	.examples = "raidzctl history tank\n",
	.options = { JSON_OPTION },
	.run_on_pool = show_history,
};
