// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uuid/uuid.h>

#include "raidz/interface.h"
#include "reply.h"
#include "status.h"
#include "sysfs.h"

const char *const rz_pool_state_names[] = RZ_POOL_STATE_NAMES;
const char *const rz_scan_state_names[] = RZ_SCAN_STATE_NAMES;
const char *const rz_hot_spare_state_names[] = RZ_HOT_SPARE_STATE_NAMES;
const char *const rz_job_names[] = RZ_JOB_NAMES;
const char *const rz_job_nouns[] = { "rebuild", "catch-up", "expansion",
				     "rewrite", "removal",  "freeing of space",
				     "scrub",	"trim",	    "repair" };
const char *const rz_content_names[] = RZ_CONTENT_NAMES;
const char *const rz_setting_names[] = RZ_SETTING_NAMES;
const char *const rz_traffic_names[] = { "reads", "writes", "flushes", "read_bytes",
					 "written_bytes" };
static const char *const member_state_names[] = RZ_MEMBER_STATE_NAMES;
static const char *const vdev_type_names[] = RZ_VDEV_TYPE_NAMES;

/* A word from a later version is taken as @unknown. */
#define CHOICE(line, key, names, unknown) \
	choose(rz_reply_text(line, key), names, ARRAY_SIZE(names), unknown)

static int choose(const char *word, const char *const *names, int count, int unknown)
{
	for (int i = 0; i < count; i++)
		if (names[i] && !strcmp(word, names[i]))
			return i;
	return unknown;
}

static const char *name_or_none(const struct rz_reply_line *line, const char *key)
{
	const char *word = rz_reply_text(line, key);

	return strcmp(word, RZ_WORD_NONE) ? word : "";
}

static void take_notes(const struct rz_reply_line *line, struct rz_notes *notes)
{
	for (int i = 0; i < RZ_NR_NOTE_KINDS; i++)
		if (rz_reply_number(line, rz_note_kinds[i].key))
			notes->flags |= rz_note_kinds[i].flag;
	notes->gone_from_seconds = rz_reply_number(line, "gone_from");
	notes->gone_to_seconds = rz_reply_number(line, "gone_to");
}

static void take_pool(const struct rz_reply_line *line, struct rz_status *status)
{
	snprintf(status->name, sizeof(status->name), "%s", rz_reply_text(line, "name"));
	status->stored_name = rz_reply_text(line, "name");
	uuid_parse(rz_reply_text(line, "uuid"), status->uuid);
	status->state = CHOICE(line, "state", rz_pool_state_names, RZ_POOL_DEGRADED);
	status->error = abs((int)rz_reply_number(line, "errno"));
	status->why = rz_reply_text(line, RZ_KEY_WHY);
	status->features = name_or_none(line, "features");
	status->compatible_features = name_or_none(line, "compatible_features");
	take_notes(line, &status->notes);
	status->paused = rz_reply_number(line, "paused");
	status->killed = rz_reply_number(line, "killed");
	status->out_of_space = rz_reply_number(line, "out_of_space");
	status->low_on_space = rz_reply_number(line, "low_on_space");
	status->lost_overflowed = rz_reply_number(line, "lost_overflowed");
	status->txg = rz_reply_number(line, "txg");
	status->created_seconds = rz_reply_number(line, "created");
	status->size_bytes = rz_reply_number(line, "size_bytes");
	status->overhead_bytes = rz_reply_number(line, "overhead_bytes");
	status->reserved_bytes = rz_reply_number(line, "reserved_bytes");
	status->free_bytes = rz_reply_number(line, "free_bytes");
	status->used_bytes = rz_reply_number(line, "used_bytes");
	status->available_bytes = rz_reply_number(line, "available_bytes");
	status->rewrite_gain_bytes = rz_reply_number(line, "rewrite_gain_bytes");
	status->log_bytes = rz_reply_number(line, "log_bytes");
	status->logged_bytes = rz_reply_number(line, "logged_bytes");
	status->memory_bytes = rz_reply_number(line, "memory_bytes");
}

