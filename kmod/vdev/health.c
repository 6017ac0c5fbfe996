// SPDX-License-Identifier: GPL-2.0-only
/*
 * A fault is no verdict on a disk.  Most have a passing cause, such as a link
 * that was reset or a bad sector that took long, so a faulted member is asked
 * again and returns by itself.  Each return costs a catch-up, and each fault may
 * cost users a timeout.  So the delay doubles with every fault that follows a
 * return within the hour: 10 s, 20 s, 40 s, and so on up to 85 minutes.
 */
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/printk.h>

#include "vdev/health.h"
#include "vdev/label.h"
#include "vdev/latency.h"
#include "vdev/private.h"

#define MAX_WINDOW_ERRORS	50
#define ERROR_WINDOW_JIFFIES	(600 * HZ)
#define FIRST_RETRY_JIFFIES	(10UL * HZ)
#define MAX_FLAPS		9
#define FLAP_WINDOW_JIFFIES	(3600UL * HZ)
#define MAX_AWAITED_FLAPS	6
/* Long enough for a disk that is merely slow to appear at boot: five minutes by default. */
#define SPARE_GRACE_TIMEOUTS	10

/* Whether some block might be unreadable without the member. */
static bool is_needed(const struct rz_member *member)
{
	return rz_vdev_nr_short(member->vdev, RZ_CONTENT_WHOLE, member) > member->vdev->tolerance;
}

static void schedule_retry(struct rz_health *health)
{
	health->retry_jiffies = jiffies + (FIRST_RETRY_JIFFIES << health->nr_flaps);
}

void rz_member_leave(struct rz_store *store, struct rz_member *member, enum rz_member_event event,
		     const char *reason)
{
	const bool was_complete = rz_member_serves(member, RZ_CONTENT_UNVERIFIED);
	struct rz_health *health = &member->health;

	lockdep_assert_held(&store->lock);

	if (!rz_member_event(member, event, 0))
		return;
	if (!rz_store_is_killed(store))
		pr_warn("raidz: %s: member %u of vdev %u %s\n", store->name, member->child,
			member->vdev->id, reason);

	WRITE_ONCE(member->why_it_left, reason);
	if (health->return_jiffies && jiffies - health->return_jiffies < FLAP_WINDOW_JIFFIES)
		health->nr_flaps = min(health->nr_flaps + 1, MAX_FLAPS);
	else
		health->nr_flaps = 0;
	schedule_retry(health);
	health->awaited_jiffies = jiffies;
	health->unreachable = event == RZ_EVENT_FAULT && was_complete &&
			      rz_vdev_nr_failed(member->vdev) > member->vdev->tolerance;
	if (was_complete)
		store->grace_jiffies = jiffies;

	/* A replay counts on the members that its root has online, so flushes await a new root. */
	WRITE_ONCE(store->nr_missed, store->nr_missed + 1);
	/* The generation rises first: whoever is refused can then tell why. */
	rz_store_members_changed(store);
	if (member->drive)
		rz_drive_shut(member->drive, true);
}

void rz_member_join(struct rz_store *store, struct rz_member *member, struct rz_drive *drive)
{
	lockdep_assert_held(&store->lock);

	pr_info("raidz: %s: member %u of vdev %u is online\n", store->name, member->child,
		member->vdev->id);

	member->health = (struct rz_health) {
		.nr_flaps = member->health.nr_flaps,
		.return_jiffies = jiffies,
	};
	/* Where one member returns, the others may be about to. */
	if (store->mode.outage)
		store->grace_jiffies = jiffies;

	WRITE_ONCE(member->joined_seal, store->nr_seals);
	rz_drive_shut(drive, false);
	rz_member_set_drive(member, drive);
	rz_member_event(member, RZ_EVENT_JOIN, 0);
	rz_store_members_changed(store);
}

static bool has_too_many_read_errors(struct rz_health *health)
{
	if (!health->nr_window_errors ||
	    time_after(jiffies, health->error_window_jiffies + ERROR_WINDOW_JIFFIES)) {
		health->error_window_jiffies = jiffies;
		health->nr_window_errors = 0;
	}
	return ++health->nr_window_errors >= MAX_WINDOW_ERRORS;
}

static const char *reason_to_fault(struct rz_member *member, enum rz_command_op op, int error)
{
	if (error == -ETIMEDOUT)
		return "is faulted: it does not answer";
	if (op == RZ_CMD_WRITE)
		return "is faulted: a write failed";
	if (op == RZ_CMD_FLUSH)
		return "is faulted: a flush failed";

	/*
	 * A scratch counts once.  And if reads fail on a second member too, the cause
	 * may well be shared, so that one stays to take new writes.
	 */
	if (error != -ENODATA && has_too_many_read_errors(&member->health) &&
	    rz_vdev_nr_short(member->vdev, RZ_CONTENT_WHOLE, member) <=
	    min(member->vdev->tolerance, 1U))
		return "is faulted: too many reads failed";
	return NULL;
}

static struct rz_store *store_of(struct rz_iosched *iosched)
{
	return container_of(iosched, struct rz_store, iosched);
}

