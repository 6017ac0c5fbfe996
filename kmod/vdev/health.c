// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/printk.h>

#include "vdev/health.h"
#include "vdev/label.h"

#define MAX_WINDOW_ERRORS	50
#define ERROR_WINDOW_JIFFIES	(600 * HZ)

bool rz_member_is_needed(const struct rz_member *member)
{
	return rz_vdev_nr_failed(member->vdev, member) > member->vdev->tolerance;
}

void rz_member_leave(struct rz_store *store, struct rz_member *member, enum rz_member_state state,
		     const char *reason)
{
	lockdep_assert_held(&store->lock);

	if (!READ_ONCE(store->bus.killed))
		pr_warn("raidz: %s: member %u of vdev %u %s\n", store->name, member->child,
			member->vdev->id, reason);

	member->unreachable = state == RZ_MEMBER_FAULTED && rz_member_is_whole(member) &&
			      rz_member_is_needed(member);
	WRITE_ONCE(member->state, state);
	WRITE_ONCE(member->flags, member->flags & ~RZ_MEMBER_CATCHING_UP);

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

	if (member->drive)
		member->drive->member = NULL;
	drive->member = member;
	rz_drive_shut(drive, false);

	member->unreachable = false;
	member->nr_window_errors = 0;
	WRITE_ONCE(member->drive, drive);
	WRITE_ONCE(member->state, RZ_MEMBER_ONLINE);
	rz_store_members_changed(store);
}

static bool has_too_many_read_errors(struct rz_member *member)
{
	if (!member->nr_window_errors ||
	    time_after(jiffies, member->error_window_jiffies + ERROR_WINDOW_JIFFIES)) {
		member->error_window_jiffies = jiffies;
		member->nr_window_errors = 0;
	}
	return ++member->nr_window_errors >= MAX_WINDOW_ERRORS;
}

static const char *reason_to_fault(struct rz_member *member, enum rz_disk_op op, int error)
{
	if (error == -ETIMEDOUT)
		return "is faulted: it does not answer";
	if (op == RZ_DISK_WRITE)
		return "is faulted: a write failed";
	if (op == RZ_DISK_FLUSH)
		return "is faulted: a flush failed";

	/* Bad sectors cost less than a pool that stands still. */
	if (has_too_many_read_errors(member) && !rz_member_is_needed(member))
		return "is faulted: too many reads failed";
	return NULL;
}

static void drive_failed(struct rz_drive *drive, enum rz_disk_op op, int error)
{
	struct rz_store *store = container_of(drive->bus, struct rz_store, bus);
	struct rz_member *member;

	spin_lock(&store->lock);
	member = drive->member;
	if (member && member->state == RZ_MEMBER_ONLINE && !READ_ONCE(store->bus.killed)) {
		const char *reason = reason_to_fault(member, op, error);

		atomic64_inc(op == RZ_DISK_READ ? &member->read_errors : &member->write_errors);
		WRITE_ONCE(store->nr_changes, store->nr_changes + 1);
		if (reason)
			rz_member_leave(store, member, RZ_MEMBER_FAULTED, reason);
	}
	spin_unlock(&store->lock);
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
	if (rz_member_online_drive(member) && !READ_ONCE(store->bus.killed))
		rz_member_leave(store, member, RZ_MEMBER_FAULTED, "is faulted: it cannot be read");
	spin_unlock(&store->lock);
}

static bool is_faulted_on(const struct rz_member *member, const struct rz_drive *drive)
{
	return drive && READ_ONCE(member->drive) == drive &&
	       READ_ONCE(member->state) == RZ_MEMBER_FAULTED;
}

static int check_epoch(struct rz_store *store, struct rz_drive *drive)
{
	const int r = rz_ring_check_epoch(store, drive);

	if (r == -ESTALE && !xchg(&drive->used_elsewhere, 1))
		pr_err("raidz: %s: %s has been in use elsewhere\n", store->name, drive->name);
	return r;
}

bool rz_store_is_superseded(struct rz_store *store)
{
	const struct rz_member *member;

	rz_for_each_member(member, store) {
		struct rz_drive *drive = READ_ONCE(member->drive);

		if (!READ_ONCE(store->suspended))
			break;
		if (drive && READ_ONCE(member->state) != RZ_MEMBER_OFFLINE &&
		    check_epoch(store, drive) == -ESTALE)
			return true;
	}
	return false;
}

/*
 * A drive refuses all I/O while a request hangs, so a member that shows its
 * label has no abandoned write left that could land later.
 *
 * All that answer join at once.  Taken one by one, the first would resume the
 * store, and the rest would fall behind for no reason.
 */
void rz_store_retry_faulted(struct rz_store *store)
{
	DECLARE_BITMAP(answered, RZ_MAX_MEMBERS) = { 0 };
	struct rz_member *member;

	rz_for_each_member(member, store) {
		struct rz_drive *drive = READ_ONCE(member->drive);

		if (is_faulted_on(member, drive) && rz_drive_settle(drive) &&
		    rz_label_check(store, drive, member) > 0 && !check_epoch(store, drive))
			__set_bit(member->slot, answered);
	}
	if (bitmap_empty(answered, RZ_MAX_MEMBERS) || rz_store_is_superseded(store))
		return;

	spin_lock(&store->lock);
	rz_for_each_member(member, store)
		if (test_bit(member->slot, answered) && is_faulted_on(member, member->drive) &&
		    !rz_drive_hangs(member->drive))
			rz_member_join(store, member, member->drive);
	spin_unlock(&store->lock);
}

static void probe_work(struct work_struct *work)
{
	struct rz_store *store = container_of(to_delayed_work(work), struct rz_store, probe_work);

	if (READ_ONCE(store->suspended) && !READ_ONCE(store->bus.paused))
		rz_store_retry_faulted(store);

	spin_lock(&store->lock);
	if (store->suspended && !READ_ONCE(store->bus.killed))
		queue_delayed_work(store->health_wq, &store->probe_work, RZ_PROBE_JIFFIES);
	spin_unlock(&store->lock);
}

void rz_member_note_missed(struct rz_store *store, struct rz_member *member, u64 txg)
{
	lockdep_assert_held(&store->lock);

	if (member->state == RZ_MEMBER_ONLINE || (member->missed_txg && member->missed_txg <= txg))
		return;

	WRITE_ONCE(member->missed_txg, txg);
	WRITE_ONCE(store->nr_missed, store->nr_missed + 1);
	rz_store_config_changed(store);
}

void rz_vdev_note_missed(struct rz_store *store, const struct rz_vdev *vdev, u64 txg)
{
	struct rz_member *member;

	rz_for_each_member(member, store)
		if (member->vdev == vdev)
			rz_member_note_missed(store, member, txg);
}

void rz_health_init(struct rz_store *store)
{
	INIT_DELAYED_WORK(&store->probe_work, probe_work);
	store->bus.failed = drive_failed;
}
