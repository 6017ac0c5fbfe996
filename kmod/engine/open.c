// SPDX-License-Identifier: GPL-2.0-only
/*
 * Opening a pool, which may take several attempts.  None of them writes.
 *
 * A disk that ignores flushes can leave a root whose blocks never landed.  A rewind
 * tries the newest root with its log, then without, and then each older root in the
 * ring, and takes the first that is whole.  Nothing holds back the slots that an
 * older root points at, so a few may have been reused.  Their checksums then fail,
 * and the scrub that follows lists them as lost.
 */
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/random.h>

#include "engine/private.h"
#include "maintain/scan.h"
#include "maintain/scrub.h"
#include "pool/notes.h"
#include "pool/usage.h"
#include "vdev/label.h"
#include "vdev/read.h"

/* A root is whole if the blocks of so many transaction groups, up to its own, can be read. */
#define CHECKED_TXGS	16

struct attempt {
	bool long_timeout;		/* as if the pool could not do without any disk */
	bool without_log;
	bool may_cut_index;
	struct rz_root_age ceiling;	/* if its txg is set, only older roots are tried */

	/* What it found, even if it failed. */
	bool met_slow_disk;
	bool met_reflow;		/* stays set */
	struct rz_root_age age;		/* a txg of 0 if there was no root */
	u64 written_seconds;
	u32 nr_online;			/* members, at its end */
};

static u32 count_online(struct rz_store *store)
{
	struct rz_member *member;
	u32 count = 0;

	rz_for_each_member(member, store)
		count += !!rz_member_online_drive(member);
	return count;
}

static int load(struct rz_engine *engine, const struct rz_limits *limits, struct attempt *attempt,
		struct rz_why *why)
{
	struct rz_pool *pool = &engine->pool;
	const struct rz_vdev *vdev;
	int r;

	if (attempt->long_timeout)
		rz_store_set_timeout(&pool->store, RZ_NEEDED_TIMEOUTS * RZ_DEFAULT_TIMEOUT_SECONDS);
	rz_store_set_root_ceiling(&pool->store, attempt->ceiling.txg ? &attempt->ceiling : NULL);
	r = rz_pool_assemble(pool, engine->assembly_flags, why);
	rz_store_set_root_ceiling(&pool->store, NULL);

	attempt->age = rz_root_age(pool->root);
	attempt->written_seconds = le64_to_cpu(pool->root->written_seconds);
	rz_for_each_vdev(vdev, &pool->store)
		attempt->met_reflow |= vdev->shape.old_children;
	if (r)
		return r;

	if (rz_logbook_load(&engine->logbook))
		return rz_refuse(why, -ENOMEM, "out of memory");

	/* No later assembly may find the entries either. */
	if (attempt->without_log) {
		engine->assembly_flags |= RZ_ASSEMBLE_NO_REPLAY;
		pool->root->log.previous_checksum = cpu_to_le64(get_random_u64());
	}
	if (attempt->may_cut_index)
		engine->assembly_flags |= RZ_ASSEMBLE_CUT_INDEX;

	/* The members are counted again: one that has failed may have cut the replay short. */
	return rz_engine_load_pool(engine, limits, why) ?: rz_engine_load_volumes(engine, why) ?:
	       rz_pool_check_members(pool, engine->assembly_flags, why);
}

static int open_once(const struct rz_open_args *args, struct attempt *attempt,
		     struct rz_engine **engine, struct rz_why *why)
{
	struct rz_drive *drive;
	int r = rz_engine_alloc(args, engine, why);

	if (r)
		return r;

	r = load(*engine, &args->limits, attempt, why);
	rz_for_each_drive(drive, &(*engine)->pool.store.iosched)
		attempt->met_slow_disk |= READ_ONCE(drive->has_dawdled);
	attempt->nr_online = count_online(&(*engine)->pool.store);
	if (r)
		rz_engine_close(*engine);
	return r;
}

/* Until the root has been read, nothing knows which disks the pool cannot do without. */
static int open_attempt(const struct rz_open_args *args, struct attempt *attempt,
			struct rz_engine **engine, struct rz_why *why)
{
	const int r = open_once(args, attempt, engine, why);

	if (!r || r == -ENOMEM || attempt->long_timeout || !attempt->met_slow_disk)
		return r;

	attempt->long_timeout = true;
	return open_once(args, attempt, engine, why);
}

