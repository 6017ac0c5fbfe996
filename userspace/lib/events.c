// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include "events.h"
#include "size.h"
#include "sysfs.h"

struct comparison {
	const struct rz_status *before;
	const struct rz_status *now;
	bool first_look;
	struct rz_event *events;
	size_t count;
};

static __printf(5, 6) struct rz_event *add(struct comparison *comparison, const char *kind,
					   int priority, const char *subject, const char *format,
					   ...)
{
	struct rz_event *event = RZ_APPEND(comparison->events, comparison->count);
	va_list list;

	event->kind = kind;
	event->priority = priority;
	snprintf(event->subject.text, sizeof(event->subject.text), "%s", subject);
	va_start(list, format);
	vsnprintf(event->message, sizeof(event->message), format, list);
	va_end(list);
	return event;
}

static uint64_t nr_errors(const struct rz_member_status *member)
{
	return member->read_errors + member->write_errors + member->checksum_errors;
}

static void compare_member(struct comparison *comparison, const struct rz_member_status *member)
{
	static const struct rz_member_status healthy = { .state = RZ_MEMBER_ONLINE };
	const struct rz_member_status *old = rz_status_member(comparison->before, member->uuid);
	const char *state = rz_member_condition(member);
	bool failed = member->state == RZ_MEMBER_FAULTED || member->state == RZ_MEMBER_MISSING;
	char index[16];

	old = old ? old : &healthy;
	snprintf(index, sizeof(index), "%u", member->index);
	if (failed && old->state != member->state)
		add(comparison, "fault", LOG_ERR, index, "%s is %s", rz_member_title(member).text,
		    member->state == RZ_MEMBER_FAULTED ? "faulted" : "missing")
			->devno = member->devno;
	else if (strcmp(state, rz_member_condition(old)) != 0)
		add(comparison, "member", LOG_NOTICE, index, "%s is %s",
		    rz_member_title(member).text, state)
			->devno = member->devno;
	/* Once for each doubling, so that a dying disk does not flood anyone's mail. */
	else if (fls64(nr_errors(member)) > fls64(nr_errors(old)))
		add(comparison, "errors", LOG_WARNING, index, "the error count of %s is %llu",
		    rz_member_title(member).text, (unsigned long long)nr_errors(member))
			->devno = member->devno;

	if (member->slow && !old->slow)
		add(comparison, "slow", LOG_WARNING, index, "%s is much slower than the others",
		    rz_member_title(member).text)
			->devno = member->devno;
}

static void compare_hot_spare(struct comparison *comparison,
			      const struct rz_hot_spare_status *spare)
{
	const struct rz_hot_spare_status *old = rz_status_hot_spare(comparison->before,
								    spare->uuid);
	const struct rz_name_text uuid = rz_uuid_text(spare->uuid);

	if (spare->state != (old ? old->state : RZ_HOT_SPARE_AVAILABLE))
		add(comparison, "spare",
		    spare->state >= RZ_HOT_SPARE_MISSING ? LOG_WARNING : LOG_NOTICE, uuid.text,
		    "the hot spare %s is %s",
		    spare->devno ? rz_sysfs_path(spare->devno).text : uuid.text,
		    rz_hot_spare_state_names[spare->state])
			->devno = spare->devno;
}

static bool has_new_loss(const struct rz_status *before, const struct rz_status *now)
{
	for (size_t i = 0; i < now->nr_lost; i++) {
		const struct rz_lost_status *lost = &now->lost[i];
		bool known = false;

		for (size_t j = 0; !known && j < before->nr_lost; j++) {
			const struct rz_lost_status *old = &before->lost[j];

			known = !strcmp(old->volume, lost->volume) && old->offset <= lost->offset &&
				old->offset + old->length >= lost->offset + lost->length;
		}
		if (!known)
			return true;
	}
	return now->lost_overflowed && !before->lost_overflowed;
}

static void compare_notes(struct comparison *comparison)
{
	const struct rz_notes *before = &comparison->before->notes, *now = &comparison->now->notes;

	for (int i = 0; i < RZ_NR_NOTE_KINDS; i++) {
		const struct rz_note_kind *kind = &rz_note_kinds[i];
		const bool is_loss = kind->flag & RZ_NOTES_OF_LOSS;

		if (now->flags & ~before->flags & kind->flag)
			add(comparison, is_loss ? "loss" : "needs-repair",
			    is_loss ? LOG_CRIT : LOG_ERR, kind->key, "%s",
			    rz_note_describe(now, kind).text);
	}
}