static struct rz_member *online_member(const struct rz_store *store, const struct rz_drive *drive)
{
	struct rz_member *member = drive->member;

	lockdep_assert_held(&store->lock);

	return member && member->state == RZ_MEMBER_ONLINE && !rz_store_is_killed(store) ? member :
											   NULL;
}

static void drive_failed(struct rz_drive *drive, enum rz_command_op op, int error)
{
	struct rz_store *store = store_of(drive->iosched);
	struct rz_member *member;

	spin_lock(&store->lock);
	member = online_member(store, drive);
	if (member) {
		const char *reason = reason_to_fault(member, op, error);

		atomic64_inc(op == RZ_CMD_READ ? &member->read_errors : &member->write_errors);
		WRITE_ONCE(store->nr_changes, store->nr_changes + 1);
		if (reason)
			rz_member_leave(store, member, RZ_EVENT_FAULT, reason);
		if (op == RZ_CMD_READ && error == -ETIMEDOUT &&
		    member->health.nr_flaps < MAX_AWAITED_FLAPS)
			member->health.awaited_jiffies = member->health.retry_jiffies +
				RZ_NEEDED_TIMEOUTS * HZ * READ_ONCE(store->iosched.timeout_seconds);
	}
	spin_unlock(&store->lock);
}

bool rz_store_awaits_busy_member(struct rz_store *store)
{
	const struct rz_member *member;
	bool any = false;

	spin_lock(&store->lock);
	rz_for_each_member(member, store)
		any |= member->state == RZ_MEMBER_FAULTED &&
		       !rz_member_is_being_replaced(member) &&
		       time_before(jiffies, member->health.awaited_jiffies);
	spin_unlock(&store->lock);
	return any;
}

static bool drive_is_needed(struct rz_drive *drive)
{
	struct rz_store *store = store_of(drive->iosched);
	const struct rz_member *member;
	bool needed;

	spin_lock(&store->lock);
	member = online_member(store, drive);
	needed = member && is_needed(member);
	spin_unlock(&store->lock);
	return needed;
}

void rz_member_blame(struct rz_store *store, struct rz_member *member)
{
	spin_lock(&store->lock);
	if (atomic64_inc_return(&member->checksum_errors) == 1)
		rz_store_config_changed(store);
	else
		WRITE_ONCE(store->nr_changes, store->nr_changes + 1);
	spin_unlock(&store->lock);
}

void rz_member_probe(struct rz_store *store, struct rz_member *member)
{
	struct rz_drive *drive = rz_member_online_drive(member);

	if (!drive || rz_label_check(store, drive, member) != -EIO)
		return;

	spin_lock(&store->lock);
	if (!rz_store_is_killed(store))
		rz_member_leave(store, member, RZ_EVENT_FAULT, "is faulted: it cannot be read");
	spin_unlock(&store->lock);
}

static bool is_faulted_on(const struct rz_member *member, const struct rz_drive *drive)
{
	return drive && READ_ONCE(member->drive) == drive &&
	       READ_ONCE(member->state) == RZ_MEMBER_FAULTED;
}

static int check_epoch(struct rz_store *store, struct rz_drive *drive, u64 *newest_txg)
{
	const int r = rz_ring_check_epoch(store, drive, newest_txg);

	if (r == -ESTALE && !xchg(&drive->used_elsewhere, 1))
		pr_err("raidz: %s: %s has been in use elsewhere\n", store->name, drive->name);
	return r;
}

bool rz_store_is_superseded(struct rz_store *store)
{
	const struct rz_member *member;
	u64 txg;

	rz_for_each_member(member, store) {
		struct rz_drive *drive = READ_ONCE(member->drive);

		if (!rz_store_mode(store).outage)
			break;
		if (drive && READ_ONCE(member->state) != RZ_MEMBER_OFFLINE &&
		    check_epoch(store, drive, &txg) == -ESTALE)
			return true;
	}
	return false;
}

static bool is_due(const struct rz_store *store, const struct rz_member *member)
{
	const union rz_mode mode = rz_store_mode(store);

	if (READ_ONCE(member->state) != RZ_MEMBER_FAULTED)
		return false;
	if (mode.outage)
		return true;

	/* The catch-up of a member that is being replaced would only hold up the rebuild. */
	return mode.phase == RZ_PHASE_RUNNING && !rz_member_is_being_replaced(member) &&
	       time_after(jiffies, READ_ONCE(member->health.retry_jiffies));
}

/*
 * A drive refuses all I/O while a request hangs, so a member that shows its
 * label has no abandoned write left that could land later.
 */
static bool answers(struct rz_store *store, struct rz_member *member, struct rz_drive *drive)
{
	u64 txg;

	if (!rz_drive_drain(drive) || rz_drive_is_gone(drive) ||
	    rz_label_check(store, drive, member) <= 0 || check_epoch(store, drive, &txg))
		return false;

	/* A disk that ignores flushes may have lost its power, and with it blocks of any age. */
	spin_lock(&store->lock);
	if (txg < member->root_txg && rz_member_event(member, RZ_EVENT_ROLL_BACK, 0))
		rz_store_config_changed(store);
	spin_unlock(&store->lock);
	return true;
}

