// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "vdev/vdev.h"

#define MIN_CHILD_SECTORS	256
#define MAX_CHILD_SECTORS	BIT_ULL(36)	/* 256 TiB */
#define MAX_SLACK_SECTORS	BIT_ULL(18)	/* 1 GiB */
#define MIN_SLAB_SECTORS	16
#define MAX_SLAB_SECTORS	(1U << 31)

struct rz_vdev *rz_vdev_alloc(struct rz_iosched *iosched)
{
	struct rz_vdev *vdev = kvzalloc(sizeof(*vdev), GFP_KERNEL);

	if (vdev) {
		spin_lock_init(&vdev->shape_lock);
		rz_ranges_init(&vdev->ranges, iosched);
	}
	return vdev;
}

void rz_vdev_free(struct rz_vdev *vdev)
{
	if (vdev)
		kvfree(vdev->draid.permutations);
	kvfree(vdev);
}

u64 rz_child_sectors(u64 disk_sectors)
{
	const u64 slack = clamp_t(u64, disk_sectors >> 8, RZ_END_SECTORS, MAX_SLACK_SECTORS);
	const u64 overhead = RZ_DATA_START + RZ_END_SECTORS + slack;

	if (disk_sectors < overhead)
		return 0;
	return min(round_down(disk_sectors - overhead, RZ_END_SECTORS), MAX_CHILD_SECTORS);
}

u64 rz_vdev_min_disk_sectors(const struct rz_vdev *vdev)
{
	return RZ_DATA_START + vdev->child_sectors + RZ_END_SECTORS;
}

u64 rz_vdev_capacity_as(const struct rz_vdev *vdev, const struct rz_shape *shape)
{
	const u64 child_sectors = READ_ONCE(vdev->child_sectors);

	if (vdev->type == RZ_VDEV_DRAID)
		return rz_draid_capacity(&vdev->draid, child_sectors);
	return child_sectors * (shape->old_children ?: shape->nr_children);
}

u64 rz_vdev_capacity(struct rz_vdev *vdev)
{
	const struct rz_shape shape = rz_vdev_shape(vdev);

	return rz_vdev_capacity_as(vdev, &shape);
}

u32 rz_vdev_chunk_sectors(const struct rz_vdev *vdev)
{
	if (vdev->type == RZ_VDEV_DRAID)
		return rz_draid_group_sectors(&vdev->draid);
	return vdev->slab_sectors;
}

void rz_vdev_add_history(struct rz_vdev *vdev, u32 width, u32 parity, u64 txg, u64 start_seconds,
			 u64 copied_sectors)
{
	vdev->history[vdev->nr_history] = (struct rz_disk_history) {
		.txg = cpu_to_le64(txg),
		.start_seconds = cpu_to_le64(start_seconds),
		.end_seconds = cpu_to_le64(ktime_get_real_seconds()),
		.copied_sectors = cpu_to_le64(copied_sectors),
		.width = width,
		.parity = parity,
	};
	/* Whoever sees the count sees the entry. */
	smp_store_release(&vdev->nr_history, vdev->nr_history + 1);
}

static bool has_small_factor(u32 n)
{
	for (u32 factor = 2; factor <= RZ_MAX_CHILDREN && factor < n; factor++)
		if (n % factor == 0)
			return true;
	return false;
}

/*
 * A small vdev wants many slabs, so that the kinds of block can share it out
 * finely, and yet many records in each, so that the ends of slabs waste little.
 * A large one wants a table of bounded size.
 */
static u32 choose_slab_sectors(struct rz_vdev *vdev, u32 record_shift)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, 0);
	const u64 capacity = rz_vdev_capacity(vdev);
	const u32 slot = rz_stripe_allocated(&geo, 1U << record_shift);
	u32 sectors = clamp_t(u64, capacity >> 8, 1024, 16384);

	sectors = min_t(u64, max(sectors, 16 * slot), max_t(u64, capacity >> 5, slot));
	sectors = clamp_t(u64, capacity >> 13, sectors, MAX_SLAB_SECTORS / 2);
	sectors = max_t(u32, sectors, MIN_SLAB_SECTORS);
	if (vdev->type == RZ_VDEV_DRAID)
		return roundup(sectors, rz_vdev_chunk_sectors(vdev));

	/*
	 * Equal slots may put all the parity of a slab on the same children.  If
	 * no width divides the slab, the next one puts it on others.
	 */
	while (has_small_factor(sectors))
		sectors++;
	return sectors;
}

