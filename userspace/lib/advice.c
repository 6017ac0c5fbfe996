// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "advice.h"
#include "size.h"
#include "sysfs.h"

struct findings {
	const struct rz_status *status;
	const char *pool;
	struct rz_problem *problems;
	size_t count;
};

static __printf(2, 3) void problem(struct findings *findings, const char *format, ...)
{
	struct rz_problem *next = RZ_APPEND(findings->problems, findings->count);
	va_list list;

	va_start(list, format);
	vsnprintf(next->what, sizeof(next->what), format, list);
	va_end(list);
	next->what[0] = (char)toupper((unsigned char)next->what[0]);
}

static __printf(2, 3) void action(struct findings *findings, const char *format, ...)
{
	struct rz_problem *last = &findings->problems[findings->count - 1];
	va_list list;

	va_start(list, format);
	vsnprintf(last->action, sizeof(last->action), format, list);
	va_end(list);
}

static bool is_being_repaired(const struct rz_status *status)
{
	return status->jobs[RZ_JOB_REPAIR].pending && !*status->jobs[RZ_JOB_REPAIR].stalled;
}

static void advise_repair(struct findings *findings)
{
	const struct rz_status *status = findings->status;

	if (is_being_repaired(status))
		action(findings, "'raidzctl wait %s' follows the repair.", findings->pool);
	else if (status->state == RZ_POOL_READ_ONLY && !*status->why)
		action(findings, "Start the pool writable, and run 'raidzctl repair %s --wait'.",
		       findings->pool);
	else
		action(findings, "Run 'raidzctl repair %s --wait'.", findings->pool);
}

/* Writes stand still for a table, for the log, or for the repair of either. */
static void check_obstacle(struct findings *findings)
{
	const struct rz_status *status = findings->status;
	bool may_lack_data = status->nr_lost;

	for (size_t i = 0; i < status->nr_members; i++)
		may_lack_data |= status->members[i].state != RZ_MEMBER_ONLINE;

	problem(findings, "The pool can be read, but not written: %s.", status->why);
	if (is_being_repaired(status) || status->state == RZ_POOL_READ_ONLY || !may_lack_data)
		advise_repair(findings);
	else
		action(findings,
		       "'raidzctl assemble %s' takes members back, 'raidzctl repair %s --wait' mends "
		       "the tables, and 'raidzctl clear %s --lost' gives up what is lost.",
		       findings->pool, findings->pool, findings->pool);
}

static void check_notes(struct findings *findings)
{
	const struct rz_notes *notes = &findings->status->notes;

	for (int i = 0; i < RZ_NR_NOTE_KINDS; i++) {
		const struct rz_note_kind *kind = &rz_note_kinds[i];

		if (!(notes->flags & kind->flag))
			continue;
		problem(findings, "%s.", rz_note_describe(notes, kind).text);
		if (kind->flag & RZ_NOTES_OF_LOSS)
			action(findings,
			       "Check the file systems on the volumes, and restore what is missing. "
			       "Then 'raidzctl clear %s --lost' takes this note away.",
			       findings->pool);
		else
			advise_repair(findings);
	}
}

static void check_pool(struct findings *findings)
{
	const struct rz_status *status = findings->status;
	const char *pool = findings->pool;

	if (status->killed) {
		problem(findings, "The pool was stopped by force, and all I/O fails.");
		action(findings, "Run 'raidzctl stop %s --force', then 'raidzctl assemble %s'.",
		       pool, pool);
	} else if (rz_status_is_cut_off(status)) {
		problem(findings,
			"More members are gone than parity covers, so I/O %s. Nothing that was "
			"flushed is lost if they return.",
			strcmp(status->settings[RZ_SETTING_FAILMODE], "error") ? "waits" : "fails");
		action(findings,
		       "Check power and cables, then run 'raidzctl assemble %s' to take them back. "
		       "'raidzctl stop %s --force' gives up.",
		       pool, pool);
	} else if (status->error) {
		problem(findings, "The pool has stopped writing: %s. The kernel's log has more.",
			strerror(status->error));
		action(findings, "Copy what you need, stop the pool, and run 'raidzctl check'.");
	} else if (*status->why) {
		check_obstacle(findings);
	}
	if (status->paused) {
		problem(findings, "The pool's device is suspended, so I/O waits.");
		action(findings, "Run 'dmsetup resume %s'.", rz_pool_dm_name(pool).text);
	}
	if (status->nr_lost || status->lost_overflowed) {
		problem(findings, "%s%s of data cannot be read or reconstructed.",
			status->lost_overflowed ? "More than " : "",
			rz_size_format(rz_status_lost_bytes(status)).text);
		action(findings,
		       "Bring back any member that is out, and scrub. Restore what stays lost from a "
		       "backup: writing over a range cures it. A restored file usually lands elsewhere, "
		       "so its old range stays listed. Once every file can be read, 'raidzctl clear %s "
		       "--lost' gives those ranges up, and clears this alarm.",
		       pool);
	}
}