/* One that only reads would be faulted again at once.  In an outage, nothing may be written. */
static bool takes_writes(struct rz_store *store, struct rz_drive *drive)
{
	return rz_store_mode(store).outage || !rz_label_try_write(store, drive);
}

/*
 * All that answer join at once.  Taken one by one, the first would resume the
 * store, and the rest would fall behind for no reason.
 */
static void retry_faulted(struct rz_store *store, bool only_due)
{
	DECLARE_BITMAP(answered, RZ_MAX_MEMBERS) = { 0 };
	struct rz_member *member;

	rz_for_each_member(member, store) {
		struct rz_drive *drive = READ_ONCE(member->drive);

		if (!is_faulted_on(member, drive) || (only_due && !is_due(store, member)))
			continue;
		if (answers(store, member, drive) && (!only_due || takes_writes(store, drive)))
			__set_bit(member->slot, answered);

		spin_lock(&store->lock);
		schedule_retry(&member->health);
		spin_unlock(&store->lock);
	}
	if (bitmap_empty(answered, RZ_MAX_MEMBERS) || rz_store_is_superseded(store))
		return;

	spin_lock(&store->lock);
	rz_for_each_member(member, store)
		if (test_bit(member->slot, answered) && is_faulted_on(member, member->drive) &&
		    !rz_drive_hangs(member->drive) && !member->drive->reserved)
			rz_member_join(store, member, member->drive);
	spin_unlock(&store->lock);
}

void rz_store_retry_faulted(struct rz_store *store)
{
	retry_faulted(store, false);
}

void rz_store_forget_defects(struct rz_store *store)
{
	const struct rz_member *member;

	spin_lock(&store->lock);
	rz_for_each_member(member, store)
		if (member->drive)
			rz_drive_forget_defects(member->drive);
	spin_unlock(&store->lock);
}

void rz_store_clear_errors(struct rz_store *store)
{
	struct rz_member *member;

	spin_lock(&store->lock);
	rz_for_each_member(member, store) {
		atomic64_set(&member->read_errors, 0);
		atomic64_set(&member->write_errors, 0);
		atomic64_set(&member->checksum_errors, 0);
		member->health = (struct rz_health) {
			.unreachable = member->health.unreachable,
			.awaited_jiffies = jiffies,
			.missing_seconds = member->health.missing_seconds,
			.overdue = member->health.overdue,
		};
		schedule_retry(&member->health);
		if (member->drive)
			rz_drive_forget_defects(member->drive);
	}
	for (u32 i = 0; i < RZ_MAX_HOT_SPARES; i++)
		store->hot_spares[i].faulted = false;
	rz_store_config_changed(store);
	spin_unlock(&store->lock);
}

static void probe_work(struct work_struct *work)
{
	struct rz_store *store = container_of(work, struct rz_store, probe_work);

	retry_faulted(store, true);
	rz_latency_probe(store);
}

static void count_missing_second(struct rz_store *store, struct rz_health *health)
{
	const u32 grace_seconds = SPARE_GRACE_TIMEOUTS * READ_ONCE(store->iosched.timeout_seconds);

	if (health->overdue || store->mode.phase != RZ_PHASE_RUNNING ||
	    ++health->missing_seconds < grace_seconds)
		return;

	health->overdue = true;
	rz_store_notify(store);
}

/* Nothing here asks a disk, so those of an idle pool can sleep. */
static void tick(struct rz_iosched *iosched)
{
	struct rz_store *store = store_of(iosched);
	struct rz_member *member;
	bool wants_probe;

	spin_lock(&store->lock);
	if (rz_store_is_killed(store) || rz_store_is_paused(store)) {
		spin_unlock(&store->lock);
		return;
	}

	wants_probe = rz_latency_judge(store);
	rz_for_each_member(member, store) {
		struct rz_drive *drive = rz_member_online_drive(member);

		if (drive && rz_drive_is_gone(drive))
			rz_member_leave(store, member, RZ_EVENT_FAULT,
					"is faulted: it is unplugged");
		else if (drive)
			rz_member_notice_size(store, member);
		else if (member->state == RZ_MEMBER_MISSING)
			count_missing_second(store, &member->health);
		wants_probe |= is_due(store, member);

		/* Or it would lie ahead again once jiffies have wrapped. */
		if (time_after(jiffies, member->health.awaited_jiffies))
			member->health.awaited_jiffies = jiffies;
	}

	/* The wait for a member may have run out. */
	if (store->mode.outage && !rz_store_lacks_members(store))
		rz_store_members_changed(store);
	if (wants_probe)
		queue_work(store->health_wq, &store->probe_work);
	spin_unlock(&store->lock);
}

const struct rz_iosched_ops rz_health_ops = {
	.failed = drive_failed,
	.is_needed = drive_is_needed,
	.tick = tick,
};

void rz_health_init(struct rz_store *store)
{
	INIT_WORK(&store->probe_work, probe_work);
}