static int prepare_draid(struct rz_vdev *vdev, u32 nr_spares, u32 row_sectors, struct rz_why *why)
{
	const struct rz_geometry geo = rz_vdev_geometry(vdev, 0);
	struct rz_draid *draid = &vdev->draid;
	const char *reason;

	if (vdev->nr_history != 1 || vdev->shape.old_children)
		return rz_refuse(why, -EINVAL, "a dRAID vdev cannot change its geometry");

	reason = rz_draid_init(draid, vdev->shape.nr_children, geo.width - geo.parity, geo.parity,
			       nr_spares, row_sectors);
	if (reason)
		return rz_refuse(why, -EINVAL, "%s", reason);

	draid->permutations = kvcalloc(draid->nr_permutations, draid->children, GFP_KERNEL);
	if (!draid->permutations)
		return rz_refuse(why, -ENOMEM, "out of memory");

	vdev->draid_checksum = rz_draid_generate(draid, vdev->draid_seed);
	return 0;
}

static bool history_is_valid(const struct rz_vdev *vdev)
{
	const struct rz_shape *shape = &vdev->shape;
	u32 width = 0, parity = 0;

	for (u32 i = 0; i < vdev->nr_history; i++) {
		const struct rz_geometry geo = rz_vdev_geometry(vdev, i);

		if (!rz_geometry_valid(&geo) || geo.width < width || geo.parity < parity)
			return false;
		width = geo.width;
		parity = geo.parity;
	}
	return width && width <= (shape->old_children ?: shape->nr_children) &&
	       vdev->tolerance <= parity;
}

int rz_vdev_prepare(struct rz_vdev *vdev, u32 nr_spares, u32 row_sectors, struct rz_why *why)
{
	if (vdev->type < RZ_VDEV_RAIDZ || vdev->type > RZ_VDEV_DISK)
		return rz_refuse(why, -EINVAL, "unknown type of vdev %u", vdev->type);
	if (vdev->shape.old_children >= vdev->shape.nr_children || !history_is_valid(vdev))
		return rz_refuse(why, -EINVAL, "impossible geometry");
	if (vdev->child_sectors < MIN_CHILD_SECTORS || vdev->child_sectors > MAX_CHILD_SECTORS)
		return rz_refuse(why, -EINVAL, "impossible size of members");

	if (vdev->type == RZ_VDEV_DRAID)
		return prepare_draid(vdev, nr_spares, row_sectors, why);
	return nr_spares ? rz_refuse(why, -EINVAL, "only dRAID has distributed spares") : 0;
}

int rz_vdev_check_slabs(struct rz_vdev *vdev, struct rz_why *why)
{
	if (vdev->slab_sectors < MIN_SLAB_SECTORS || vdev->slab_sectors > MAX_SLAB_SECTORS ||
	    vdev->slab_sectors % rz_vdev_chunk_sectors(vdev))
		return rz_refuse(why, -EINVAL, "impossible size of slabs");
	if (rz_vdev_capacity(vdev) < vdev->slab_sectors)
		return rz_refuse(why, -ENOSPC, "the members are too small for this layout");
	return 0;
}

static int check_spec(const struct rz_vdev_spec *spec, u32 parity, struct rz_why *why)
{
	if (!spec->nr_children || spec->nr_children > RZ_MAX_CHILDREN)
		return rz_refuse(why, -EINVAL, "a vdev has 1 to %u members, not %u",
				 RZ_MAX_CHILDREN, spec->nr_children);
	if (spec->type == RZ_VDEV_DISK)
		return spec->nr_children == 1 ? 0 :
			rz_refuse(why, -EINVAL, "a plain disk is a vdev of one member");
	if (parity < 1 || parity > RZ_LAYOUT_MAX_PARITY)
		return rz_refuse(why, -EINVAL, spec->type == RZ_VDEV_MIRROR ?
				 "a mirror has 2 to 4 members" : "parity is 1, 2 or 3");
	if (spec->nr_children <= parity)
		return rz_refuse(why, -EINVAL, "parity %u needs at least %u members, not %u",
				 parity, parity + 1, spec->nr_children);
	return 0;
}

int rz_vdev_design(struct rz_vdev *vdev, const struct rz_vdev_spec *spec, u32 record_shift,
		   struct rz_why *why)
{
	const bool copies = spec->type == RZ_VDEV_MIRROR || spec->type == RZ_VDEV_DISK;
	const u32 parity = copies ? spec->nr_children - 1 : spec->parity;
	u32 width = spec->nr_children, nr_spares = 0, row_sectors = 0;
	int r = check_spec(spec, parity, why);

	if (r)
		return r;

