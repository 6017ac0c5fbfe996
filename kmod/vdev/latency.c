// SPDX-License-Identifier: GPL-2.0-only
/*
 * The members of a vdev get the same load, so their reads should take about
 * equally long, whatever that load is.  A member is slow once its reads have
 * taken twenty times as long as those of half its peers, in three seconds in a
 * row.  Seconds in which it read nothing do not count either way.
 */
#include <linux/jiffies.h>
#include <linux/printk.h>

#include "vdev/batch.h"
#include "vdev/latency.h"
#include "vdev/private.h"

#define SLOW_RATIO		20
#define RECOVERED_RATIO		10
#define DECISIVE_SECONDS	3
/* Below this, the difference is between a hit in the disk's cache and a miss. */
#define MIN_SLOW_NS		(5 * NSEC_PER_MSEC)

static bool lags(const struct rz_store *store, const struct rz_member *member)
{
	const u32 ratio = member->health.slow ? RECOVERED_RATIO : SLOW_RATIO;
	const u64 latency_ns = member->health.read_latency_ns;
	u32 nr_peers = 0, nr_faster = 0;
	const struct rz_member *peer;

	if (latency_ns < MIN_SLOW_NS)
		return false;

	rz_for_each_member(peer, store) {
		if (peer == member || peer->vdev != member->vdev || !rz_member_online_drive(peer) ||
		    !peer->health.read_latency_ns)
			continue;

		nr_peers++;
		nr_faster += peer->health.read_latency_ns * ratio < latency_ns;
	}
	return nr_faster && 2 * nr_faster >= nr_peers;
}

static void judge(struct rz_store *store, struct rz_member *member)
{
	struct rz_health *health = &member->health;

	if (lags(store, member) == health->slow) {
		health->nr_contrary_seconds = 0;
		return;
	}
	if (++health->nr_contrary_seconds < DECISIVE_SECONDS)
		return;

	health->nr_contrary_seconds = 0;
	WRITE_ONCE(health->slow, !health->slow);
	pr_warn("raidz: %s: member %u of vdev %u %s\n", store->name, member->child,
		member->vdev->id,
		health->slow ? "is slow: reads go around it" : "is no longer slow");
	rz_store_config_changed(store);
}

bool rz_latency_judge(struct rz_store *store)
{
	DECLARE_BITMAP(sampled, RZ_MAX_MEMBERS) = { 0 };
	struct rz_member *member;
	bool any_avoided = false;

	lockdep_assert_held(&store->lock);

	rz_for_each_member(member, store) {
		struct rz_drive *drive = rz_member_online_drive(member);
		const u64 latency_ns = drive ? rz_drive_sample(drive) : 0;

		if (latency_ns) {
			member->health.read_latency_ns = latency_ns;
			__set_bit(member->slot, sampled);
		}
		any_avoided |= drive && READ_ONCE(drive->avoided_sector);
	}

	rz_for_each_member(member, store)
		if (test_bit(member->slot, sampled))
			judge(store, member);
	return any_avoided;
}

void rz_latency_probe(struct rz_store *store)
{
	const struct rz_member *member;
	struct rz_batch batch;

	rz_batch_init(&batch, &store->iosched, 0);
	rz_for_each_member(member, store) {
		struct rz_drive *drive = rz_member_online_drive(member);
		const u64 sector = drive ? READ_ONCE(drive->avoided_sector) : 0;
		struct rz_buf *buf;

		if (!sector)
			continue;

		WRITE_ONCE(drive->avoided_sector, 0);
		buf = rz_buf_get_now(&store->label_bufs);
		rz_batch_add(&batch, drive, RZ_CMD_READ, sector, buf, NULL);
		rz_buf_put(buf);
	}
	rz_batch_wait(&batch);
}
