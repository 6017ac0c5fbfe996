// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "commands.h"
#include "lib/reply.h"
#include "lib/size.h"
#include "lib/sysfs.h"
#include "pool_args.h"
#include "raidz/interface.h"

static bool is_parity(const struct rz_reply_line *sector)
{
	return !strcmp(rz_reply_text(sector, "data"), RZ_WORD_NONE);
}

static dev_t device_of(const struct rz_reply_line *sector)
{
	return rz_devno_parse(rz_reply_text(sector, "device"));
}

static void copy_numbers(json_object *to, const struct rz_reply_line *line, const char *const *keys)
{
	for (; *keys; keys++)
		json_add_u64(to, *keys, rz_reply_number(line, *keys));
}

static void print_json(const struct rz_reply_line *record, char *rest)
{
	static const char *const always[] = { "allocated_bytes", "padding_sectors", NULL };
	static const char *const stored[] = { "vdev",  "vdev_offset", "birth_txg",
					      "width", "parity",      NULL };
	static const char *const place[] = { "row", "column", "child", "offset", NULL };
	json_object *root = json_new(), *list;
	struct rz_reply_line line;

	json_add_u64(root, "record_offset", rz_reply_number(record, "offset"));
	json_add_bool(root, "hole", rz_reply_number(record, "hole"));
	if (!rz_reply_number(record, "hole"))
		copy_numbers(root, record, stored);
	copy_numbers(root, record, always);

	list = json_add_array(root, "sectors");
	while (rz_reply_next(&rest, &line)) {
		json_object *item;

		if (!rz_reply_is(&line, "sector"))
			continue;
		item = json_add_object(list, NULL);
		copy_numbers(item, &line, place);
		if (is_parity(&line))
			json_add_null(item, "data");
		else
			json_add_u64(item, "data", rz_reply_number(&line, "data"));
		json_add_string(item, "path",
				device_of(&line) ? rz_sysfs_path(device_of(&line)).text : NULL);
	}
	json_print(root);
}

static void add_sector(struct table *table, const struct rz_reply_line *sector, uint64_t wanted)
{
	uint64_t column = rz_reply_number(sector, "column");
	uint64_t index = rz_reply_number(sector, "data");

	table_cell(table, "%s", rz_reply_text(sector, "row"));
	table_cell(table, "%" PRIu64, column);
	if (is_parity(sector))
		table_cell(table, "parity %c", (char)('P' + column));
	else
		table_cell(table, "data %" PRIu64 "%s", index, index == wanted ? " *" : "");
	table_cell(table, "%s", rz_reply_text(sector, "child"));
	table_cell(table, "%s",
		   device_of(sector) ? rz_sysfs_path(device_of(sector)).text : "missing");
	table_cell(table, "%s", rz_reply_text(sector, "offset"));
}

static void print_text(const struct rz_reply_line *record, char *rest, uint64_t offset)
{
	uint64_t start = rz_reply_number(record, "offset");
	struct rz_reply_line line;
	struct table *table;

	if (rz_reply_number(record, "hole")) {
		printf("The record at %" PRIu64
		       " is a hole: it reads as zeros, and takes no space.\n",
		       start);
		return;
	}

	printf("The record at %" PRIu64
	       " takes %s on vdev %s, %s wide with parity %s; * holds byte "
	       "%" PRIu64 ".\n",
	       start, rz_size_format(rz_reply_number(record, "allocated_bytes")).text,
	       rz_reply_text(record, "vdev"), rz_reply_text(record, "width"),
	       rz_reply_text(record, "parity"), offset);
	table = table_new(">ROW", ">COLUMN", "HOLDS", ">CHILD", "DEVICE", ">OFFSET", NULL);
	while (rz_reply_next(&rest, &line))
		if (rz_reply_is(&line, "sector"))
			add_sector(table, &line, (offset - start) >> RZ_SECTOR_SHIFT);
	table_print(table);
}

static int locate_record(const struct args *args, struct rz_running *pool)
{
	const struct rz_volume_status *volume = find_volume(&pool->status, volume_operand(args));
	struct rz_reply_line record = { 0 };
	struct rz_error error;
	char *reply, *rest;
	uint64_t offset;

	if (!volume)
		return EXIT_FAILURE;
	rz_size_parse(args->operands[1], &offset);
	if (offset >= volume->size_bytes)
		return fail("%" PRIu64 " is beyond the end of %s, which has %" PRIu64 " bytes",
			    offset, args->operands[0], volume->size_bytes);
	if (rz_running_send(pool, &reply, &error, RZ_MESSAGE_LOCATE " %s %" PRIu64,
			    rz_volume_word(volume->name),
			    round_down(offset, (uint64_t)RZ_SECTOR_BYTES)))
		return fail("%s", error.text);

	rest = reply;
	rz_reply_next(&rest, &record);
	if (args->option[OPT_JSON])
		print_json(&record, rest);
	else
		print_text(&record, rest, offset);
	free(reply);
	return EXIT_SUCCESS;
}

static int run_locate(const struct args *args)
{
	uint64_t offset;
	const char *problem = rz_size_parse(args->operands[1], &offset);

	if (problem)
		return usage_error(args, "the offset '%s' %s", args->operands[1], problem);
	return with_volume_pool(args, locate_record);
}

const struct command locate_command = {
	.name = "locate",
	.operands = "POOL[/NAME] OFFSET",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "show where the record at a byte of a volume is stored",
	.description =
		"Lists every sector of the record, with its device and its offset in bytes from "
		"the start of that. Writes to the record that are still in the buffer or the log "
		"are folded into it first.",
	.examples = "raidzctl locate tank 1G\n"
		    "raidzctl locate tank/home 131072 --json\n",
	.options = { JSON_OPTION },
	.run = run_locate,
};
