// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "engine/private.h"
#include "raidz/interface.h"

static __printf(4, 5) void add_event(struct rz_engine *engine, enum rz_logbook_kind kind,
				     const u8 *member_uuid, const char *format, ...)
{
	struct rz_watch *watch = &engine->watch;
	va_list args;

	va_start(args, format);
	vsnprintf(watch->text, sizeof(watch->text), format, args);
	va_end(args);
	rz_logbook_add(&engine->logbook, kind, member_uuid, watch->text);
}

/*
 * The event outlasts the member, so it names the disk itself: by its by-id name, or
 * else by its serial number, or else by its path.  Returns NULL if none is known.
 */
static const char *disk_name(struct rz_engine *engine, const struct rz_member *member)
{
	static const u8 preference[] = { 0, 2, 3 };
	char *words[RZ_NR_DISK_KEYS], *rest = engine->watch.disk;

	rz_logbook_find_disk(&engine->logbook, member->uuid, rest);
	for (u32 i = 0; i < RZ_NR_DISK_KEYS; i++)
		words[i] = strsep(&rest, " ");
	for (u32 i = 0; i < ARRAY_SIZE(preference); i++) {
		const char *word = words[preference[i]];

		if (word && *word && strcmp(word, RZ_WORD_NONE))
			return word;
	}
	return NULL;
}

static void add_member_event(struct rz_engine *engine, enum rz_logbook_kind kind,
			     const struct rz_member *member, const char *what)
{
	const char *disk = disk_name(engine, member);

	add_event(engine, kind, member->uuid, "member %u of vdev %u%s%s%s %s", member->child,
		  member->vdev->id, disk ? " (" : "", disk ?: "", disk ? ")" : "", what);
}

static void look_at_member(struct rz_engine *engine, const struct rz_member *member)
{
	static const char *const changes[] = {
		[RZ_MEMBER_ONLINE] = "is online",
		[RZ_MEMBER_OFFLINE] = "is offline",
		[RZ_MEMBER_MISSING] = "is missing",
		[RZ_MEMBER_FAULTED] = "is faulted",
	};
	struct rz_watched_member *seen = &engine->watch.members[member->slot];
	const u64 nr_errors = atomic64_read(&member->read_errors) +
			      atomic64_read(&member->write_errors) +
			      atomic64_read(&member->checksum_errors);
	const enum rz_member_state state = READ_ONCE(member->state);
	const char *reason = READ_ONCE(member->why_it_left);
	char text[48];

	if (seen->member != member)
		*seen = (struct rz_watched_member) { member, RZ_MEMBER_ONLINE, fls64(nr_errors) };

	if (state != seen->state) {
		add_member_event(engine, state >= RZ_MEMBER_MISSING ? RZ_LOGBOOK_FAULT :
								      RZ_LOGBOOK_MEMBER,
				 member, state == RZ_MEMBER_FAULTED && reason ? reason :
										changes[state]);
	} else if (fls64(nr_errors) > seen->error_bits) {
		/* Once for each doubling, or a dying disk would push out all other events. */
		snprintf(text, sizeof(text), "has an error count of %llu", nr_errors);
		add_member_event(engine, RZ_LOGBOOK_ERRORS, member, text);
	}
	seen->state = state;
	seen->error_bits = fls64(nr_errors);
}

static void look_at_jobs(struct rz_engine *engine)
{
	static const char *const names[RZ_NR_JOBS] = RZ_JOB_NAMES;
	struct rz_watch *watch = &engine->watch;
	const struct rz_scrub_info *scrub = &watch->now.scrub;

	for (u32 job = 0; job < RZ_NR_JOBS; job++) {
		if (watch->now.jobs[job].pending) {
			watch->pending_jobs |= BIT(job);
		} else if (watch->pending_jobs & BIT(job)) {
			watch->pending_jobs &= ~BIT(job);
			if (job != RZ_JOB_SCRUB)
				add_event(engine, RZ_LOGBOOK_FINISHED, NULL,
					  "the job '%s' has ended", names[job]);
		}
	}

	if (scrub->state == RZ_SCAN_DONE &&
	    (watch->scrub.state != RZ_SCAN_DONE || watch->scrub.end_seconds != scrub->end_seconds))
		add_event(engine, RZ_LOGBOOK_FINISHED, NULL,
			  "the scrub has finished: %llu bytes repaired, %llu lost",
			  scrub->repaired_sectors << RZ_SECTOR_SHIFT,
			  scrub->lost_sectors << RZ_SECTOR_SHIFT);
	watch->scrub = *scrub;
}

static void look_at_pool(struct rz_engine *engine)
{
	static const char *const states[] = RZ_POOL_STATE_NAMES;
	struct rz_watch *watch = &engine->watch;
	const struct rz_pool_info *now = &watch->now;

	if (now->state != watch->state)
		add_event(engine, RZ_LOGBOOK_STATE, NULL, "the pool is %s%s%s", states[now->state],
			  now->why ? ": " : "", now->why ?: "");
	watch->state = now->state;

	if (fls64(now->nr_lost_ranges) > fls64(watch->nr_lost_ranges))
		add_event(engine, RZ_LOGBOOK_LOSS, NULL, "data is lost, in %u range%s",
			  now->nr_lost_ranges, now->nr_lost_ranges == 1 ? "" : "s");
	watch->nr_lost_ranges = now->nr_lost_ranges;
}

void rz_watch_look(struct rz_engine *engine)
{
	struct rz_store *store = &engine->pool.store;
	struct rz_watch *watch = &engine->watch;
	const struct rz_member *member;
	u32 generation;

	if (!rz_logbook_exists(&engine->logbook) || rz_engine_is_read_only(engine) ||
	    rz_store_is_killed(store))
		return;

	mutex_lock(&watch->lock);
	generation = rz_store_generation(store);
	rz_engine_pool_info(engine, &watch->now);
	if (!watch->has_looked) {
		watch->has_looked = true;
		watch->generation = generation;
		watch->nr_lost_ranges = watch->now.nr_lost_ranges;
		watch->scrub = watch->now.scrub;
	}

	rz_for_each_member(member, store)
		look_at_member(engine, member);
	look_at_pool(engine);
	look_at_jobs(engine);

	rz_logbook_save(&engine->logbook, generation != watch->generation);
	watch->generation = generation;
	mutex_unlock(&watch->lock);
}