	vdev->type = spec->type;
	vdev->tolerance = parity;
	vdev->shape.nr_children = spec->nr_children;
	vdev->child_sectors = rz_child_sectors(spec->disk_sectors);
	if (vdev->child_sectors < MIN_CHILD_SECTORS)
		return rz_refuse(why, -ENOSPC, "a member of %llu bytes is too small",
				 spec->disk_sectors << RZ_SECTOR_SHIFT);

	if (spec->type == RZ_VDEV_DRAID) {
		const char *reason = rz_draid_init(&vdev->draid, spec->nr_children, spec->nr_data,
						   parity, spec->nr_spares, 1);

		if (reason)
			return rz_refuse(why, -EINVAL, "%s", reason);

		width = spec->nr_data + parity;
		nr_spares = spec->nr_spares;
		row_sectors = rz_draid_row_sectors(spec->nr_children, spec->nr_data, parity,
						   nr_spares, vdev->child_sectors);
		/* A group holds at least one record. */
		while (row_sectors * spec->nr_data < 1U << record_shift)
			row_sectors *= 2;
		vdev->draid_seed = spec->seed;
	}

	rz_vdev_add_history(vdev, width, parity, 1, ktime_get_real_seconds(), 0);
	r = rz_vdev_prepare(vdev, nr_spares, row_sectors, why);
	if (r)
		return r;

	if (spec->slab_sectors && spec->type != RZ_VDEV_DRAID)
		vdev->slab_sectors = spec->slab_sectors;
	else
		vdev->slab_sectors = choose_slab_sectors(vdev, record_shift);
	return rz_vdev_check_slabs(vdev, why);
}

struct rz_member *rz_member_alloc(struct rz_vdev *vdev, u32 child, struct rz_drive *drive)
{
	struct rz_member *member = kzalloc(sizeof(*member), GFP_KERNEL);

	if (!member)
		return NULL;

	/* Version 4, variant 1. */
	get_random_bytes(member->uuid, RZ_UUID_BYTES);
	member->uuid[6] = (member->uuid[6] & 0x0f) | 0x40;
	member->uuid[8] = (member->uuid[8] & 0x3f) | 0x80;
	member->vdev = vdev;
	member->child = child;
	member->drive = drive;
	return member;
}

/*
 * A whole spare counts although some of it lies on members that have failed:
 * those hold nothing else in the same slices, and are counted themselves.
 */
u32 rz_vdev_nr_short(const struct rz_vdev *vdev, enum rz_content worst,
		     const struct rz_member *without)
{
	u32 nr_short = 0;

	for (u32 child = 0; child < vdev->shape.nr_children; child++) {
		const struct rz_member *member;
		bool served = false;

		rz_for_each_child_member(member, i, &vdev->children[child])
			served |= member != without && rz_member_serves(member, worst);
		nr_short += !served;
	}
	return nr_short;
}

u32 rz_vdev_tolerance_left(const struct rz_vdev *vdev)
{
	return vdev->tolerance - min(vdev->tolerance,
				     rz_vdev_nr_short(vdev, RZ_CONTENT_WHOLE, NULL));
}

struct rz_member *rz_child_member_with(const struct rz_child *child, u32 flags)
{
	struct rz_member *member;

	rz_for_each_child_member(member, i, child)
		if ((READ_ONCE(member->flags) & flags) == flags)
			return member;
	return NULL;
}

bool rz_child_has_room(const struct rz_child *child)
{
	for (u32 i = 0; i < RZ_CHILD_MEMBERS; i++)
		if (!child->members[i])
			return true;
	return false;
}

struct rz_member *rz_vdev_spare_user(const struct rz_vdev *vdev, u32 spare)
{
	for (u32 child = 0; child < vdev->shape.nr_children; child++) {
		struct rz_member *user = rz_child_member_with(&vdev->children[child],
							      RZ_MEMBER_SPARE);

		if (user && user->spare == spare)
			return user;
	}
	return NULL;
}

/*
 * Each step of a reflow can be only a little longer than the one before, and
 * costs a commit, so the first is as long as the scratch area allows.  This is
 * part of the format: a root in mid-expansion does not record it.
 */
u64 rz_vdev_scratch_end(const struct rz_vdev *vdev, const struct rz_shape *shape)
{
	const u64 eighth = div_u64(vdev->child_sectors * shape->old_children,
				   8 * shape->nr_children);
	const u32 nr_rows = min_t(u64, eighth, RZ_SCRATCH_SECTORS);

	return (u64)max(nr_rows, rz_reflow_scratch_rows(shape->old_children, shape->nr_children)) *
	       shape->nr_children;
}

/* Far enough beyond the last block for its last row to count as moved. */
u64 rz_vdev_reflow_end(struct rz_vdev *vdev)
{
	return rz_vdev_capacity(vdev) + RZ_MAX_CHILDREN;
}
