// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "lib/advice.h"
#include "lib/sysfs.h"
#include "status_report.h"

void json_pool_summary(json_object *to, const struct rz_status *status)
{
	json_add_string(to, "name", status->name);
	json_add_string(to, "uuid", rz_uuid_text(status->uuid).text);
	json_add_string(to, "state", rz_pool_state_names[status->state]);
	json_add_u64(to, "size_bytes", status->size_bytes);
	json_add_u64(to, "reserved_bytes", status->reserved_bytes);
	json_add_u64(to, "used_bytes", status->used_bytes);
	json_add_u64(to, "free_bytes", status->free_bytes);
	json_add_u64(to, "overhead_bytes", status->overhead_bytes);
	json_add_u64(to, "available_bytes", status->available_bytes);
	json_add_u64(to, "rewrite_gain_bytes", status->rewrite_gain_bytes);
	json_add_bool(to, "low_on_space", status->low_on_space);
	json_add_bool(to, "out_of_space", status->out_of_space);
}

void json_volume(json_object *to, const struct rz_status *status,
		 const struct rz_volume_status *volume)
{
	char path[sizeof(struct rz_name_text) + sizeof("/dev/mapper/")];

	snprintf(path, sizeof(path), "/dev/mapper/%s",
		 rz_volume_dm_name(status->name, volume->name).text);
	json_add_string(to, "name", rz_volume_full_name(status->name, volume->name).text);
	json_add_string(to, "pool", status->name);
	json_add_string(to, "uuid", rz_uuid_text(volume->uuid).text);
	json_add_string(to, "path", path);
	json_add_u64(to, "size_bytes", volume->size_bytes);
	json_add_u64(to, "reserved_bytes", volume->thin ? volume->used_bytes : volume->size_bytes);
	json_add_u64(to, "used_bytes", volume->used_bytes);
	json_add_u64(to, "free_bytes", rz_volume_free_bytes(status, volume));
	json_add_u64(to, "record_size", volume->record_bytes);
	json_add_u64(to, "sector_size", volume->sector_bytes);
	json_add_bool(to, "read_only", volume->read_only);
	json_add_bool(to, "thin", volume->thin);
	json_add_bool(to, "fills_pool", volume->fills_pool);
	json_add_u64(to, "created", volume->created_seconds);
}

void json_member_identity(json_object *to, const struct rz_member_status *member)
{
	json_add_u64(to, "index", member->index);
	json_add_u64(to, "vdev", member->vdev);
	json_add_string(to, "path", member->devno ? rz_sysfs_path(member->devno).text : NULL);
	json_add_string(to, "uuid", rz_uuid_text(member->uuid).text);
	json_add_string(to, "state", rz_member_state_word(member));
}

void json_disk(json_object *to, const struct rz_identity *disk)
{
	json_add_string(to, "id", *disk->id ? disk->id : NULL);
	json_add_string(to, "model", *disk->model ? disk->model : NULL);
	json_add_string(to, "serial", *disk->serial ? disk->serial : NULL);
	json_add_string(to, "last_path", *disk->last_path ? disk->last_path : NULL);
}

void json_notes(json_object *to, const struct rz_notes *notes)
{
	for (int i = 0; i < RZ_NR_NOTE_KINDS; i++)
		json_add_bool(to, rz_note_kinds[i].key, notes->flags & rz_note_kinds[i].flag);
	if (notes->flags & RZ_NOTES_OF_LOSS) {
		json_add_u64(to, "gone_from", notes->gone_from_seconds);
		json_add_u64(to, "gone_to", notes->gone_to_seconds);
	} else {
		json_add_null(to, "gone_from");
		json_add_null(to, "gone_to");
	}
}

void json_errors(json_object *to, uint64_t read, uint64_t write, uint64_t checksum)
{
	json_add_u64(to, "read_errors", read);
	json_add_u64(to, "write_errors", write);
	json_add_u64(to, "checksum_errors", checksum);
}

void json_lost_range(json_object *to, const char *pool, const char *volume, uint64_t offset,
		     uint64_t length)
{
	json_add_string(to, "volume", rz_volume_full_name(pool, volume).text);
	json_add_u64(to, "offset", offset);
	json_add_u64(to, "length", length);
}

static void add_features(json_object *list, const char *features)
{
	char *names = rz_must(strdup(features)), *rest;

	for (char *name = strtok_r(names, ",", &rest); name; name = strtok_r(NULL, ",", &rest))
		json_add_string(list, NULL, name);
	free(names);
}

static void add_vdevs(json_object *list, const struct rz_status *status)
{
	for (size_t i = 0; i < status->nr_vdevs; i++) {
		const struct rz_vdev_status *vdev = &status->vdevs[i];
		json_object *item = json_add_object(list, NULL);

		json_add_u64(item, "id", vdev->id);
		json_add_string(item, "layout", rz_vdev_layout(vdev).text);
		json_add_u64(item, "children", vdev->children);
		json_add_u64(item, "width", vdev->width);
		json_add_u64(item, "parity", vdev->parity);
		json_add_u64(item, "tolerance", vdev->tolerance);
		json_add_u64(item, "tolerance_left", vdev->tolerance_left);
		json_add_u64(item, "failed", vdev->failed);
		json_add_u64(item, "size_bytes", vdev->size_bytes);
		json_add_u64(item, "used_bytes", vdev->used_bytes);
		json_add_u64(item, "min_member_bytes", vdev->min_disk_bytes);
		json_add_bool(item, "expanding", vdev->old_children);
		json_add_bool(item, "rewriting", vdev->rewriting);
		json_add_bool(item, "removing", vdev->removing);
	}
}

