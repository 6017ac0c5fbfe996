// SPDX-License-Identifier: GPL-2.0-only
/*
 * A label says which member it belongs to, but not where that member starts or
 * ends.  A device can show a label and yet cover more than the member does:
 *
 *	member		            |L R| data ....... |L R|
 *	whole disk	|table| ext4 |L R| data ....... |L R|
 *	joined volume	            |L R| data ....... |L R| ext4 |
 *
 * (L is a label and R a ring of roots.)  Once the partition table is lost, the
 * whole disk looks like a member whose first label is damaged, and a scrub would
 * "repair" the ext4.  The joined volume looks like a member that has grown.
 *
 * Every root goes to both rings, so two rings that are in step are the two ends
 * of one member.  That is the usual case, and nothing more is read.  Otherwise:
 *
 * The start is proven by a first end area that is not behind the last; or by
 * tree nodes that lie where their addresses say; or by the size, if the device
 * is no larger than the vdev's members are and has no label further in.  Without
 * a proof the device is not used.
 *
 * The end needs no such refusal, since the member is sure to reach as far as the
 * vdev needs.  Space behind the last end area that can be found is taken only if
 * it looks blank.  If it does not, the drive is cut short of that space.
 */
#include <linux/errno.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "vdev/bounds.h"
#include "vdev/label.h"
#include "vdev/landmarks.h"

/* A crash can leave one ring a root behind the other, and each root adds this much. */
#define SEQUENCE_STEP		(RZ_ROOT_SLOTS + 1)
/* A search for a label covers the most slack that a member has, 1 GiB, and some more. */
#define MAX_SEARCH_SECTORS	(1280 * RZ_END_SECTORS)
#define BLANK_BATCH_SECTORS	32

struct survey {
	struct rz_store *store;
	struct rz_drive *drive;
	const struct rz_member *member;
	u64 min_sectors;	/* that a member of this vdev has */
	u64 last_sector;	/* at which the drive's last end area starts */
	struct rz_end_area first;
	struct rz_end_area last;
};

static bool is_marked(const struct rz_end_area *area)
{
	return area->has_label || area->root_sequence;
}

static bool is_current(const struct rz_end_area *area, const struct rz_end_area *other)
{
	return is_marked(area) && area->root_sequence + SEQUENCE_STEP >= other->root_sequence;
}

static bool is_oversized(const struct survey *s)
{
	return rz_child_sectors(s->drive->nr_sectors) > READ_ONCE(s->member->vdev->child_sectors);
}

/*
 * Returns the highest sector from @low to @high that holds the member's label,
 * 0 if none does, or the error of a read.  Both are multiples of an end area.
 */
static s64 find_label(const struct survey *s, u64 low, u64 high)
{
	for (u64 sector = high; sector >= low; sector -= RZ_END_SECTORS) {
		const int r = rz_label_is_at(s->store, s->drive, sector, s->member);

		if (r)
			return r < 0 ? r : (s64)sector;
	}
	return 0;
}

static int prove_start(const struct survey *s, struct rz_disk_root *scratch, struct rz_why *why)
{
	const u64 latest = s->last_sector + RZ_END_SECTORS - s->min_sectors;
	const char *name = s->drive->name;
	s64 start;

	if (is_current(&s->first, &s->last))
		return 0;
	if (!rz_ring_read(s->store, s->drive, scratch) &&
	    rz_landmarks_agree(s->store, s->drive, s->member, scratch))
		return 0;

	start = find_label(s, max_t(s64, latest - MAX_SEARCH_SECTORS, RZ_END_SECTORS), latest);
	if (start > 0)
		return rz_refuse(why, -EMEDIUMTYPE,
				 "%s is no member, but has one inside that starts at byte %llu; restore its partition table",
				 name, (u64)start << RZ_SECTOR_SHIFT);
	if (start < 0 || is_oversized(s))
		return rz_refuse(why, -EMEDIUMTYPE,
				 "%s ends as a member does, but nothing shows that the member starts where it starts; it may have lost a partition table",
				 name);
	return 0;
}