static void take_settings(const struct rz_reply_line *line, struct rz_status *status)
{
	for (int i = 0; i < RZ_NR_SETTINGS; i++)
		status->settings[i] = rz_reply_text(line, rz_setting_names[i]);
}

static void take_job(const struct rz_reply_line *line, struct rz_status *status)
{
	int job = CHOICE(line, "name", rz_job_names, RZ_NR_JOBS);

	if (job < RZ_NR_JOBS)
		status->jobs[job] = (struct rz_job_status){
			.pending = true,
			.paused = rz_reply_number(line, "paused"),
			.stalled = rz_reply_text(line, RZ_KEY_WHY),
			.done_bytes = rz_reply_number(line, "done_bytes"),
			.total_bytes = rz_reply_number(line, "total_bytes"),
			.bytes_per_second = rz_reply_number(line, "bytes_per_second"),
		};
}

static void take_scrub(const struct rz_reply_line *line, struct rz_status *status)
{
	status->scrub = (struct rz_scrub_status){
		.state = CHOICE(line, "state", rz_scan_state_names, RZ_SCAN_NONE),
		.start_seconds = rz_reply_number(line, "start"),
		.end_seconds = rz_reply_number(line, "end"),
		.repaired_bytes = rz_reply_number(line, "repaired_bytes"),
		.lost_bytes = rz_reply_number(line, "lost_bytes"),
	};
}

static void take_vdev(const struct rz_reply_line *line, struct rz_status *status)
{
	struct rz_vdev_status vdev = {
		.id = rz_reply_number(line, "id"),
		.type = CHOICE(line, "type", vdev_type_names, RZ_VDEV_RAIDZ),
		.children = rz_reply_number(line, "children"),
		.old_children = rz_reply_number(line, "old_children"),
		.width = rz_reply_number(line, "width"),
		.parity = rz_reply_number(line, "parity"),
		.tolerance = rz_reply_number(line, "tolerance"),
		.tolerance_left = rz_reply_number(line, "tolerance_left"),
		.failed = rz_reply_number(line, "failed"),
		.spares = rz_reply_number(line, "spares"),
		.rewriting = rz_reply_number(line, "rewriting"),
		.removing = rz_reply_number(line, "removing"),
		.min_disk_bytes = rz_reply_number(line, "min_disk_bytes"),
		.size_bytes = rz_reply_number(line, "size_bytes"),
		.used_bytes = rz_reply_number(line, "used_bytes"),
	};

	/* An older module does not say. */
	if (!*rz_reply_text(line, "tolerance_left"))
		vdev.tolerance_left = vdev.tolerance - min(vdev.failed, vdev.tolerance);

	*RZ_APPEND(status->vdevs, status->nr_vdevs) = vdev;
	for (uint32_t i = 0; i < vdev.spares; i++)
		*RZ_APPEND(status->spares, status->nr_spares) =
			(struct rz_spare_status){ .vdev = vdev.id, .number = i };
}

static void take_history(const struct rz_reply_line *line, struct rz_status *status)
{
	*RZ_APPEND(status->geometries, status->nr_geometries) = (struct rz_geometry_status){
		.vdev = rz_reply_number(line, "vdev"),
		.index = rz_reply_number(line, "index"),
		.width = rz_reply_number(line, "width"),
		.parity = rz_reply_number(line, "parity"),
		.txg = rz_reply_number(line, "txg"),
		.start_seconds = rz_reply_number(line, "start"),
		.end_seconds = rz_reply_number(line, "end"),
		.copied_bytes = rz_reply_number(line, "copied_bytes"),
		.data_bytes = rz_reply_number(line, "data_bytes"),
	};
}

static void take_spare(const struct rz_member_status *member, uint64_t number,
		       struct rz_status *status)
{
	for (size_t i = 0; i < status->nr_spares; i++) {
		struct rz_spare_status *spare = &status->spares[i];

		if (spare->vdev == member->vdev && spare->number == number) {
			spare->in_use = true;
			spare->content = member->content;
			spare->member_index = member->index;
		}
	}
}