static void add_members(json_object *list, const struct rz_status *status)
{
	for (size_t i = 0; i < status->nr_members; i++) {
		const struct rz_member_status *member = &status->members[i];
		const struct rz_identity disk = rz_member_identity(member);
		json_object *item = json_add_object(list, NULL);

		json_member_identity(item, member);
		json_disk(item, &disk);
		json_add_string(item, "content", rz_content_names[member->content]);
		json_add_bool(item, "slow", member->slow);
		json_add_bool(item, "hot_spare", member->hot_spare);
		json_errors(item, member->read_errors, member->write_errors,
			    member->checksum_errors);
	}
}

static void add_spares(json_object *list, const struct rz_status *status)
{
	for (size_t i = 0; i < status->nr_spares; i++) {
		const struct rz_spare_status *spare = &status->spares[i];
		json_object *item = json_add_object(list, NULL);

		json_add_u64(item, "vdev", spare->vdev);
		json_add_u64(item, "number", spare->number);
		json_add_string(item, "state", rz_spare_state_word(spare));
		if (spare->in_use)
			json_add_u64(item, "member", spare->member_index);
		else
			json_add_null(item, "member");
	}
}

static void add_hot_spares(json_object *list, const struct rz_status *status)
{
	for (size_t i = 0; i < status->nr_hot_spares; i++) {
		const struct rz_hot_spare_status *spare = &status->hot_spares[i];
		const struct rz_member_status *member = rz_status_member(status, spare->uuid);
		json_object *item = json_add_object(list, NULL);

		json_add_string(item, "path",
				spare->devno ? rz_sysfs_path(spare->devno).text : NULL);
		json_add_string(item, "uuid", rz_uuid_text(spare->uuid).text);
		json_add_string(item, "state", rz_hot_spare_state_names[spare->state]);
		json_add_u64(item, "size_bytes", spare->size_bytes);
		if (member)
			json_add_u64(item, "member", member->index);
		else
			json_add_null(item, "member");
	}
}

static void add_jobs(json_object *list, const struct rz_status *status)
{
	for (int i = 0; i < RZ_NR_JOBS; i++) {
		const struct rz_job_status *job = &status->jobs[i];
		json_object *item;

		if (!job->pending)
			continue;
		item = json_add_object(list, NULL);
		json_add_string(item, "name", rz_job_names[i]);
		json_add_u64(item, "done_bytes", job->done_bytes);
		json_add_u64(item, "total_bytes", job->total_bytes);
		json_add_u64(item, "bytes_per_second", job->bytes_per_second);
		json_add_bool(item, "paused", job->paused);
		json_add_string(item, "stalled", *job->stalled ? job->stalled : NULL);
	}
}

static void add_scrub(json_object *to, const struct rz_scrub_status *scrub)
{
	json_add_string(to, "state", rz_scan_state_names[scrub->state]);
	json_add_u64(to, "repaired_bytes", scrub->repaired_bytes);
	json_add_u64(to, "lost_bytes", scrub->lost_bytes);
	json_add_u64(to, "start", scrub->start_seconds);
	json_add_u64(to, "end", scrub->end_seconds);
}

static void add_problems(json_object *list, const struct rz_status *status)
{
	struct rz_problem *problems;
	size_t count = rz_find_problems(status, &problems);

	for (size_t i = 0; i < count; i++) {
		json_object *item = json_add_object(list, NULL);

		json_add_string(item, "problem", problems[i].what);
		json_add_string(item, "action", problems[i].action);
	}
	free(problems);
}

void json_status(json_object *to, const struct rz_status *status)
{
	json_object *list;

	json_pool_summary(to, status);
	json_add_u64(to, "txg", status->txg);
	json_add_u64(to, "created", status->created_seconds);
	json_add_u64(to, "log_bytes", status->log_bytes);
	json_add_u64(to, "logged_bytes", status->logged_bytes);
	json_add_u64(to, "memory_bytes", status->memory_bytes);
	json_add_string(to, "why", *status->why ? status->why : NULL);
	add_features(json_add_array(to, "features"), status->features);
	add_features(json_add_array(to, "compatible_features"), status->compatible_features);
	json_notes(to, &status->notes);
	add_problems(json_add_array(to, "problems"), status);
	add_vdevs(json_add_array(to, "vdevs"), status);
	add_members(json_add_array(to, "members"), status);
	add_spares(json_add_array(to, "spares"), status);
	add_hot_spares(json_add_array(to, "hot_spares"), status);
	add_jobs(json_add_array(to, "jobs"), status);
	add_scrub(json_add_object(to, "scrub"), &status->scrub);

	list = json_add_array(to, "volumes");
	for (size_t i = 0; i < status->nr_volumes; i++)
		json_volume(json_add_object(list, NULL), status, &status->volumes[i]);

	list = json_add_array(to, "lost");
	for (size_t i = 0; i < status->nr_lost; i++)
		json_lost_range(json_add_object(list, NULL), status->name, status->lost[i].volume,
				status->lost[i].offset, status->lost[i].length);
	json_add_bool(to, "lost_overflowed", status->lost_overflowed);
}
