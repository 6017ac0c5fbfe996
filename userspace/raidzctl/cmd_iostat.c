// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "commands.h"
#include "lib/size.h"
#include "lib/sysfs.h"
#include "lib/volume_traffic.h"
#include "pool_args.h"
#include "status_report.h"

#define MIN_SECONDS 0.01
#define MAX_SECONDS 86400

/* With no @before the counts are totals, and @seconds is 0. */
struct interval {
	const struct rz_status *before;
	const struct rz_status *now;
	double seconds;
	struct rz_volume_traffic *volumes_before;
	struct rz_volume_traffic *volumes_now;
};

static const struct {
	const char *requests, *bytes, *latency;
} flow_keys[RZ_NR_DIRECTIONS] = {
	[RZ_DIRECTION_READ] = { "reads", "read_bytes", "read_latency_ms" },
	[RZ_DIRECTION_WRITE] = { "writes", "written_bytes", "write_latency_ms" },
	[RZ_DIRECTION_DISCARD] = { "discards", "discarded_bytes", "discard_latency_ms" },
};

static struct rz_volume_traffic count_volume(const struct interval *interval, size_t index)
{
	struct rz_volume_traffic traffic = interval->volumes_now[index];

	if (interval->before)
		rz_traffic_subtract(&traffic, interval->volumes_before,
				    interval->before->nr_volumes);
	return traffic;
}

static void add_volumes(json_object *root, const struct interval *interval)
{
	json_object *list = json_add_array(root, "volumes");

	for (size_t i = 0; i < interval->now->nr_volumes; i++) {
		const struct rz_volume_traffic traffic = count_volume(interval, i);
		json_object *item = json_add_object(list, NULL);

		json_add_string(item, "name",
				rz_volume_full_name(interval->now->name,
						    interval->now->volumes[i].name)
					.text);
		for (int j = 0; j < RZ_NR_DIRECTIONS; j++) {
			json_add_u64(item, flow_keys[j].requests, traffic.flows[j].requests);
			json_add_u64(item, flow_keys[j].bytes, traffic.flows[j].bytes);
			json_add_double(item, flow_keys[j].latency,
					rz_flow_latency_ms(&traffic.flows[j]));
		}
	}
}

static uint64_t per_second(uint64_t count, double seconds)
{
	return seconds > 0 ? llround((double)count / seconds) : count;
}

static void print_volumes(const struct interval *interval)
{
	struct table *table = interval->before ?
				      table_new("VOLUME", ">READS/s", ">READ/s", ">READ ms",
						">WRITES/s", ">WRITTEN/s", ">WRITE ms", NULL) :
				      table_new("VOLUME", ">READS", ">READ", ">READ ms", ">WRITES",
						">WRITTEN", ">WRITE ms", NULL);

	for (size_t i = 0; i < interval->now->nr_volumes; i++) {
		const struct rz_volume_traffic traffic = count_volume(interval, i);

		table_cell(table, "%s",
			   rz_volume_full_name(interval->now->name, interval->now->volumes[i].name)
				   .text);
		for (int j = RZ_DIRECTION_READ; j <= RZ_DIRECTION_WRITE; j++) {
			const struct rz_flow *flow = &traffic.flows[j];

			table_cell(table, "%" PRIu64,
				   per_second(flow->requests, interval->seconds));
			table_size_cell(table, per_second(flow->bytes, interval->seconds));
			table_cell(table, "%.1f", rz_flow_latency_ms(flow));
		}
	}
	putchar('\n');
	table_print(table);
}

static void count_member(const struct interval *interval, const struct rz_member_status *member,
			 uint64_t *counts, uint64_t *totals)
{
	const struct rz_member_status *old =
		interval->before ? rz_status_member(interval->before, member->uuid) : NULL;

	for (int i = 0; i < RZ_NR_TRAFFIC; i++) {
		counts[i] = member->traffic[i];
		/* They start again with a member that comes back on another device. */
		if (old && old->traffic[i] <= counts[i])
			counts[i] -= old->traffic[i];
		totals[i] += counts[i];
	}
}

static void add_counts(json_object *to, const uint64_t *counts)
{
	for (int i = 0; i < RZ_NR_TRAFFIC; i++)
		json_add_u64(to, rz_traffic_names[i], counts[i]);
}

static void print_json(const struct interval *interval)
{
	uint64_t counts[RZ_NR_TRAFFIC], totals[RZ_NR_TRAFFIC] = { 0 };
	json_object *root = json_new(), *list;

	json_add_string(root, "name", interval->now->name);
	if (interval->before)
		json_add_double(root, "seconds", interval->seconds);
	list = json_add_array(root, "members");
	for (size_t i = 0; i < interval->now->nr_members; i++) {
		json_object *item = json_add_object(list, NULL);

		count_member(interval, &interval->now->members[i], counts, totals);
		json_member_identity(item, &interval->now->members[i]);
		add_counts(item, counts);
	}
	add_counts(root, totals);
	add_volumes(root, interval);
	json_print(root);
}

