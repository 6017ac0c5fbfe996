// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>

#include "loss_risk.h"
#include "raidzctl/output.h"
#include "plan_report.h"
#include "lib/size.h"

#define NR_STEPS 10
#define LARGEST_LISTED_RECORD ((uint64_t)RZ_MAX_RECORD_SECTORS * RZ_SECTOR_BYTES)

struct step {
	const char *name;
	const char *purpose;
	uint64_t bytes;
};

struct steps {
	struct step step[NR_STEPS];
};

static uint64_t bytes_of(uint64_t sectors)
{
	return sectors << RZ_SECTOR_SHIFT;
}

static uint32_t members_of(const struct rz_pool_shape *shape)
{
	return shape->layout.children * shape->vdevs;
}

static uint64_t raw_bytes(const struct plan_request *request, const struct rz_pool_shape *shape)
{
	return request->disk_bytes * members_of(shape);
}

static double percent(uint64_t part, uint64_t whole)
{
	return 100 * (double)part / (double)whole;
}

/* Together with the usable bytes, they add up to the raw ones. */
static struct steps list_steps(const struct plan_request *request,
			       const struct rz_pool_shape *shape, const struct rz_plan *plan)
{
	uint64_t given = shape->member_bytes * members_of(shape);
	uint64_t odd_bytes = given - bytes_of(plan->raw_sectors);

	return (struct steps){ {
		{ "swap", "swap partitions and the GPT", raw_bytes(request, shape) - given },
		{ "labels", "labels, roots and scratch areas", bytes_of(plan->label_sectors) },
		{ "slack", "lets a slightly smaller disk fit", bytes_of(plan->slack_sectors) },
		{ "alignment", "fills no slab or slot",
		  bytes_of(plan->alignment_sectors) + odd_bytes },
		{ "spares", "distributed spares", bytes_of(plan->spare_sectors) },
		{ "parity", "of the records", bytes_of(plan->parity_sectors) },
		{ "padding", "rounds up each stripe", bytes_of(plan->padding_sectors) },
		{ "map", "block pointers and checksums", bytes_of(plan->map_sectors) },
		{ "log", "takes small writes", bytes_of(plan->log_sectors) },
		{ "headroom", "for copy-on-write", bytes_of(plan->headroom_sectors) },
	} };
}

static struct rz_loss_risk risk_of(const struct plan_request *request,
				   const struct rz_pool_shape *shape)
{
	return rz_loss_risk(&shape->layout, shape->vdevs, shape->member_bytes, request->afr);
}

/* The same pool at the first record size to list; the caller doubles it. */
static struct rz_pool_shape with_smallest_record(const struct rz_pool_shape *shape)
{
	struct rz_pool_shape other = *shape;

	other.record_bytes = 1U << shape->ashift;
	return other;
}

static bool is_listed(const struct rz_pool_shape *other, const struct rz_pool_shape *asked)
{
	return other->record_bytes <= LARGEST_LISTED_RECORD ||
	       other->record_bytes <= asked->record_bytes;
}

static void add_usable(json_object *to, const struct rz_capacity_plan *plan)
{
	if (plan->creatable)
		json_add_u64(to, "usable_bytes", bytes_of(plan->steps.usable_sectors));
	else
		json_add_null(to, "usable_bytes");
}

static void add_zfs(json_object *to, const struct rz_capacity_plan *plan)
{
	json_object *zfs;

	if (!plan->zfs_creatable) {
		json_add_null(to, "zfs");
		return;
	}

	zfs = json_add_object(to, "zfs");
	json_add_u64(zfs, "vdev_asize", plan->zfs.vdev_asize);
	json_add_u64(zfs, "metaslab_shift", plan->zfs.metaslab_shift);
	json_add_u64(zfs, "metaslab_count", plan->zfs.metaslab_count);
	json_add_u64(zfs, "pool_size", plan->zfs.pool_size);
	json_add_u64(zfs, "deflate_ratio", plan->zfs.deflate_ratio);
	json_add_u64(zfs, "log_bytes", plan->zfs.log_bytes);
	json_add_u64(zfs, "slop_bytes", plan->zfs.slop_bytes);
	json_add_u64(zfs, "usable_bytes", plan->zfs.usable_bytes);
}

static void add_record_sizes(json_object *to, const struct rz_pool_shape *shape)
{
	json_object *list = json_add_array(to, "record_sizes");

	for (struct rz_pool_shape other = with_smallest_record(shape); is_listed(&other, shape);
	     other.record_bytes *= 2) {
		json_object *entry = json_add_object(list, NULL);
		struct rz_stripe record = rz_plan_record(&other);
		struct rz_capacity_plan plan;

		rz_capacity_plan(&other, &plan);
		json_add_u64(entry, "record_size", other.record_bytes);
		json_add_u64(entry, "allocated_bytes",
			     (uint64_t)record.nr_allocated << shape->ashift);
		json_add_double(entry, "efficiency", (double)record.nr_data / record.nr_allocated);
		add_usable(entry, &plan);
	}
}