static bool is_being_replaced(const struct rz_status *status, const struct rz_member_status *member)
{
	for (size_t i = 0; i < status->nr_members; i++) {
		const struct rz_member_status *other = &status->members[i];

		if (other != member && other->index == member->index && !other->hot_spare &&
		    other->state == RZ_MEMBER_ONLINE)
			return true;
	}
	return false;
}

static const struct rz_member_status *hot_spare_of(const struct rz_status *status,
						   const struct rz_member_status *member)
{
	for (size_t i = 0; !member->hot_spare && i < status->nr_members; i++)
		if (status->members[i].hot_spare && status->members[i].index == member->index)
			return &status->members[i];
	return NULL;
}

static void advise_absent(struct findings *findings, const struct rz_member_status *member)
{
	const char *pool = findings->pool;

	if (member->unreachable)
		action(findings,
		       "The pool needs it back. Do not replace it. If it can only be read, stop the pool by force, copy the disk with ddrescue, and assemble with the copy.");
	else if (member->hot_spare)
		action(findings, "It is a hot spare. Run 'raidzctl replace %s %u NEW-DEVICE'.",
		       pool, member->index);
	else if (hot_spare_of(findings->status, member) &&
		 !is_being_replaced(findings->status, member))
		action(findings,
		       "Free the spare with 'raidzctl replace %s %u NEW-DEVICE', or keep it in that place with 'raidzctl detach %s %u' once it is verified.",
		       pool, member->index, pool, member->index);
	else if (is_being_replaced(findings->status, member))
		action(findings, "It is being replaced; 'raidzctl wait %s' follows that.", pool);
	else if (member->spared)
		action(findings,
		       "Free the spare with a new disk: 'raidzctl replace %s %u NEW-DEVICE'.", pool,
		       member->index);
	else
		action(findings,
		       "If it works, run 'raidzctl online %s %s'; if not, 'raidzctl replace %s %u "
		       "%s'.",
		       pool,
		       rz_sysfs_is_present(member->devno) ? rz_sysfs_path(member->devno).text :
							    "DEVICE",
		       pool, member->index,
		       rz_status_has_spare_for(findings->status, member->vdev) ? "spare" :
										 "NEW-DEVICE");
}

struct rz_problem rz_explain_unverified(const struct rz_status *status)
{
	const bool has_gaps = status->nr_lost || status->lost_overflowed;
	const char *why = "no scrub has read all of it";
	struct rz_problem out;

	snprintf(out.action, sizeof(out.action), "Run 'raidzctl scrub %s --wait'.", status->name);
	if (status->scrub.state == RZ_SCAN_PAUSED) {
		why = "the scrub is paused";
	} else if (status->notes.flags & RZ_NOTE_TABLES) {
		why = "a table of the pool cannot be read";
		snprintf(out.action, sizeof(out.action), "Run 'raidzctl repair %s --wait'.",
			 status->name);
	} else if (has_gaps) {
		why = "some data cannot be read";
		snprintf(
			out.action, sizeof(out.action),
			"Restore the lost ranges and run 'raidzctl scrub %s --wait', or give them up "
			"with 'raidzctl clear %s --lost'.",
			status->name, status->name);
	}
	snprintf(out.what, sizeof(out.what), "%s", why);
	return out;
}

int rz_check_replaced(const struct rz_status *status, const struct rz_member_status *member,
		      struct rz_error *error)
{
	const struct rz_member_status *old = NULL, *new = NULL;
	const struct rz_problem reason = rz_explain_unverified(status);
	bool has_spare = false, verified = true;
	uint32_t index = member->index;

