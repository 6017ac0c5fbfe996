// SPDX-License-Identifier: GPL-2.0-only
/* Prometheus's text format, which wants all samples of a metric together. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "lib/advice.h"
#include "lib/sysfs.h"
#include "status_report.h"

enum metric {
	HEALTHY,
	STATE,
	SPACE,
	AVAILABLE,
	LOST,
	SCRUB_END,
	SCRUB_REPAIRED,
	JOB_DONE,
	JOB_TOTAL,
	VDEV_MARGIN,
	MEMBER_ONLINE,
	MEMBER_INFO,
	MEMBER_SLOW,
	MEMBER_ERRORS,
	MEMBER_REQUESTS,
	MEMBER_BYTES,
	VOLUME_SIZE,
	VOLUME_USED,
	NR_METRICS,
};

static const struct {
	const char *name;
	const char *help;
} metrics[NR_METRICS] = {
	[HEALTHY] = { "pool_healthy", "1 if raidzctl status finds no problem" },
	[STATE] = { "pool_state", "1 for the state that the pool is in" },
	[SPACE] = { "pool_raw_bytes", "Raw space with parity; used is a part of reserved" },
	[AVAILABLE] = { "pool_available_bytes", "The largest new reserved volume" },
	[LOST] = { "pool_lost_bytes", "Data that cannot be read or reconstructed" },
	[SCRUB_END] = { "scrub_end_timestamp_seconds", "When the last scrub ended" },
	[SCRUB_REPAIRED] = { "scrub_repaired_bytes", "Repaired by the last or running scrub" },
	[JOB_DONE] = { "job_done_bytes", "Progress of background work" },
	[JOB_TOTAL] = { "job_size_bytes", "Extent of background work" },
	[VDEV_MARGIN] = { "vdev_redundancy", "How many more members may fail" },
	[MEMBER_ONLINE] = { "member_online", "1 if the member is online and whole" },
	[MEMBER_INFO] = { "member_info", "Always 1; the labels say which disk the member is" },
	[MEMBER_SLOW] = { "member_slow", "1 if reads go around the member, since it is slow" },
	[MEMBER_ERRORS] = { "member_errors_total", "Errors since raidzctl clear" },
	[MEMBER_REQUESTS] = { "member_requests_total", "Requests sent to the member" },
	[MEMBER_BYTES] = { "member_bytes_total", "Bytes read from and written to the member" },
	[VOLUME_SIZE] = { "volume_size_bytes", "The size of the volume" },
	[VOLUME_USED] = { "volume_used_bytes", "Its records that are stored, without parity" },
};

/* One pass over all pools for each metric; samples of the others are dropped. */
struct pass {
	enum metric metric;
	const char *pool;
	const char *labels[12]; /* names and values in turn, for what is being walked */
};

static void print_label(const char *name, const char *value)
{
	printf("%s=\"", name);
	for (; *value; value++)
		printf(*value == '"' || *value == '\\' ? "\\%c" : "%c", *value);
	putchar('"');
}

static void sample(const struct pass *pass, enum metric metric, const char *label,
		   const char *label_value, uint64_t value)
{
	if (metric != pass->metric)
		return;
	printf("raidz_%s{", metrics[metric].name);
	print_label("pool", pass->pool);
	for (size_t i = 0; i < ARRAY_SIZE(pass->labels) && pass->labels[i]; i += 2) {
		putchar(',');
		print_label(pass->labels[i], pass->labels[i + 1]);
	}
	if (label) {
		putchar(',');
		print_label(label, label_value);
	}
	printf("} %" PRIu64 "\n", value);
}

static void sample_pool(const struct pass *pass, const struct rz_status *status)
{
	struct rz_problem *problems = NULL;

	if (pass->metric == HEALTHY)
		sample(pass, HEALTHY, NULL, NULL, !rz_find_problems(status, &problems));
	free(problems);
	for (size_t i = 0; i < ARRAY_SIZE(rz_pool_state_names); i++)
		sample(pass, STATE, "state", rz_pool_state_names[i], status->state == i);
	sample(pass, SPACE, "kind", "size", status->size_bytes);
	sample(pass, SPACE, "kind", "reserved", status->reserved_bytes);
	sample(pass, SPACE, "kind", "used", status->used_bytes);
	sample(pass, SPACE, "kind", "free", status->free_bytes);
	sample(pass, SPACE, "kind", "overhead", status->overhead_bytes);
	sample(pass, AVAILABLE, NULL, NULL, status->available_bytes);
	sample(pass, LOST, NULL, NULL, rz_status_lost_bytes(status));
	if (status->scrub.state == RZ_SCAN_DONE)
		sample(pass, SCRUB_END, NULL, NULL, status->scrub.end_seconds);
	sample(pass, SCRUB_REPAIRED, NULL, NULL, status->scrub.repaired_bytes);

	/* The label "job" is Prometheus's own. */
	for (int i = 0; i < RZ_NR_JOBS; i++) {
		if (!status->jobs[i].pending)
			continue;
		sample(pass, JOB_DONE, "kind", rz_job_names[i], status->jobs[i].done_bytes);
		sample(pass, JOB_TOTAL, "kind", rz_job_names[i], status->jobs[i].total_bytes);
	}
}