/* An older module has only the flags that it follows from. */
static enum rz_content member_content(const struct rz_reply_line *line)
{
	if (*rz_reply_text(line, "content"))
		return CHOICE(line, "content", rz_content_names, RZ_CONTENT_UNVERIFIED);
	if (rz_reply_number(line, "rebuilding"))
		return RZ_CONTENT_BLANK;
	if (rz_reply_number(line, "missed_txg"))
		return RZ_CONTENT_BEHIND;
	return rz_reply_number(line, "unverified") ? RZ_CONTENT_UNVERIFIED : RZ_CONTENT_WHOLE;
}

static void take_identity(const struct rz_reply_line *line, struct rz_identity *to)
{
	rz_identity_decode(to->id, sizeof(to->id), rz_reply_text(line, "id"));
	rz_identity_decode(to->model, sizeof(to->model), rz_reply_text(line, "model"));
	rz_identity_decode(to->serial, sizeof(to->serial), rz_reply_text(line, "serial"));
	rz_identity_decode(to->last_path, sizeof(to->last_path), rz_reply_text(line, "last_path"));
}

/* The vdevs' lines have come before. */
static void take_member(const struct rz_reply_line *line, struct rz_status *status)
{
	struct rz_member_status member = {
		.devno = rz_devno_parse(rz_reply_text(line, "device")),
		.vdev = rz_reply_number(line, "vdev"),
		.child = rz_reply_number(line, "child"),
		.state = CHOICE(line, "state", member_state_names, RZ_MEMBER_FAULTED),
		.content = member_content(line),
		.retiring = rz_reply_number(line, "retiring"),
		.hot_spare = rz_reply_number(line, "hot_spare"),
		.size_bytes = rz_reply_number(line, "size_bytes"),
		.slow = rz_reply_number(line, "slow"),
		.spared = rz_reply_number(line, "spared"),
		.unreachable = rz_reply_number(line, "unreachable"),
		.read_errors = rz_reply_number(line, "read_errors"),
		.write_errors = rz_reply_number(line, "write_errors"),
		.checksum_errors = rz_reply_number(line, "checksum_errors"),
	};

	uuid_parse(rz_reply_text(line, "uuid"), member.uuid);
	take_identity(line, &member.remembered);
	for (int i = 0; i < RZ_NR_TRAFFIC; i++)
		member.traffic[i] = rz_reply_number(line, rz_traffic_names[i]);
	member.index = member.child;
	for (size_t i = 0; i < status->nr_vdevs && status->vdevs[i].id != member.vdev; i++)
		member.index += status->vdevs[i].children;

	if (*rz_reply_text(line, "spare"))
		take_spare(&member, rz_reply_number(line, "spare"), status);
	else
		*RZ_APPEND(status->members, status->nr_members) = member;
}

static void take_hot_spare(const struct rz_reply_line *line, struct rz_status *status)
{
	struct rz_hot_spare_status *spare = RZ_APPEND(status->hot_spares, status->nr_hot_spares);

	uuid_parse(rz_reply_text(line, "uuid"), spare->uuid);
	spare->devno = rz_devno_parse(rz_reply_text(line, "device"));
	spare->state = CHOICE(line, "state", rz_hot_spare_state_names, RZ_HOT_SPARE_FAULTED);
	spare->size_bytes = rz_reply_number(line, "size_bytes");
}

static void take_volume(const struct rz_reply_line *line, struct rz_status *status)
{
	struct rz_volume_status *volume = RZ_APPEND(status->volumes, status->nr_volumes);

	volume->name = name_or_none(line, "name");
	uuid_parse(rz_reply_text(line, "uuid"), volume->uuid);
	volume->size_bytes = rz_reply_number(line, "size_bytes");
	volume->used_bytes = rz_reply_number(line, "used_bytes");
	volume->record_bytes = rz_reply_number(line, "record_bytes");
	volume->created_seconds = rz_reply_number(line, "created");
	volume->sector_bytes = rz_reply_number(line, "sector_bytes") ?: RZ_SECTOR_BYTES;
	volume->read_only = rz_reply_number(line, "read_only");
	volume->thin = rz_reply_number(line, "thin");
	volume->fills_pool = rz_reply_number(line, "fills_pool");
}

