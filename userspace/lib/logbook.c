// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "logbook.h"
#include "raidz/interface.h"
#include "sysfs.h"

static const char *command_line;
static u8 recorded_in[RZ_UUID_BYTES];

void rz_logbook_set_command(const char *line)
{
	command_line = line;
}

/* An initramfs or a rescue system may have no udev, and so none of its names. */
static struct rz_identity look_at(const struct rz_member_status *member)
{
	const struct rz_identity *old = &member->remembered;
	struct rz_identity now = { "" };

	rz_identity_complete(&now, member->devno, true);
	if (!*now.id && *now.serial && !strcmp(now.serial, old->serial))
		memcpy(now.id, old->id, sizeof(now.id));
	return now;
}

static bool is_same(const struct rz_identity *a, const struct rz_identity *b)
{
	return !strcmp(a->id, b->id) && !strcmp(a->model, b->model) &&
	       !strcmp(a->serial, b->serial) && !strcmp(a->last_path, b->last_path);
}

static void describe(const struct rz_running *pool, const struct rz_status *status, bool all)
{
	struct rz_error ignored;
	char *words = NULL;
	size_t length = 0;
	FILE *stream = rz_must(open_memstream(&words, &length));

	for (size_t i = 0; i < status->nr_members; i++) {
		const struct rz_member_status *member = &status->members[i];
		struct rz_identity now;

		if (member->state != RZ_MEMBER_ONLINE || (*member->remembered.last_path && !all) ||
		    !rz_sysfs_is_present(member->devno))
			continue;
		now = look_at(member);
		if (is_same(&now, &member->remembered))
			continue;
		fprintf(stream, " %s", rz_uuid_text(member->uuid).text);
		rz_identity_print_words(&now, stream);
	}
	if (!fclose(stream) && length)
		rz_running_send(pool, NULL, &ignored, RZ_MESSAGE_DESCRIBE "%s", words);
	free(words);
}

void rz_logbook_describe_new(const struct rz_running *pool)
{
	if (!pool->mapping.read_only)
		describe(pool, &pool->status, false);
}

void rz_logbook_note_change(const struct rz_running *pool, bool disks_have_moved)
{
	struct rz_error ignored;
	struct rz_status status;
	char *reply;

	if (pool->mapping.read_only)
		return;
	if (command_line && memcmp(recorded_in, pool->status.uuid, RZ_UUID_BYTES) != 0) {
		memcpy(recorded_in, pool->status.uuid, RZ_UUID_BYTES);
		rz_running_send(pool, NULL, &ignored, RZ_MESSAGE_RECORD " %s", command_line);
	}

	/* The caller's status is from before the change, and the caller may point into it. */
	if (rz_running_send(pool, &reply, &ignored, RZ_MESSAGE_INFO " member"))
		return;
	rz_status_parse(reply, &status);
	describe(pool, &status, disks_have_moved);
	rz_status_free(&status);
}