/* Tables can be made again, so nothing is given up for their sake. */
static bool make_whole(struct rz_engine *engine, const struct attempt *attempt)
{
	struct rz_scan scan = { .m = &engine->maintenance, .read_flags = RZ_READ_NO_BLAME };
	struct rz_repair *repair = &engine->rescue.repair;

	/* A reflow moves blocks of any age. */
	if (!attempt->met_reflow && attempt->age.txg > CHECKED_TXGS)
		scan.min_txg = attempt->age.txg - CHECKED_TXGS;
	if (rz_scan_run(&scan, RZ_NR_STAGES, U64_MAX) || atomic_read(&scan.nr_unreadable))
		return false;

	/* If this fails, the pool says that it needs a repair. */
	*repair = (struct rz_repair) { &engine->volumes };
	if ((scan.tables_have_gaps || !rz_space_is_trusted(&engine->pool.space)) &&
	    !rz_engine_is_read_only(engine))
		rz_repair_run(repair);
	return true;
}

static bool older_root_may_help(int error, const struct attempt *attempt)
{
	return attempt->age.txg && (!error || error == -EUCLEAN || error == -ENXIO);
}

static void note_rewind(struct rz_engine *engine, const struct attempt *attempt, u64 newest_seconds)
{
	struct rz_pool *pool = &engine->pool;
	/* A log holds the writes of about one commit interval. */
	const u64 to_seconds = min_t(u64, newest_seconds + DIV_ROUND_UP(pool->interval_jiffies, HZ),
				     ktime_get_real_seconds());

	if (attempt->without_log) {
		pr_warn("raidz: %s: rewound to txg %llu\n", pool->store.name, attempt->age.txg);
		rz_notes_add_loss(pool, RZ_NOTE_REWOUND, attempt->written_seconds, to_seconds);
	}

	if (!rz_engine_is_read_only(engine))
		rz_scrub_restart(&engine->maintenance);
}

/*
 * Leaves the engine open only if the pool is @whole.
 *
 * A member that fails in mid-attempt can take the only copy of a block that the replay has
 * just accepted, although it was never flushed.  That says nothing against the root or its
 * log.  So an attempt is repeated until it has lost no more members than the one before.
 */
static int open_and_check(const struct rz_open_args *args, struct attempt *attempt,
			  struct rz_engine **engine, bool *whole, struct rz_why *why)
{
	u32 nr_online = U32_MAX;

	for (;;) {
		const int r = open_attempt(args, attempt, engine, why);

		*whole = !r && make_whole(*engine, attempt);
		if (*whole)
			return 0;

		if (!r) {
			attempt->nr_online = count_online(&(*engine)->pool.store);
			rz_engine_close(*engine);
		}
		if (attempt->nr_online >= nr_online)
			return r;
		nr_online = attempt->nr_online;
	}
}

/* If no root is whole, the newest that opens at all is the best there is. */
static int open_rewound(const struct rz_open_args *args, struct rz_engine **engine,
			struct rz_why *why)
{
	struct attempt attempt = { }, best = { };
	u64 newest_seconds = 0;
	int r = 0;

	for (u32 i = 0; i <= RZ_ROOT_SLOTS; i++) {
		bool whole;

		r = open_and_check(args, &attempt, engine, &whole, why);
		newest_seconds = max(newest_seconds, attempt.written_seconds);
		if (whole) {
			note_rewind(*engine, &attempt, newest_seconds);
			return 0;
		}

		if (!r && !best.age.txg)
			best = attempt;
		if (!older_root_may_help(r, &attempt))
			break;

		if (attempt.without_log)
			attempt.ceiling = attempt.age;
		attempt.without_log = true;
	}

	/*
	 * The roots share the older leaves of the log's index, so one such leaf can keep
	 * them all from opening.  If the newest does not open without, this says why.
	 */
	if (!best.age.txg)
		best = (struct attempt) { .without_log = true, .may_cut_index = true };
	r = open_attempt(args, &best, engine, why);
	if (!r)
		note_rewind(*engine, &best, newest_seconds);
	return r;
}

int rz_engine_open(const struct rz_open_args *args, struct rz_engine **result, struct rz_why *why)
{
	struct attempt attempt = { };
	struct rz_engine *engine;
	const int r = args->rewind ? open_rewound(args, &engine, why) :
				     open_attempt(args, &attempt, &engine, why);

	if (!r)
		*result = engine;
	return r;
}