	for (size_t i = 0; i < status->nr_members; i++) {
		const struct rz_member_status *each = &status->members[i];

		if (each->vdev != member->vdev || each->child != member->child)
			continue;
		if (each->hot_spare) {
			has_spare = true;
			verified = each->content == RZ_CONTENT_WHOLE;
		} else {
			*(each->retiring ? &old : &new) = each;
		}
		index = each->index;
	}
	for (size_t i = 0; i < status->nr_spares; i++) {
		if (status->spares[i].in_use && status->spares[i].member_index == index) {
			has_spare = true;
			verified = status->spares[i].content == RZ_CONTENT_WHOLE;
		}
	}

	if (new &&new->state == RZ_MEMBER_ONLINE)
		verified = new->content == RZ_CONTENT_WHOLE;
	else if (new && (old || !has_spare))
		return rz_fail(error, -EIO,
			       "the new disk of member %u is %s; see 'raidzctl status %s'", index,
			       rz_member_state_word(new), status->name);
	if (verified && !old)
		return 0;
	return rz_fail(error, -EAGAIN,
		       "the replacement of member %u is not verified, since %s. %s%.*s", index,
		       reason.what, old && old->devno ? "Leave the old disk connected. " : "",
		       (int)strlen(reason.action) - 1, reason.action);
}

static void check_unverified(struct findings *findings, const char *title)
{
	const struct rz_status *status = findings->status;
	const struct rz_problem reason = rz_explain_unverified(status);

	if (status->jobs[RZ_JOB_SCRUB].pending || status->jobs[RZ_JOB_REBUILD].pending) {
		problem(findings, "%s does not count as redundancy until a scrub has verified it.",
			title);
		action(findings, "Take no other member out. 'raidzctl wait %s' follows the scrub.",
		       findings->pool);
	} else {
		problem(findings, "%s is not verified, since %s.", title, reason.what);
		action(findings, "%s", reason.action);
	}
}

static void check_member(struct findings *findings, const struct rz_member_status *member)
{
	static const char *const absences[] = {
		[RZ_MEMBER_ONLINE] = "still works",
		[RZ_MEMBER_OFFLINE] = "was taken offline",
		[RZ_MEMBER_MISSING] = "is missing",
		[RZ_MEMBER_FAULTED] = "is faulted: it gave errors or did not answer",
	};
	const struct rz_name_text title = rz_member_title(member);

	if (member->slow) {
		problem(findings, "%s is much slower than the others, so reads go around it.",
			title.text);
		action(findings,
		       "Check its cable and its SMART data. If it stays slow, run 'raidzctl replace %s "
		       "%u NEW-DEVICE'.",
		       findings->pool, member->index);
	}
	if (member->state == RZ_MEMBER_ONLINE && member->unreachable) {
		problem(findings, "%s has stopped answering.", title.text);
		advise_absent(findings, member);
	} else if (member->state == RZ_MEMBER_ONLINE && member->content >= RZ_CONTENT_BEHIND) {
		problem(findings, "%s is %s.", title.text,
			member->content == RZ_CONTENT_BLANK ?
				"being rebuilt" :
				"catching up on the writes it missed");
		action(findings, "'raidzctl wait %s' follows that.", findings->pool);
	} else if (member->state != RZ_MEMBER_ONLINE || member->spared) {
		problem(findings, "%s %s.%s", title.text, absences[member->state],
			hot_spare_of(findings->status, member) ? " A hot spare stands in for it." :
			member->spared ? " A distributed spare stands in for it." :
					 "");
		advise_absent(findings, member);
	} else if (member->content == RZ_CONTENT_UNVERIFIED) {
		check_unverified(findings, title.text);
	} else if (member->read_errors || member->write_errors || member->checksum_errors) {
		problem(findings, "%s has %s.", title.text,
			member->checksum_errors ? "returned damaged data" : "reported errors");
		action(findings,
		       "Run 'raidzctl scrub %s --wait', then 'raidzctl clear %s'. Replace it if the "
		       "errors come back.",
		       findings->pool, findings->pool);
	}
}

/* A member that is only being rebuilt or verified is not one to pull. */
static void name_disk(struct rz_problem *problem, const struct rz_member_status *member)
{
	const struct rz_identity disk = rz_member_identity(member);
	const struct rz_identity_text sentence = rz_identity_sentence(&disk);
	const size_t length = strlen(problem->what);

	if (*sentence.text && (member->state != RZ_MEMBER_ONLINE || member->slow ||
			       member->content == RZ_CONTENT_WHOLE))
		snprintf(problem->what + length, sizeof(problem->what) - length, " %s.",
			 sentence.text);
}