static void compare_pool(struct comparison *comparison)
{
	static const int priorities[] = {
		[RZ_POOL_ONLINE] = LOG_NOTICE,
		[RZ_POOL_DEGRADED] = LOG_WARNING,
		[RZ_POOL_SUSPENDED] = LOG_CRIT,
		[RZ_POOL_READ_ONLY] = LOG_CRIT,
	};
	const struct rz_status *before = comparison->before, *now = comparison->now;
	const char *state = rz_pool_state_names[now->state];

	if (now->state != before->state &&
	    (now->state != RZ_POOL_READ_ONLY || now->error || *now->why))
		add(comparison, "state", priorities[now->state], state, "the pool is %s%s%s", state,
		    *now->why ? ": " : "", now->why);
	if (has_new_loss(before, now))
		add(comparison, "loss", LOG_CRIT, "",
		    "%s of data is lost; 'raidzctl status' lists it",
		    rz_size_format(rz_status_lost_bytes(now)).text);
	if (now->out_of_space && !before->out_of_space)
		add(comparison, "out-of-space", LOG_CRIT, "",
		    "the pool is full; writes of thin volumes wait %s s for room, and then fail",
		    now->settings[RZ_SETTING_NO_SPACE_TIMEOUT]);
	if (now->low_on_space && !before->low_on_space)
		add(comparison, "low-space", LOG_WARNING, "", "only %s is left for thin volumes",
		    rz_size_format(now->available_bytes).text);
}

/* A job can start and end between two looks; these two leave a trace. */
static bool has_finished(const struct comparison *comparison, enum rz_job job)
{
	const struct rz_status *before = comparison->before, *now = comparison->now;

	if (comparison->first_look || now->jobs[job].pending)
		return false;
	/* One that has failed is listed until it is cleared. */
	if (job == RZ_JOB_REPAIR && *before->jobs[job].stalled)
		return false;
	if (job == RZ_JOB_SCRUB)
		return now->scrub.state == RZ_SCAN_DONE &&
		       (before->scrub.state != RZ_SCAN_DONE ||
			before->scrub.end_seconds != now->scrub.end_seconds);

	for (size_t i = 0; job == RZ_JOB_EXPAND && i < now->nr_vdevs; i++) {
		const struct rz_vdev_status *old = rz_status_vdev(before, now->vdevs[i].id);

		if (old && old->children < now->vdevs[i].children)
			return true;
	}
	return before->jobs[job].pending;
}

static void compare_job(struct comparison *comparison, enum rz_job job)
{
	const struct rz_status *now = comparison->now;
	const char *stalled = now->jobs[job].stalled, *was = comparison->before->jobs[job].stalled;

	if (*stalled && !(was && *was))
		add(comparison, "stalled", LOG_WARNING, rz_job_names[job], "the %s is held up: %s",
		    rz_job_nouns[job], stalled);
	if (!has_finished(comparison, job))
		return;
	if (job == RZ_JOB_SCRUB)
		add(comparison, "finished", LOG_NOTICE, rz_job_names[job],
		    "the scrub has finished: %s repaired, %s lost",
		    rz_size_format(now->scrub.repaired_bytes).text,
		    rz_size_format(now->scrub.lost_bytes).text);
	else
		add(comparison, "finished", LOG_NOTICE, rz_job_names[job], "the %s has finished",
		    rz_job_nouns[job]);
}

size_t rz_find_events(const struct rz_status *before, const struct rz_status *now,
		      struct rz_event **events)
{
	static const struct rz_status healthy = { .state = RZ_POOL_ONLINE };
	struct comparison comparison = { before ? before : &healthy, now, !before, NULL, 0 };

	for (size_t i = 0; i < now->nr_members; i++) {
		size_t next = comparison.count;

		compare_member(&comparison, &now->members[i]);
		while (next < comparison.count)
			comparison.events[next++].disk = rz_member_identity(&now->members[i]);
	}
	for (size_t i = 0; i < now->nr_hot_spares; i++)
		compare_hot_spare(&comparison, &now->hot_spares[i]);
	compare_pool(&comparison);
	compare_notes(&comparison);
	for (enum rz_job job = 0; job < RZ_NR_JOBS; job++)
		compare_job(&comparison, job);
	*events = comparison.events;
	return comparison.count;
}