static void take_lost(const struct rz_reply_line *line, struct rz_status *status)
{
	*RZ_APPEND(status->lost, status->nr_lost) = (struct rz_lost_status){
		.volume = name_or_none(line, "volume"),
		.offset = rz_reply_number(line, "offset"),
		.length = rz_reply_number(line, "length"),
	};
}

void rz_status_parse(char *text, struct rz_status *status)
{
	static const struct {
		const char *kind;
		void (*take)(const struct rz_reply_line *line, struct rz_status *status);
	} kinds[] = {
		{ "pool", take_pool },	   { "settings", take_settings },
		{ "job", take_job },	   { "scrub", take_scrub },
		{ "vdev", take_vdev },	   { "history", take_history },
		{ "member", take_member }, { "volume", take_volume },
		{ "lost", take_lost },	   { "hot-spare", take_hot_spare },
	};
	struct rz_reply_line line = { .kind = "" };

	memset(status, 0, sizeof(*status));
	status->text = text;
	status->why = "";
	status->features = "";
	status->compatible_features = "";
	status->stored_name = "";
	take_settings(&line, status);
	for (int job = 0; job < RZ_NR_JOBS; job++)
		status->jobs[job].stalled = "";

	while (rz_reply_next(&text, &line))
		for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
			if (rz_reply_is(&line, kinds[i].kind))
				kinds[i].take(&line, status);
}

void rz_status_free(struct rz_status *status)
{
	free(status->text);
	free(status->vdevs);
	free(status->geometries);
	free(status->members);
	free(status->spares);
	free(status->hot_spares);
	free(status->volumes);
	free(status->lost);
	memset(status, 0, sizeof(*status));
}

const struct rz_vdev_status *rz_status_vdev(const struct rz_status *status, uint64_t id)
{
	for (size_t i = 0; i < status->nr_vdevs; i++)
		if (status->vdevs[i].id == id)
			return &status->vdevs[i];
	return NULL;
}

const struct rz_volume_status *rz_status_volume(const struct rz_status *status, const char *name)
{
	for (size_t i = 0; i < status->nr_volumes; i++)
		if (!strcmp(status->volumes[i].name, name))
			return &status->volumes[i];
	return NULL;
}

const struct rz_member_status *rz_status_member(const struct rz_status *status, const u8 *uuid)
{
	for (size_t i = 0; i < status->nr_members; i++)
		if (!memcmp(status->members[i].uuid, uuid, RZ_UUID_BYTES))
			return &status->members[i];
	return NULL;
}

const struct rz_member_status *rz_status_member_on(const struct rz_status *status, dev_t devno)
{
	for (size_t i = 0; devno && i < status->nr_members; i++)
		if (status->members[i].devno == devno)
			return &status->members[i];
	return NULL;
}

const struct rz_spare_status *rz_status_free_spare(const struct rz_status *status, uint32_t vdev)
{
	for (size_t i = 0; i < status->nr_spares; i++)
		if (status->spares[i].vdev == vdev && !status->spares[i].in_use)
			return &status->spares[i];
	return NULL;
}

const struct rz_hot_spare_status *rz_status_hot_spare(const struct rz_status *status,
						      const u8 *uuid)
{
	for (size_t i = 0; i < status->nr_hot_spares; i++)
		if (!memcmp(status->hot_spares[i].uuid, uuid, RZ_UUID_BYTES))
			return &status->hot_spares[i];
	return NULL;
}

const struct rz_hot_spare_status *rz_status_hot_spare_on(const struct rz_status *status,
							 dev_t devno)
{
	for (size_t i = 0; devno && i < status->nr_hot_spares; i++)
		if (status->hot_spares[i].devno == devno)
			return &status->hot_spares[i];
	return NULL;
}

