// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "follow.h"
#include "lib/advice.h"
#include "lib/size.h"
#include "lib/sysfs.h"
#include "status_report.h"

#define LABEL_COLUMNS 10

enum color pool_state_color(enum rz_pool_state state)
{
	if (state == RZ_POOL_ONLINE)
		return COLOR_GOOD;
	return state == RZ_POOL_SUSPENDED ? COLOR_BAD : COLOR_WARNING;
}

static void print_label(const char *label)
{
	printf("%*s: ", LABEL_COLUMNS - 2, label);
}

static void print_problems(const struct rz_status *status)
{
	struct rz_problem *problems;
	size_t count = rz_find_problems(status, &problems);

	for (size_t i = 0; i < count; i++) {
		print_label("problem");
		print_wrapped(problems[i].what, LABEL_COLUMNS);
		/* Members that failed together get the same advice. */
		if (i + 1 < count && !strcmp(problems[i].action, problems[i + 1].action))
			continue;
		print_label("action");
		print_wrapped(problems[i].action, LABEL_COLUMNS);
	}
	free(problems);
}

static void print_space(const struct rz_status *status)
{
	print_label("space");
	printf("%s raw: %s reserved (%s used), %s free, %s overhead\n",
	       rz_size_format(status->size_bytes).text, rz_size_format(status->reserved_bytes).text,
	       rz_size_format(status->used_bytes).text, rz_size_format(status->free_bytes).text,
	       rz_size_format(status->overhead_bytes).text);
	if (status->available_bytes)
		printf("%*s%s is available for volumes\n", LABEL_COLUMNS, "",
		       rz_size_format(status->available_bytes).text);
	if (status->rewrite_gain_bytes)
		printf("%*s'raidzctl rewrite %s' would gain %s\n", LABEL_COLUMNS, "", status->name,
		       rz_size_format(status->rewrite_gain_bytes).text);
}

static void print_work(const struct rz_status *status)
{
	const struct rz_scrub_status *scrub = &status->scrub;

	for (int job = 0; job < RZ_NR_JOBS; job++) {
		const struct progress progress = job_progress(&status->jobs[job]);

		if (job == RZ_JOB_SCRUB || !status->jobs[job].pending)
			continue;
		print_label(rz_job_names[job]);
		printf("%s%s\n", *status->jobs[job].stalled ? "paused at " : "",
		       format_progress(&progress).text);
	}

	print_label("scrub");
	if (scrub->state == RZ_SCAN_NONE) {
		puts("none");
		return;
	}
	if (scrub->state == RZ_SCAN_DONE) {
		printf("done on %s, in %s", rz_time_format(scrub->end_seconds).text,
		       format_duration(scrub->end_seconds -
				       min(scrub->start_seconds, scrub->end_seconds))
			       .text);
	} else if (scrub->state == RZ_SCAN_PAUSED) {
		printf("paused, until 'raidzctl scrub %s'", status->name);
	} else {
		const struct progress progress = job_progress(&status->jobs[RZ_JOB_SCRUB]);

		printf("%s", format_progress(&progress).text);
	}
	printf("; %s repaired, %s lost\n", rz_size_format(scrub->repaired_bytes).text,
	       rz_size_format(scrub->lost_bytes).text);
}

static void add_count(struct table *table, uint64_t count)
{
	table_cell(table, "%" PRIu64, count);
	table_color_last(table, count ? COLOR_WARNING : COLOR_PLAIN);
}

static void add_member(struct table *table, const struct rz_member_status *member)
{
	const struct rz_identity disk = rz_member_identity(member);
	const char *state = rz_member_condition(member);
	bool failed = member->state == RZ_MEMBER_MISSING || member->state == RZ_MEMBER_FAULTED;

	table_cell(table, "%u", member->index);
	if (*disk.last_path && !rz_sysfs_is_present(member->devno))
		table_cell(table, "was %s", disk.last_path);
	else
		table_cell(table, "%s",
			   member->devno ? rz_sysfs_path(member->devno).text :
					   rz_uuid_text(member->uuid).text);
	table_cell(table, "%s%s%s", state, member->hot_spare ? ", hot spare" : "",
		   member->slow ? ", slow" : "");
	table_color_last(table, !strcmp(state, "online") && !member->slow ? COLOR_GOOD :
				failed					  ? COLOR_BAD :
									    COLOR_WARNING);
	add_count(table, member->read_errors);
	add_count(table, member->write_errors);
	add_count(table, member->checksum_errors);
	/* As a rule, the by-id name has the model and the serial number in it. */
	table_cell(table, "%s",
		   *disk.id && (!*disk.serial || strstr(disk.id, disk.serial)) ?
			   disk.id :
			   rz_identity_format(&disk).text);
}