static void add_plan(json_object *to, const struct plan_request *request,
		     const struct rz_pool_shape *shape)
{
	struct rz_capacity_plan plan;

	rz_capacity_plan(shape, &plan);
	json_add_string(to, "layout", rz_layout_spec_format(&shape->layout).text);
	json_add_u64(to, "children", shape->layout.children);
	json_add_u64(to, "vdevs", shape->vdevs);
	json_add_u64(to, "record_size", shape->record_bytes);
	json_add_u64(to, "raw_bytes", raw_bytes(request, shape));
	add_usable(to, &plan);

	if (plan.creatable) {
		struct steps steps = list_steps(request, shape, &plan.steps);
		json_object *overhead = json_add_object(to, "overhead_bytes");

		for (size_t i = 0; i < NR_STEPS; i++)
			json_add_u64(overhead, steps.step[i].name, steps.step[i].bytes);
	} else {
		json_add_string(to, "unsupported", plan.refusal.text);
	}
	add_zfs(to, &plan);

	if (request->afr > 0) {
		struct rz_loss_risk risk = risk_of(request, shape);
		json_object *loss = json_add_object(to, "loss");

		json_add_double(loss, "repair_hours", risk.repair_hours);
		json_add_double(loss, "yearly_chance", risk.repaired);
		json_add_double(loss, "yearly_chance_unattended", risk.unattended);
	}
}

static void print_heading(const char *text)
{
	printf("\n%s%s%s\n", color(COLOR_BOLD), text, color(COLOR_PLAIN));
}

static void print_usable(uint64_t usable, uint64_t raw)
{
	printf("Usable: %s%s%s = %s = %" PRIu64 " bytes, %.1f%% of raw\n", color(COLOR_BOLD),
	       rz_size_format(usable).text, color(COLOR_PLAIN), rz_size_format_decimal(usable).text,
	       usable, percent(usable, raw));
}

static void print_steps(const struct plan_request *request, const struct rz_pool_shape *shape,
			const struct rz_plan *plan)
{
	struct table *table = table_new("STEP", ">TAKES", ">OF RAW", ">LEAVES", "FOR", NULL);
	struct steps steps = list_steps(request, shape, plan);
	uint64_t raw = raw_bytes(request, shape), left = raw;

	for (const struct step *step = steps.step; step < steps.step + NR_STEPS; step++) {
		if (!step->bytes)
			continue;
		left -= step->bytes;
		table_cell(table, "%s", step->name);
		table_size_cell(table, step->bytes);
		table_cell(table, "%.2f%%", percent(step->bytes, raw));
		table_size_cell(table, left);
		table_cell(table, "%s", step->purpose);
	}
	table_print(table);
	print_usable(bytes_of(plan->usable_sectors), raw);
}

static void print_zfs(const struct rz_zfs_capacity *zfs, uint64_t raw)
{
	printf("zpool list shows %s (%" PRIu64 " bytes), in %" PRIu64 " metaslabs of %s a vdev.\n",
	       rz_size_format(zfs->pool_size).text, zfs->pool_size, zfs->metaslab_count,
	       rz_size_format(1ULL << zfs->metaslab_shift).text);
	printf("zfs list counts %u/512 of that, less %s of log and %s of slop.\n",
	       zfs->deflate_ratio, rz_size_format(zfs->log_bytes).text,
	       rz_size_format(zfs->slop_bytes).text);
	print_usable(zfs->usable_bytes, raw);
}

static void size_or_dash(struct table *table, bool known, uint64_t bytes)
{
	table_cell(table, "%s", known ? rz_size_format(bytes).text : "-");
}

static void print_record_sizes(const struct rz_pool_shape *shape)
{
	struct table *table = table_new(">RECORD", ">PARITY", ">PADDING", ">EFFICIENCY", ">USABLE",
					NULL);

	for (struct rz_pool_shape other = with_smallest_record(shape); is_listed(&other, shape);
	     other.record_bytes *= 2) {
		struct rz_stripe record = rz_plan_record(&other);
		struct rz_capacity_plan plan;

		rz_capacity_plan(&other, &plan);
		table_size_cell(table, other.record_bytes);
		if (other.record_bytes == shape->record_bytes)
			table_color_last(table, COLOR_BOLD);
		table_size_cell(table, (uint64_t)(record.nr_stored - record.nr_data)
					       << shape->ashift);
		table_size_cell(table, (uint64_t)(record.nr_allocated - record.nr_stored)
					       << shape->ashift);
		table_cell(table, "%.1f%%", percent(record.nr_data, record.nr_allocated));
		size_or_dash(table, plan.creatable, bytes_of(plan.steps.usable_sectors));
	}
	table_print(table);
}

static struct rz_size_text chance_text(double chance)
{
	struct rz_size_text out;