static void sample_disk(const struct pass *outer, const struct rz_member_status *member,
			const char *index)
{
	const struct rz_identity disk = rz_member_identity(member);
	const struct rz_name_text uuid = rz_uuid_text(member->uuid);
	const struct pass pass = { outer->metric,
				   outer->pool,
				   { "index", index, "uuid", uuid.text, "id", disk.id, "model",
				     disk.model, "serial", disk.serial, "last_path",
				     disk.last_path } };

	sample(&pass, MEMBER_INFO, NULL, NULL, 1);
}

static void sample_member(const struct pass *outer, const struct rz_member_status *member)
{
	const struct rz_sysfs_text path = member->devno ? rz_sysfs_path(member->devno) :
							  (struct rz_sysfs_text){ "" };
	const struct rz_name_text uuid = rz_uuid_text(member->uuid);
	char index[16];
	const struct pass pass = { outer->metric,
				   outer->pool,
				   { "index", index, "uuid", uuid.text, "path", path.text } };

	snprintf(index, sizeof(index), "%u", member->index);
	sample(&pass, MEMBER_ONLINE, NULL, NULL, !strcmp(rz_member_state_word(member), "online"));
	if (pass.metric == MEMBER_INFO)
		sample_disk(outer, member, index);
	sample(&pass, MEMBER_SLOW, NULL, NULL, member->slow);
	sample(&pass, MEMBER_ERRORS, "kind", "read", member->read_errors);
	sample(&pass, MEMBER_ERRORS, "kind", "write", member->write_errors);
	sample(&pass, MEMBER_ERRORS, "kind", "checksum", member->checksum_errors);
	sample(&pass, MEMBER_REQUESTS, "kind", "read", member->traffic[RZ_TRAFFIC_READS]);
	sample(&pass, MEMBER_REQUESTS, "kind", "write", member->traffic[RZ_TRAFFIC_WRITES]);
	sample(&pass, MEMBER_REQUESTS, "kind", "flush", member->traffic[RZ_TRAFFIC_FLUSHES]);
	sample(&pass, MEMBER_BYTES, "kind", "read", member->traffic[RZ_TRAFFIC_READ_BYTES]);
	sample(&pass, MEMBER_BYTES, "kind", "write", member->traffic[RZ_TRAFFIC_WRITTEN_BYTES]);
}

static void sample_all(enum metric metric, const struct rz_status *status)
{
	const struct pass pass = { .metric = metric, .pool = status->name };

	sample_pool(&pass, status);
	for (size_t i = 0; i < status->nr_vdevs; i++) {
		const struct rz_vdev_status *vdev = &status->vdevs[i];
		char id[16];

		snprintf(id, sizeof(id), "%u", vdev->id);
		sample(&pass, VDEV_MARGIN, "vdev", id, vdev->tolerance_left);
	}
	for (size_t i = 0; metric >= MEMBER_ONLINE && i < status->nr_members; i++)
		sample_member(&pass, &status->members[i]);
	for (size_t i = 0; i < status->nr_volumes; i++) {
		const struct rz_volume_status *volume = &status->volumes[i];
		const struct rz_name_text name = rz_volume_full_name(status->name, volume->name);

		sample(&pass, VOLUME_SIZE, "volume", name.text, volume->size_bytes);
		sample(&pass, VOLUME_USED, "volume", name.text, volume->used_bytes);
	}
}

void print_metrics(const struct rz_running_list *pools)
{
	for (enum metric metric = 0; metric < NR_METRICS; metric++) {
		const char *name = metrics[metric].name;

		printf("# HELP raidz_%s %s.\n# TYPE raidz_%s %s\n", name, metrics[metric].help,
		       name, strstr(name, "_total") ? "counter" : "gauge");
		for (size_t i = 0; i < pools->count; i++)
			sample_all(metric, &pools->items[i].status);
	}
}