static void print_vdev_heading(const struct rz_vdev_status *vdev)
{
	printf("\n%svdev %u: %s%s, ", color(COLOR_BOLD), vdev->id, rz_vdev_layout(vdev).text,
	       color(COLOR_PLAIN));
	printf("%s of %s used, ", rz_size_format(vdev->used_bytes).text,
	       rz_size_format(vdev->size_bytes).text);
	if (vdev->failed > vdev->tolerance)
		printf("too few members");
	else if (!vdev->tolerance_left)
		printf("no member may fail");
	else
		printf("%u %smay fail", vdev->tolerance_left,
		       vdev->tolerance_left < vdev->tolerance ? "more " : "");
	if (vdev->old_children)
		printf(", expanding from %u to %u members", vdev->old_children, vdev->children);
	puts(vdev->removing ? ", being removed" : vdev->rewriting ? ", being rewritten" : "");
}

static void print_vdev(const struct rz_status *status, const struct rz_vdev_status *vdev)
{
	struct table *table = table_new(">INDEX", "MEMBER", "STATE", ">READ", ">WRITE", ">CHECKSUM",
					"DISK", NULL);

	print_vdev_heading(vdev);
	for (size_t i = 0; i < status->nr_members; i++)
		if (status->members[i].vdev == vdev->id)
			add_member(table, &status->members[i]);
	table_print(table);

	for (size_t i = 0; i < status->nr_spares; i++) {
		const struct rz_spare_status *spare = &status->spares[i];

		if (spare->vdev != vdev->id)
			continue;
		printf("spare %u: %s", spare->number, rz_spare_state_word(spare));
		if (spare->in_use)
			printf(", for member %u", spare->member_index);
		putchar('\n');
	}
}

static void print_hot_spares(const struct rz_status *status)
{
	struct table *table = table_new("HOT SPARE", ">SIZE", "STATE", NULL);

	putchar('\n');
	for (size_t i = 0; i < status->nr_hot_spares; i++) {
		const struct rz_hot_spare_status *spare = &status->hot_spares[i];

		table_cell(table, "%s",
			   spare->devno ? rz_sysfs_path(spare->devno).text :
					  rz_uuid_text(spare->uuid).text);
		table_cell(table, "%s",
			   spare->devno ? rz_size_format(spare->size_bytes).text : "-");
		table_cell(table, "%s", rz_hot_spare_state_names[spare->state]);
		table_color_last(table,
				 spare->state >= RZ_HOT_SPARE_MISSING ? COLOR_BAD : COLOR_GOOD);
	}
	table_print(table);
}

void print_lost(const struct rz_status *status)
{
	struct table *table = table_new("VOLUME", ">OFFSET", ">LENGTH", NULL);

	printf("\n%sLost ranges, in bytes%s%s\n", color(COLOR_BAD), color(COLOR_PLAIN),
	       status->lost_overflowed ? " (there are more than the pool can list)" : "");
	for (size_t i = 0; i < status->nr_lost; i++) {
		table_cell(table, "%s",
			   rz_volume_full_name(status->name, status->lost[i].volume).text);
		table_cell(table, "%" PRIu64, status->lost[i].offset);
		table_cell(table, "%" PRIu64, status->lost[i].length);
	}
	table_print(table);
}

void print_status(const struct rz_status *status)
{
	print_label("pool");
	printf("%s (%s)\n", status->name, rz_uuid_text(status->uuid).text);
	print_label("state");
	printf("%s%s%s\n", color(pool_state_color(status->state)),
	       rz_pool_state_names[status->state], color(COLOR_PLAIN));
	print_problems(status);
	if (*status->features) {
		print_label("features");
		puts(status->features);
	}
	print_space(status);
	print_work(status);
	for (size_t i = 0; i < status->nr_vdevs; i++)
		print_vdev(status, &status->vdevs[i]);
	if (status->nr_hot_spares)
		print_hot_spares(status);
	if (status->nr_lost)
		print_lost(status);
}
