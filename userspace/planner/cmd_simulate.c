// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "raidzctl/commands.h"
#include "file_sizes.h"
#include "raidzctl/geometry_args.h"
#include "raidzctl/output.h"
#include "record_model.h"
#include "lib/size.h"

static const char model_note[] =
	"This is ZFS's per-file model: a file up to the record size takes one block, rounded up "
	"to sectors, and a larger one takes whole records.";

static const char volume_note[] =
	"A dm-raidz volume stores whole records, and its file system packs the files into them, "
	"so no file wastes a last record there. Choose a volume's record size by its parity and "
	"padding, which 'raidzctl plan' shows, and take a smaller one for random small writes.";

/* The sizes ORed together. The default is those that a volume can have. */
static int read_record_sizes(const struct args *args, unsigned int ashift, uint32_t *sizes)
{
	struct size_list list = { 0 };

	if (option_size_list(args, OPT_RECORD_SIZE, &list))
		return EXIT_USAGE;

	for (size_t i = 0; i < list.count; i++) {
		if (check_record_size(args, list.bytes[i], ashift))
			return EXIT_USAGE;
		*sizes |= list.bytes[i];
	}
	if (!list.count)
		for (int shift = RZ_MIN_RECORD_SHIFT; shift <= RZ_MAX_RECORD_SHIFT; shift++)
			*sizes |= RZ_SECTOR_BYTES << shift;
	return 0;
}

static bool add_file(void *model, uint64_t bytes)
{
	return rz_record_model_add(model, bytes);
}

static int scan_list(FILE *file, const char *name, struct rz_size_scan *scan)
{
	return rz_scan_size_list(file, scan) ? 0 : fail("%s: %s", name, scan->error);
}

static int scan_source(const struct args *args, struct rz_size_scan *scan)
{
	const char *path = args->operands[0];
	struct stat st;
	FILE *file;
	int r;

	if (!strcmp(path, "-"))
		return scan_list(stdin, "standard input", scan);

	if (!stat(path, &st) && S_ISDIR(st.st_mode)) {
		if (scan->column)
			return usage_error(args, "--column is for a list, and %s is a directory",
					   path);
		return rz_scan_size_tree(path, scan) ? 0 : fail("%s", scan->error);
	}

	file = fopen(path, "r");
	if (!file)
		return fail("cannot open %s: %s", path, strerror(errno));
	r = scan_list(file, path, scan);
	fclose(file);
	return r;
}

static void print_json(const struct rz_record_model *model)
{
	json_object *root = json_new();
	json_object *results;

	json_add_u64(root, "files", model->files);
	json_add_u64(root, "logical_bytes", model->logical_bytes);
	json_add_u64(root, "best_record_size", rz_record_model_best(model)->record_bytes);
	json_add_string(root, "model", model_note);
	results = json_add_array(root, "results");

	for (size_t i = 0; i < model->nr_sizes; i++) {
		const struct rz_record_usage *usage = &model->usage[i];
		json_object *result = json_add_object(results, NULL);

		json_add_u64(result, "record_size", usage->record_bytes);
		json_add_u64(result, "records", usage->records);
		json_add_u64(result, "wasted_bytes", usage->wasted_bytes);
		json_add_u64(result, "parity_sectors", usage->parity_sectors);
		json_add_u64(result, "padding_sectors", usage->padding_sectors);
		json_add_u64(result, "allocated_bytes", usage->allocated_bytes);
	}
	json_print(root);
}

static void print_skipped(uint64_t count, const char *one, const char *many)
{
	if (count)
		printf("Not counted: %" PRIu64 " %s.\n", count, count == 1 ? one : many);
}