bool rz_status_uses_device(const struct rz_status *status, dev_t devno)
{
	return rz_status_member_on(status, devno) || rz_status_hot_spare_on(status, devno);
}

bool rz_status_has_spare_for(const struct rz_status *status, uint32_t vdev)
{
	const struct rz_vdev_status *wanting = rz_status_vdev(status, vdev);

	for (size_t i = 0; wanting && i < status->nr_hot_spares; i++)
		if (status->hot_spares[i].state == RZ_HOT_SPARE_AVAILABLE &&
		    status->hot_spares[i].size_bytes >= wanting->min_disk_bytes)
			return true;
	return rz_status_free_spare(status, vdev);
}

enum rz_job rz_status_first_job(const struct rz_status *status)
{
	enum rz_job job = 0;

	while (job < RZ_NR_JOBS && !status->jobs[job].pending)
		job++;
	return job;
}

bool rz_status_is_cut_off(const struct rz_status *status)
{
	return status->state == RZ_POOL_SUSPENDED && !*status->why;
}

uint64_t rz_status_lost_bytes(const struct rz_status *status)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < status->nr_lost; i++)
		bytes += status->lost[i].length;
	return bytes;
}

uint64_t rz_volume_free_bytes(const struct rz_status *status, const struct rz_volume_status *volume)
{
	uint64_t unwritten = volume->size_bytes - min(volume->used_bytes, volume->size_bytes);

	return volume->thin ? min(unwritten, status->available_bytes) : unwritten;
}

const char *rz_member_state_word(const struct rz_member_status *member)
{
	if (member->state == RZ_MEMBER_ONLINE && member->content >= RZ_CONTENT_BEHIND)
		return "rebuilding";
	return member->spared ? "spared" : member_state_names[member->state];
}

const char *rz_member_condition(const struct rz_member_status *member)
{
	if (member->state == RZ_MEMBER_ONLINE && member->content == RZ_CONTENT_BEHIND)
		return "catching-up";
	if (member->state == RZ_MEMBER_ONLINE && member->content == RZ_CONTENT_UNVERIFIED)
		return "unverified";
	return rz_member_state_word(member);
}

const char *rz_spare_state_word(const struct rz_spare_status *spare)
{
	if (!spare->in_use)
		return "available";
	return spare->content == RZ_CONTENT_BLANK ? "rebuilding" : "in-use";
}

struct rz_identity rz_member_identity(const struct rz_member_status *member)
{
	struct rz_identity identity = member->remembered;

	if (member->devno && rz_sysfs_is_present(member->devno))
		rz_identity_complete(&identity, member->devno, false);
	return identity;
}

struct rz_name_text rz_member_title(const struct rz_member_status *member)
{
	struct rz_name_text out;

	if (member->devno)
		snprintf(out.text, sizeof(out.text), "member %u (%.100s)", member->index,
			 rz_sysfs_is_present(member->devno) ? rz_sysfs_path(member->devno).text :
							      "unplugged");
	else
		snprintf(out.text, sizeof(out.text), "member %u", member->index);
	return out;
}

struct rz_layout_text rz_vdev_layout(const struct rz_vdev_status *vdev)
{
	static const enum rz_spec_kind kinds[] = {
		[RZ_VDEV_RAIDZ] = RZ_SPEC_RAIDZ,
		[RZ_VDEV_DRAID] = RZ_SPEC_DRAID,
		[RZ_VDEV_MIRROR] = RZ_SPEC_MIRROR,
		[RZ_VDEV_DISK] = RZ_SPEC_DISK,
	};
	const struct rz_layout_spec spec = {
		.kind = (size_t)vdev->type < ARRAY_SIZE(kinds) ? kinds[vdev->type] : RZ_SPEC_RAIDZ,
		.children = vdev->children,
		.parity = vdev->parity,
		.nr_data = vdev->width - vdev->parity,
		.nr_spares = vdev->spares,
	};

	return rz_layout_spec_format(&spec);
}