static void add_cells(struct table *table, const uint64_t *counts, double seconds)
{
	for (int i = 0; i < RZ_NR_TRAFFIC; i++) {
		uint64_t value = per_second(counts[i], seconds);

		if (i >= RZ_TRAFFIC_READ_BYTES)
			table_size_cell(table, value);
		else
			table_cell(table, "%" PRIu64, value);
	}
}

static void print_table(const struct interval *interval)
{
	uint64_t counts[RZ_NR_TRAFFIC], totals[RZ_NR_TRAFFIC] = { 0 };
	struct table *table = interval->before ?
				      table_new(">INDEX", "MEMBER", ">READS/s", ">WRITES/s",
						">FLUSHES/s", ">READ/s", ">WRITTEN/s", NULL) :
				      table_new(">INDEX", "MEMBER", ">READS", ">WRITES", ">FLUSHES",
						">READ", ">WRITTEN", NULL);

	for (size_t i = 0; i < interval->now->nr_members; i++) {
		const struct rz_member_status *member = &interval->now->members[i];

		count_member(interval, member, counts, totals);
		table_cell(table, "%u", member->index);
		table_cell(table, "%s", member->devno ? rz_sysfs_path(member->devno).text : "-");
		add_cells(table, counts, interval->seconds);
	}
	table_cell(table, "all");
	table_cell(table, "%s", interval->now->name);
	add_cells(table, totals, interval->seconds);
	table_print(table);
	if (interval->now->nr_volumes)
		print_volumes(interval);
	if (interval->before)
		putchar('\n');
}

static int read_period(const struct args *args, double *seconds, uint64_t *count)
{
	char *end;

	*seconds = 0;
	*count = UINT64_MAX;
	if (args->nr_operands < 2)
		return 0;
	*seconds = strtod(args->operands[1], &end);
	if (*end || !(*seconds >= MIN_SECONDS && *seconds <= MAX_SECONDS))
		return usage_error(args, "SECONDS is a number from %g to %d, not '%s'", MIN_SECONDS,
				   MAX_SECONDS, args->operands[1]);
	if (args->nr_operands > 2 && (rz_count_parse(args->operands[2], count) || !*count))
		return usage_error(args, "COUNT is a number above 0, not '%s'", args->operands[2]);
	return 0;
}

static double monotonic_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static int show_traffic(const struct args *args, struct rz_running *pool)
{
	void (*print)(const struct interval *) = args->option[OPT_JSON] ? print_json : print_table;
	double seconds, last = monotonic_seconds();
	struct rz_volume_traffic *volumes = rz_volume_traffic(pool);
	int status = EXIT_SUCCESS;
	uint64_t count;

	read_period(args, &seconds, &count);
	if (args->nr_operands < 2) {
		print(&(struct interval){ .now = &pool->status, .volumes_now = volumes });
		count = 0;
	}

	for (; count && !fflush(stdout); count--) {
		struct rz_volume_traffic *next_volumes;
		struct rz_running next;
		struct rz_error error;
		double now;

		rz_mapper_await(-1, (int)(seconds * 1000));
		if (rz_running_open(rz_uuid_text(pool->status.uuid).text, &next, &error)) {
			status = fail("%s has been stopped", pool->status.name);
			break;
		}
		next_volumes = rz_volume_traffic(&next);
		now = monotonic_seconds();
		print(&(struct interval){ &pool->status, &next.status, now - last, volumes,
					  next_volumes });
		last = now;
		rz_running_close(pool);
		*pool = next;
		free(volumes);
		volumes = next_volumes;
	}
	free(volumes);
	return status;
}

static int run_iostat(const struct args *args)
{
	uint64_t count;
	double seconds;

	return read_period(args, &seconds, &count) ? EXIT_USAGE : with_pool(args, show_traffic);
}

const struct command iostat_command = {
	.name = "iostat",
	.operands = "POOL [SECONDS [COUNT]]",
	.min_operands = 1,
	.max_operands = 3,
	.summary = "show the traffic on each member and volume",
	.description =
		"Shows the requests and bytes since the pool was assembled, parity and "
		"background work included; and for each volume, what its users have asked for "
		"and how long that took on average. With SECONDS it shows rates for each such interval, "
		"COUNT times or until it is interrupted.",
	.examples = "raidzctl iostat tank\n"
		    "raidzctl iostat tank 5\n",
	.options = { { OPT_JSON,
		       "print JSON: with SECONDS, an object of counts for each interval" } },
	.run = run_iostat,
};