static void print_results(const struct rz_record_model *model)
{
	const struct rz_record_usage *best = rz_record_model_best(model);
	struct table *table = table_new(">RECORD", ">RECORDS", ">WASTED", ">PARITY SECTORS",
					">PADDING SECTORS", ">TOTAL", ">EFFICIENCY", NULL);

	for (const struct rz_record_usage *usage = model->usage;
	     usage < model->usage + model->nr_sizes; usage++) {
		table_size_cell(table, usage->record_bytes);
		table_color_last(table, usage == best ? COLOR_GOOD : COLOR_PLAIN);
		table_cell(table, "%" PRIu64, usage->records);
		table_size_cell(table, usage->wasted_bytes);
		table_cell(table, "%" PRIu64, usage->parity_sectors);
		table_cell(table, "%" PRIu64, usage->padding_sectors);
		table_size_cell(table, usage->allocated_bytes);
		table_cell(table, "%.1f%%",
			   100 * (double)model->logical_bytes / (double)usage->allocated_bytes);
	}
	table_print(table);

	printf("\nBest record size: %s%s%s, which takes %s (%" PRIu64 " bytes).\n\n",
	       color(COLOR_BOLD), rz_size_format(best->record_bytes).text, color(COLOR_PLAIN),
	       rz_size_format(best->allocated_bytes).text, best->allocated_bytes);
}

static void print_report(const struct rz_layout_spec *layout, const struct rz_record_model *model,
			 const struct rz_size_scan *scan)
{
	printf("%" PRIu64 " file%s, %s, on %u-wide %s with %s sectors\n", model->files,
	       model->files == 1 ? "" : "s", rz_size_format(model->logical_bytes).text,
	       layout->children, rz_layout_spec_format(layout).text,
	       rz_size_format(1U << model->geo.ashift).text);
	print_skipped(scan->titles, "title line", "title lines");
	print_skipped(scan->directories, "directory", "directories");
	print_skipped(scan->totals, "total", "totals");
	putchar('\n');

	if (model->logical_bytes)
		print_results(model);
	print_wrapped(model_note, 0);
	putchar('\n');
	print_wrapped(volume_note, 0);
}

static int run_simulate(const struct args *args)
{
	struct rz_record_model model;
	struct rz_size_scan scan = { add_file, &model, .column = args->option[OPT_COLUMN] };
	struct rz_layout_spec layout;
	struct rz_geometry geo;
	unsigned int ashift;
	uint32_t sizes = 0;
	int r;

	if (option_vdev(args, args->option[OPT_LAYOUT], &layout, &ashift) ||
	    read_record_sizes(args, ashift, &sizes))
		return EXIT_USAGE;

	geo = rz_layout_spec_geometry(&layout, ashift);
	rz_record_model_init(&model, &geo, sizes);
	r = scan_source(args, &scan);
	if (r)
		return r;

	if (!model.files)
		caution("there are no files in %s", args->operands[0]);
	/* It may have been a file with a garbled size, and the JSON does not count titles. */
	if (args->option[OPT_JSON] && scan.titles)
		caution("left out %" PRIu64 " line%s of text before the first size", scan.titles,
			scan.titles == 1 ? "" : "s");
	if (args->option[OPT_JSON])
		print_json(&model);
	else
		print_report(&layout, &model, &scan);
	return 0;
}

const struct command simulate_command = {
	.name = "simulate",
	.operands = "FILE|DIR|-",
	.min_operands = 1,
	.max_operands = 1,
	.summary = "show the space that files take at each record size",
	.description = "Works out the records, waste, parity and padding that a set of files takes "
		       "under ZFS's per-file model, and names the best record size.\n"
		       "It takes a directory, or a list of sizes: one a line, the output of "
		       "find -printf '%s %p\\n' or du -ab, CSV or TSV with a header, or JSON Lines.",
	.examples = "raidzctl simulate ~/photos --layout raidz2 --children 8\n"
		    "du -ab /srv | raidzctl simulate - --layout raidz1 --children 5\n",
	.options = {
		{OPT_LAYOUT, "the vdev's layout", true},
		{OPT_CHILDREN, "members of the vdev"},
		{OPT_RECORD_SIZE, "sizes to compare, between commas (default 16K to 1M)"},
		{OPT_ASHIFT, "sectors have 2^N bytes, 9 to 16 (default 12)"},
		{OPT_COLUMN, "heading or JSON key of the sizes, if it is not plain to see"},
		JSON_OPTION,
	},
	.run = run_simulate,
};
