// SPDX-License-Identifier: GPL-2.0-only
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
}

static __printf(2, 3) void action(struct findings *findings, const char *format, ...)
{
	struct rz_problem *last = &findings->problems[findings->count - 1];
	va_list list;

	va_start(list, format);
	vsnprintf(last->action, sizeof(last->action), format, list);
	va_end(list);
}

static void check_pool(struct findings *findings)
{
	const struct rz_status *status = findings->status;
	const char *pool = findings->pool;

	if (status->killed) {
		problem(findings, "The pool was stopped by force, and all I/O fails.");
		action(findings, "Run 'raidzctl stop %s --force', then 'raidzctl assemble %s'.",
		       pool, pool);
	} else if (status->state == RZ_POOL_SUSPENDED) {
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
		       "Restore the lost ranges from a backup: writing over them cures them.");
	}
}

static bool is_being_replaced(const struct rz_status *status, const struct rz_member_status *member)
{
	for (size_t i = 0; i < status->nr_members; i++) {
		const struct rz_member_status *other = &status->members[i];

		if (other != member && other->index == member->index &&
		    other->state == RZ_MEMBER_ONLINE)
			return true;
	}
	return false;
}

static void advise_absent(struct findings *findings, const struct rz_member_status *member)
{
	const char *pool = findings->pool;

	if (member->unreachable)
		action(findings,
		       "The pool needs it back. Do not replace it. If it can only be read, stop the pool by force, copy the disk with ddrescue, and assemble with the copy.");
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
		       rz_status_free_spare(findings->status, member->vdev) ? "spare" :
									      "NEW-DEVICE");
}

static void check_member(struct findings *findings, const struct rz_member_status *member)
{
	static const char *const absences[] = {
		[RZ_MEMBER_ONLINE] = "still works",
		[RZ_MEMBER_OFFLINE] = "was taken offline",
		[RZ_MEMBER_MISSING] = "is missing",
		[RZ_MEMBER_FAULTED] = "is faulted: it gave errors or did not answer",
	};
	struct rz_name_text title = rz_member_title(member);

	title.text[0] = 'M';
	if (member->state == RZ_MEMBER_ONLINE && (member->rebuilding || member->catching_up)) {
		problem(findings, "%s is %s.", title.text,
			member->rebuilding ? "being rebuilt" :
					     "catching up on the writes it missed");
		action(findings, "'raidzctl wait %s' follows that.", findings->pool);
	} else if (member->state != RZ_MEMBER_ONLINE || member->spared) {
		problem(findings, "%s %s.%s", title.text, absences[member->state],
			member->spared ? " A distributed spare stands in for it." : "");
		advise_absent(findings, member);
	} else if (member->read_errors || member->write_errors || member->checksum_errors) {
		problem(findings, "%s has %s.", title.text,
			member->checksum_errors ? "returned damaged data" : "reported errors");
		action(findings,
		       "Run 'raidzctl scrub %s --wait', then 'raidzctl clear %s'. Replace it if the "
		       "errors come back.",
		       findings->pool, findings->pool);
	}
}

static void check_work(struct findings *findings)
{
	const struct rz_status *status = findings->status;

	for (int job = 0; job < RZ_NR_JOBS; job++) {
		if (!*status->jobs[job].stalled || status->state >= RZ_POOL_SUSPENDED)
			continue;
		problem(findings, "The %s is held up: %s.", rz_job_nouns[job],
			status->jobs[job].stalled);
		action(findings, "It goes on by itself once that is put right.");
	}
	if (status->low_on_space) {
		problem(findings, "Space is low: thin volumes can take only %s more.",
			rz_size_format(status->available_bytes).text);
		action(findings,
		       "Run fstrim on them, destroy a volume, or add disks with 'raidzctl expand' or "
		       "'raidzctl add'.");
	}
}

size_t rz_find_problems(const struct rz_status *status, struct rz_problem **problems)
{
	struct findings findings = { .status = status, .pool = status->name };

	check_pool(&findings);
	for (size_t i = 0; i < status->nr_members; i++)
		check_member(&findings, &status->members[i]);
	check_work(&findings);
	*problems = findings.problems;
	return findings.count;
}