	snprintf(out.text, sizeof(out.text), chance < 1e-6 ? "%.1e%%" : "%.3g%%", 100 * chance);
	return out;
}

static void print_risk_model(double afr)
{
	char text[512];

	snprintf(
		text, sizeof(text),
		"Model: each disk fails independently, with a chance of %g%% a year. The pool is "
		"lost when a vdev has one disk more down than it has parity. A repair is %d hours "
		"to get a disk and a rebuild at %d MB/s; a distributed spare needs no wait, and "
		"all members share its rebuild. Bad sectors and common causes are left out, so the "
		"real risk is higher.",
		100 * afr, RZ_RISK_REPLACE_HOURS, RZ_RISK_REBUILD_MB_PER_SECOND);
	print_wrapped(text, 0);
}

static void print_risk(const struct plan_request *request, const struct rz_pool_shape *shape)
{
	struct rz_loss_risk risk = risk_of(request, shape);

	print_heading("Yearly chance of losing the pool");
	printf("%s if each failed disk is repaired in %s\n", chance_text(risk.repaired).text,
	       format_duration((uint64_t)(risk.repair_hours * 3600)).text);
	printf("%s if none is replaced all year\n", chance_text(risk.unattended).text);
	print_risk_model(request->afr);
}

static void print_disks(const struct plan_request *request, const struct rz_pool_shape *shape)
{
	uint64_t raw = request->disk_bytes * request->disks;
	bool binary = request->disk_bytes % (1U << 20) == 0;

	printf("%u x %s = %s raw, with %s records\n", request->disks,
	       (binary ? rz_size_format : rz_size_format_decimal)(request->disk_bytes).text,
	       rz_size_format(raw).text, rz_size_format(shape->record_bytes).text);
}

void report_plan(const struct plan_request *request, const struct rz_pool_shape *shape)
{
	struct rz_capacity_plan plan;

	if (request->json) {
		json_object *root = json_new();

		add_plan(root, request, shape);
		add_record_sizes(root, shape);
		json_print(root);
		return;
	}

	rz_capacity_plan(shape, &plan);
	printf("%u x %u-wide %s: ", shape->vdevs, shape->layout.children,
	       rz_layout_spec_format(&shape->layout).text);
	print_disks(request, shape);

	print_heading("dm-raidz");
	if (plan.creatable)
		print_steps(request, shape, &plan.steps);
	else
		printf("Cannot create this pool: %s.\n", plan.refusal.text);

	print_heading("OpenZFS on the same disks");
	if (plan.zfs_creatable)
		print_zfs(&plan.zfs, raw_bytes(request, shape));
	else
		puts("Cannot create this pool: the members are too small.");

	print_heading("At each record size");
	print_record_sizes(shape);
	if (request->afr > 0)
		print_risk(request, shape);
}

static void add_comparison_row(struct table *table, const struct plan_request *request,
			       const struct rz_pool_shape *shape)
{
	struct rz_capacity_plan plan;
	uint64_t usable;

	rz_capacity_plan(shape, &plan);
	usable = bytes_of(plan.steps.usable_sectors);
	table_cell(table, "%s", rz_layout_spec_format(&shape->layout).text);
	table_cell(table, "%u x %u", shape->vdevs, shape->layout.children);
	table_cell(table, "%u", request->disks - members_of(shape));
	table_cell(table, "%u", shape->layout.parity);
	size_or_dash(table, plan.creatable, usable);
	if (plan.creatable)
		table_cell(table, "%.1f%%", percent(usable, request->disk_bytes * request->disks));
	else
		table_cell(table, "-");
	size_or_dash(table, plan.zfs_creatable, plan.zfs.usable_bytes);
	if (request->afr > 0)
		table_cell(table, "%s", chance_text(risk_of(request, shape).repaired).text);
}

void report_comparison(const struct plan_request *request, const struct rz_pool_shape *shapes,
		       size_t count)
{
	struct table *table;

	if (request->json) {
		json_object *root = json_new();
		json_object *list = json_add_array(root, "layouts");

		for (size_t i = 0; i < count; i++)
			add_plan(json_add_object(list, NULL), request, &shapes[i]);
		json_print(root);
		return;
	}

	print_disks(request, shapes);
	putchar('\n');
	table = table_new("LAYOUT", ">VDEVS", ">UNUSED", ">SURVIVES", ">USABLE", ">OF RAW",
			  ">OPENZFS", request->afr > 0 ? ">LOSS/YEAR" : NULL, NULL);
	for (size_t i = 0; i < count; i++)
		add_comparison_row(table, request, &shapes[i]);
	table_print(table);

	putchar('\n');
	print_wrapped("UNUSED disks are left over. A pool SURVIVES that many failed disks in each "
		      "vdev. Name a layout to see where its space goes, or why it shows a dash.",
		      0);
	if (request->afr > 0)
		print_risk_model(request->afr);
}