static bool is_blank(const struct survey *s, u64 sector, u64 end)
{
	struct rz_buf *bufs[BLANK_BATCH_SECTORS];
	struct rz_batch batch;
	bool blank = true;

	rz_batch_init(&batch, &s->store->iosched, RZ_IO_FORCE | RZ_IO_BEYOND);
	while (blank && sector < end) {
		const u32 count = min_t(u64, end - sector, ARRAY_SIZE(bufs));

		for (u32 i = 0; i < count; i++) {
			bufs[i] = rz_buf_get_now(&s->store->label_bufs);
			rz_batch_add(&batch, s->drive, RZ_CMD_READ, sector++, bufs[i], NULL);
		}
		blank = !rz_batch_wait(&batch);
		for (u32 i = 0; i < count; i++) {
			blank = blank && !memchr_inv(bufs[i]->data, 0, RZ_SECTOR_BYTES);
			rz_buf_put(bufs[i]);
		}
	}
	return blank;
}

/*
 * Whatever follows a member has its superblock in its first MiB, and the member
 * itself may have had a part of one MiB behind its end area.
 */
static bool is_unused_from(const struct survey *s, u64 sector)
{
	return is_blank(s, sector, min(sector + 2 * RZ_END_SECTORS, s->last_sector)) &&
	       is_blank(s, s->last_sector, s->last_sector + RZ_END_SECTORS);
}

/* Returns how many of the drive's sectors are the member's. */
static u64 find_size(const struct survey *s)
{
	const u64 earliest = s->min_sectors - RZ_END_SECTORS;
	const u64 all = s->drive->nr_sectors;
	s64 inner;

	if (is_current(&s->last, &s->first))
		return all;

	inner = find_label(s, earliest,
			   min(earliest + MAX_SEARCH_SECTORS, s->last_sector - RZ_END_SECTORS));
	if (inner > 0 && rz_end_area_read(s->store, s->drive, inner, s->member).root_sequence >=
				 s->last.root_sequence)
		return is_unused_from(s, inner + RZ_END_SECTORS) ? all : inner + RZ_END_SECTORS;

	/* The last end area is damaged or missed some writes, or the member was resized. */
	if (is_marked(&s->last) || !is_oversized(s) || is_unused_from(s, s->last_sector))
		return all;
	return s->min_sectors;
}

static void warn_not_blank(const struct rz_store *store, const struct rz_drive *drive,
			   u64 nr_sectors)
{
	pr_warn("raidz: %s: %s is used only up to byte %llu: what follows is not blank\n",
		store->name, drive->name, nr_sectors << RZ_SECTOR_SHIFT);
}

bool rz_extend_bounds(struct rz_store *store, struct rz_drive *drive, u64 nr_sectors)
{
	const u64 old_end = round_down(drive->nr_sectors, RZ_END_SECTORS);
	const struct survey s = {
		.store = store,
		.drive = drive,
		.last_sector = round_down(nr_sectors, RZ_END_SECTORS) - RZ_END_SECTORS,
	};

	if (s.last_sector < old_end)
		return false;
	if (!is_unused_from(&s, old_end)) {
		warn_not_blank(store, drive, drive->nr_sectors);
		return false;
	}

	WRITE_ONCE(drive->nr_sectors, nr_sectors);
	return true;
}

int rz_prove_bounds(struct rz_store *store, struct rz_drive *drive, const struct rz_member *member,
		    struct rz_disk_root *scratch, struct rz_why *why)
{
	const u64 last_sector = round_down(drive->nr_sectors, RZ_END_SECTORS) - RZ_END_SECTORS;
	const struct survey s = {
		.store = store,
		.drive = drive,
		.member = member,
		.min_sectors = round_down(rz_vdev_min_disk_sectors(member->vdev), RZ_END_SECTORS),
		.last_sector = last_sector,
		.first = rz_end_area_read(store, drive, 0, member),
		.last = rz_end_area_read(store, drive, last_sector, member),
	};
	u64 nr_sectors;
	int r;

	if (s.first.has_other_label || s.last.has_other_label)
		return rz_refuse(why, -EMEDIUMTYPE,
				 "%s starts with one member and ends with another; restore its partition table",
				 drive->name);
	if (!is_marked(&s.first) && !is_marked(&s.last))
		return rz_refuse(why, -EMEDIUMTYPE, "%s has stopped showing its label",
				 drive->name);

	r = prove_start(&s, scratch, why);
	if (r)
		return r;

	nr_sectors = find_size(&s);
	if (nr_sectors < drive->nr_sectors) {
		warn_not_blank(store, drive, nr_sectors);
		WRITE_ONCE(drive->nr_sectors, nr_sectors);
	}
	return 0;
}