static void check_spare(struct findings *findings, const struct rz_spare_status *spare)
{
	char title[64];

	if (!spare->in_use || spare->content != RZ_CONTENT_UNVERIFIED)
		return;
	snprintf(title, sizeof(title), "The spare for member %u", spare->member_index);
	check_unverified(findings, title);
}

static void check_volume(struct findings *findings, const struct rz_volume_status *volume)
{
	if (!volume->lacks_device || findings->status->killed)
		return;
	problem(findings, "The volume %s has no device, and so cannot be used.",
		rz_volume_full_name(findings->pool, volume->name).text);
	action(findings, "'raidzctl assemble %s%s' makes it, or says what is in the way.",
	       findings->pool,
	       findings->status->state == RZ_POOL_READ_ONLY && !findings->status->error &&
			       !*findings->status->why ?
		       " --read-only" :
		       "");
}

static void check_hot_spare(struct findings *findings, const struct rz_hot_spare_status *spare)
{
	const struct rz_name_text uuid = rz_uuid_text(spare->uuid);

	if (spare->state < RZ_HOT_SPARE_MISSING)
		return;
	problem(findings, "The hot spare %s is %s.",
		rz_sysfs_is_present(spare->devno) ? rz_sysfs_path(spare->devno).text : uuid.text,
		rz_hot_spare_state_names[spare->state]);
	action(findings,
	       "If it works, run 'raidzctl online %s DEVICE'; if not, 'raidzctl remove %s %s'.",
	       findings->pool, findings->pool, uuid.text);
}

static void check_work(struct findings *findings)
{
	const struct rz_status *status = findings->status;

	if (*status->jobs[RZ_JOB_REPAIR].stalled && !rz_status_is_cut_off(status)) {
		problem(findings, "The repair has failed: %s.",
			status->jobs[RZ_JOB_REPAIR].stalled);
		action(findings,
		       "Put that right, and run 'raidzctl repair %s --wait' or 'raidzctl clear %s "
		       "--lost' again. 'raidzctl clear %s' forgets the failure.",
		       findings->pool, findings->pool, findings->pool);
	}
	for (int job = 0; job < RZ_NR_STEPPED_JOBS; job++) {
		if (!*status->jobs[job].stalled || status->state >= RZ_POOL_SUSPENDED)
			continue;
		problem(findings, "The %s is held up: %s.", rz_job_nouns[job],
			status->jobs[job].stalled);
		if (status->jobs[job].paused)
			action(findings, "Run 'raidzctl resume %s'.", findings->pool);
		else
			action(findings, "It goes on by itself once that is put right.");
	}
	if (status->low_on_space)
		problem(findings, "Space is low: thin volumes can take only %s more.",
			rz_size_format(status->available_bytes).text);
	if (status->out_of_space)
		problem(findings,
			"The pool is full: thin volumes' writes to new places wait for %s s, and "
			"then fail.",
			status->settings[RZ_SETTING_NO_SPACE_TIMEOUT]);
	if (status->low_on_space || status->out_of_space)
		action(findings,
		       "Run fstrim on them, shrink or destroy a volume, or add disks with 'raidzctl "
		       "expand' or 'raidzctl add'.");
}

size_t rz_find_problems(const struct rz_status *status, struct rz_problem **problems)
{
	struct findings findings = { .status = status, .pool = status->name };

	check_pool(&findings);
	check_notes(&findings);
	for (size_t i = 0; i < status->nr_members; i++) {
		const size_t before = findings.count;

		check_member(&findings, &status->members[i]);
		if (findings.count > before)
			name_disk(&findings.problems[before], &status->members[i]);
	}
	for (size_t i = 0; i < status->nr_spares; i++)
		check_spare(&findings, &status->spares[i]);
	for (size_t i = 0; i < status->nr_volumes; i++)
		check_volume(&findings, &status->volumes[i]);
	for (size_t i = 0; i < status->nr_hot_spares; i++)
		check_hot_spare(&findings, &status->hot_spares[i]);
	check_work(&findings);
	*problems = findings.problems;
	return findings.count;
}
