// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "vdev/config.h"
#include "vdev/label.h"
#include "vdev/private.h"
#include "vdev/validate.h"

#define KNOWN_VDEV_FLAGS \
	(RZ_VDEV_REWRITING | RZ_VDEV_REMOVING | RZ_VDEV_IN_SCRATCH | RZ_VDEV_EXPANDED)

/* A history entry takes a new member or more parity, which bounds their number. */
static_assert(sizeof(struct rz_disk_root) + RZ_MAX_VDEVS * sizeof(struct rz_disk_vdev) +
	      (RZ_MAX_MEMBERS + 3 * RZ_MAX_VDEVS) * sizeof(struct rz_disk_history) +
	      RZ_MAX_MEMBERS * sizeof(struct rz_disk_member) + sizeof(struct rz_disk_hot_spares) +
	      RZ_MAX_HOT_SPARES * RZ_UUID_BYTES + RZ_NAME_BYTES <= RZ_ROOT_BYTES);

static void *encode_vdev(const struct rz_vdev *vdev, struct rz_disk_vdev *disk)
{
	const size_t history_bytes = vdev->nr_history * sizeof(vdev->history[0]);

	*disk = (struct rz_disk_vdev){
		.id = vdev->id,
		.type = vdev->type,
		.nr_children = vdev->shape.nr_children,
		.old_children = vdev->shape.old_children,
		.tolerance = rz_vdev_has_sides(vdev) ? vdev->history[0].parity : vdev->tolerance,
		.nr_spares = vdev->draid.nr_spares,
		.nr_history = cpu_to_le16(vdev->nr_history),
		.flags = cpu_to_le32(vdev->flags |
				     (vdev->reflow.in_scratch ? RZ_VDEV_IN_SCRATCH : 0)),
		.slab_sectors = cpu_to_le32(vdev->slab_sectors),
		.child_sectors = cpu_to_le64(vdev->child_sectors),
		.reflow_point = cpu_to_le64(vdev->reflow.point),
		.reflow_start_seconds = cpu_to_le64(vdev->reflow.start_seconds),
		.reflow_copied_sectors = cpu_to_le64(vdev->reflow.copied_sectors),
		.rewrite_total_sectors = cpu_to_le64(vdev->rewrite_total_sectors),
		.draid_seed = cpu_to_le64(vdev->draid_seed),
		.draid_checksum = cpu_to_le64(vdev->draid_checksum),
		.draid_row_sectors = cpu_to_le32(vdev->draid.row_sectors),
	};
	return (u8 *)memcpy(disk + 1, vdev->history, history_bytes) + history_bytes;
}

/* A replay takes the word of a member that is listed as online on where the log ends. */
static void encode_member(const struct rz_store *store, const struct rz_member *member,
			  struct rz_disk_member *disk)
{
	const bool too_late = member->state == RZ_MEMBER_ONLINE &&
			      !rz_member_has_log(store, member);

	*disk = (struct rz_disk_member) {
		.vdev = member->vdev->id,
		.child = member->child,
		.state = too_late ? RZ_MEMBER_MISSING : member->state,
		.flags = member->flags,
		.spare = member->spare,
		.missed_txg = cpu_to_le64(member->missed_txg),
		.rebuilt_to = cpu_to_le64(member->rebuilt_to),
		.assembly_id = cpu_to_le64(member->assembly_id),
		.root_txg = cpu_to_le64(member->root_txg),
		.read_errors = cpu_to_le64(atomic64_read(&member->read_errors)),
		.write_errors = cpu_to_le64(atomic64_read(&member->write_errors)),
		.checksum_errors = cpu_to_le64(atomic64_read(&member->checksum_errors)),
	};
	memcpy(disk->uuid, member->uuid, RZ_UUID_BYTES);
}

/* Returns the end of what it has filled in. */
static void *encode_hot_spares(const struct rz_store *store, struct rz_disk_hot_spares *disk)
{
	u32 count = 0;

	for (u32 i = 0; i < RZ_MAX_HOT_SPARES; i++)
		if (store->hot_spares[i].listed)
			memcpy(disk->uuids[count++], store->hot_spares[i].uuid, RZ_UUID_BYTES);
	if (!count)
		return disk;

	disk->magic = cpu_to_le64(RZ_SPARES_MAGIC);
	disk->count = cpu_to_le32(count);
	disk->reserved = 0;
	return disk->uuids + count;
}

struct rz_config_version rz_config_encode(struct rz_store *store, struct rz_disk_root *root)
{
	struct rz_config_version version;
	const struct rz_member *member;
	u32 nr_vdevs = 0, nr_members = 0;
	struct rz_disk_member *members;
	const struct rz_vdev *vdev;
	void *next = root + 1;
	char name[RZ_NAME_BYTES];
	size_t bytes, whole_bytes;

	spin_lock(&store->lock);
	version.generation = store->generation;
	version.nr_changes = store->nr_changes;
	version.nr_missed = store->nr_missed;
	version.has_name = store->renamed;
	memcpy(name, store->name, sizeof(name));
	rz_for_each_vdev(vdev, store) {
		next = encode_vdev(vdev, next);
		nr_vdevs++;
	}

	members = next;
	rz_for_each_member(member, store)
		encode_member(store, member, &members[nr_members++]);
	next = encode_hot_spares(store, (void *)&members[nr_members]);
	spin_unlock(&store->lock);

	bytes = (u8 *)next - (u8 *)root;
	whole_bytes = round_up(bytes + (version.has_name ? sizeof(name) : 0), RZ_SECTOR_BYTES);
	memset(next, 0, whole_bytes - bytes);
	if (version.has_name)
		memcpy((u8 *)root + whole_bytes - sizeof(name), name, sizeof(name));
	root->nr_sectors = cpu_to_le32(whole_bytes >> RZ_SECTOR_SHIFT);
	root->nr_vdevs = cpu_to_le32(nr_vdevs);
	root->nr_members = cpu_to_le32(nr_members);
	return version;
}

bool rz_config_written(struct rz_store *store, const struct rz_disk_root *root,
		       struct rz_config_version version)
{
	struct rz_member *member;
	bool unchanged;

	spin_lock(&store->lock);
	unchanged = store->generation == version.generation;
	if (unchanged) {
		rz_for_each_member(member, store) {
			if (rz_member_online_drive(member)) {
				member->assembly_id = le64_to_cpu(root->assembly_id);
				member->root_txg = le64_to_cpu(root->txg);
			}
		}
		WRITE_ONCE(store->saved_changes, version.nr_changes);
		WRITE_ONCE(store->saved_missed, version.nr_missed);
	}
	spin_unlock(&store->lock);
	return unchanged;
}

static bool fits(const struct rz_disk_root *root, const void *start, u64 bytes)
{
	const u64 offset = (const u8 *)start - (const u8 *)root;

	return offset + bytes <= (u64)le32_to_cpu(root->nr_sectors) * RZ_SECTOR_BYTES;
}

static const void *behind(const struct rz_disk_vdev *vdev)
{
	return rz_config_history(vdev) + le16_to_cpu(vdev->nr_history);
}

/* Where the members start; NULL unless they and all vdevs lie inside the root. */
static const struct rz_disk_member *find_members(const struct rz_disk_root *root)
{
	const u32 nr_members = le32_to_cpu(root->nr_members);
	const u32 nr_vdevs = le32_to_cpu(root->nr_vdevs);
	const struct rz_disk_vdev *vdev = (const void *)(root + 1);
	u32 nr_history = 0;

	if (!nr_vdevs || nr_vdevs > RZ_MAX_VDEVS || nr_members > RZ_MAX_MEMBERS)
		return NULL;

	for (u32 i = 0; i < nr_vdevs; i++, vdev = behind(vdev)) {
		u32 n;

		if (!fits(root, vdev, sizeof(*vdev)))
			return NULL;

		n = le16_to_cpu(vdev->nr_history);
		nr_history += n;
		if (!n || n > RZ_MAX_HISTORY || n > vdev->nr_children + 3U ||
		    !fits(root, vdev + 1, n * sizeof(struct rz_disk_history)))
			return NULL;
	}

	if (nr_history > nr_members + 3 * nr_vdevs ||
	    !fits(root, vdev, nr_members * sizeof(struct rz_disk_member)))
		return NULL;
	return (const void *)vdev;
}

const struct rz_disk_member *rz_config_find_member(const struct rz_disk_root *root, const u8 *uuid)
{
	const struct rz_disk_member *members = find_members(root);

	for (u32 i = 0; members && i < le32_to_cpu(root->nr_members); i++)
		if (!memcmp(members[i].uuid, uuid, RZ_UUID_BYTES))
			return &members[i];
	return NULL;
}

const struct rz_disk_vdev *rz_config_find_vdev(const struct rz_disk_root *root, u32 id)
{
	const struct rz_disk_vdev *vdev = (const void *)(root + 1);

	if (!find_members(root))
		return NULL;

	for (u32 i = 0; i < le32_to_cpu(root->nr_vdevs); i++, vdev = behind(vdev))
		if (vdev->id == id)
			return vdev;
	return NULL;
}

struct rz_disk_vdev *rz_config_edit_vdev(struct rz_disk_root *root, u32 id)
{
	return (struct rz_disk_vdev *)rz_config_find_vdev(root, id);
}

const struct rz_disk_hot_spares *rz_config_hot_spares(const struct rz_disk_root *root)
{
	const struct rz_disk_member *members = find_members(root);
	const struct rz_disk_hot_spares *spares;

	if (!members)
		return NULL;

	spares = (const void *)(members + le32_to_cpu(root->nr_members));
	if (!fits(root, spares, sizeof(*spares)) || le64_to_cpu(spares->magic) != RZ_SPARES_MAGIC)
		return NULL;
	return spares;
}

bool rz_config_has_changed_sides(const struct rz_disk_root *root)
{
	const struct rz_disk_member *members = find_members(root);
	const struct rz_disk_vdev *vdev = (const void *)(root + 1);

	for (u32 i = 0; members && i < le32_to_cpu(root->nr_vdevs); i++, vdev = behind(vdev)) {
		u32 sides = 0;

		if (vdev->type < RZ_VDEV_MIRROR || vdev->nr_children > RZ_MAX_SIDES)
			continue;

		for (u32 j = 0; j < le32_to_cpu(root->nr_members); j++)
			if (members[j].vdev == vdev->id && members[j].child < RZ_MAX_SIDES)
				sides |= BIT(members[j].child);
		if (sides != BIT(vdev->nr_children) - 1)
			return true;
	}
	return false;
}

static void copy_vdev(struct rz_vdev *vdev, const struct rz_disk_vdev *disk)
{
	const u32 flags = le32_to_cpu(disk->flags);

	vdev->id = disk->id;
	vdev->type = disk->type;
	vdev->flags = flags & ~RZ_VDEV_IN_SCRATCH;
	vdev->tolerance = disk->tolerance;
	vdev->slab_sectors = le32_to_cpu(disk->slab_sectors);
	vdev->child_sectors = le64_to_cpu(disk->child_sectors);
	vdev->draid_seed = le64_to_cpu(disk->draid_seed);
	vdev->reflow.point = le64_to_cpu(disk->reflow_point);
	vdev->reflow.in_scratch = flags & RZ_VDEV_IN_SCRATCH;
	vdev->reflow.start_seconds = le64_to_cpu(disk->reflow_start_seconds);
	vdev->reflow.copied_sectors = le64_to_cpu(disk->reflow_copied_sectors);
	vdev->rewrite_total_sectors = le64_to_cpu(disk->rewrite_total_sectors);
	vdev->shape = (struct rz_shape) {
		.nr_children = disk->nr_children,
		.old_children = disk->old_children,
		.in_scratch = vdev->reflow.in_scratch,
		.point = vdev->reflow.point,
		.copied = vdev->reflow.point,
	};
	vdev->nr_history = le16_to_cpu(disk->nr_history);
	memcpy(vdev->history, rz_config_history(disk), vdev->nr_history * sizeof(vdev->history[0]));
}

static bool reflow_is_valid(struct rz_vdev *vdev)
{
	const struct rz_shape *shape = &vdev->shape;
	u64 scratch_end;

	if (!shape->old_children)
		return !shape->point && !shape->in_scratch;

	scratch_end = rz_vdev_scratch_end(vdev, shape);
	if (shape->in_scratch)
		return !shape->point || shape->point == scratch_end;
	return shape->point >= scratch_end &&
	       shape->point <= max(rz_vdev_reflow_end(vdev), scratch_end);
}

static int decode_vdev(struct rz_store *store, const struct rz_disk_vdev *disk, struct rz_why *why)
{
	struct rz_vdev *vdev;
	int r;

	if (disk->id >= RZ_MAX_VDEVS || store->vdevs[disk->id] ||
	    (le32_to_cpu(disk->flags) & ~KNOWN_VDEV_FLAGS))
		return rz_refuse(why, -EUCLEAN, "the root describes an impossible vdev");

	vdev = rz_vdev_alloc(&store->iosched);
	if (!vdev)
		return rz_refuse(why, -ENOMEM, "out of memory");

	copy_vdev(vdev, disk);
	r = rz_vdev_prepare(vdev, disk->nr_spares, le32_to_cpu(disk->draid_row_sectors), why) ?:
	    rz_vdev_check_slabs(vdev, why);
	if (!r && vdev->draid_checksum != le64_to_cpu(disk->draid_checksum))
		r = rz_refuse(why, -EUCLEAN, "the permutations of vdev %u fail their checksum",
			      vdev->id);
	if (!r && !reflow_is_valid(vdev))
		r = rz_refuse(why, -EUCLEAN, "the expansion of vdev %u is at an impossible point",
			      vdev->id);
	if (r) {
		rz_vdev_free(vdev);
		return r == -ENOMEM ? r : -EUCLEAN;
	}

	spin_lock(&store->lock);
	rz_store_add_vdev(store, vdev);
	spin_unlock(&store->lock);
	return 0;
}

static bool member_is_valid(const struct rz_store *store, const struct rz_disk_member *disk)
{
	const struct rz_vdev *vdev = rz_store_vdev(store, disk->vdev);

	if (!vdev ||
	    disk->child >= (rz_vdev_has_sides(vdev) ? RZ_MAX_SIDES : vdev->shape.nr_children) ||
	    !rz_child_has_room(&vdev->children[disk->child]) ||
	    rz_store_find_member(store, disk->uuid))
		return false;

	return !(disk->flags & RZ_MEMBER_SPARE) ||
	       (disk->spare < vdev->draid.nr_spares && !rz_vdev_spare_user(vdev, disk->spare) &&
		!rz_child_member_with(&vdev->children[disk->child], RZ_MEMBER_SPARE));
}

static int decode_member(struct rz_store *store, const struct rz_disk_member *disk,
			 struct rz_why *why)
{
	struct rz_member *member;

	if (!member_is_valid(store, disk))
		return rz_refuse(why, -EUCLEAN, "the root describes an impossible member");

	member = kzalloc(sizeof(*member), GFP_KERNEL);
	if (!member)
		return rz_refuse(why, -ENOMEM, "out of memory");

	if (!rz_member_load(member, disk)) {
		kfree(member);
		return rz_refuse(why, -EUCLEAN, "the root describes an impossible member");
	}

	memcpy(member->uuid, disk->uuid, RZ_UUID_BYTES);
	member->vdev = store->vdevs[disk->vdev];
	member->child = disk->child;
	member->joined_seal = disk->state == RZ_MEMBER_ONLINE ? 0 : store->nr_seals;
	member->assembly_id = le64_to_cpu(disk->assembly_id);
	member->root_txg = le64_to_cpu(disk->root_txg);
	atomic64_set(&member->read_errors, le64_to_cpu(disk->read_errors));
	atomic64_set(&member->write_errors, le64_to_cpu(disk->write_errors));
	atomic64_set(&member->checksum_errors, le64_to_cpu(disk->checksum_errors));

	spin_lock(&store->lock);
	rz_store_add_member(store, member);
	spin_unlock(&store->lock);
	return 0;
}

static int check_children(const struct rz_vdev *vdev, struct rz_why *why)
{
	if (rz_vdev_has_sides(vdev) && rz_vdev_nr_children(vdev))
		return 0;

	for (u32 child = 0; child < vdev->shape.nr_children; child++)
		if (!rz_child_member_with(&vdev->children[child], 0))
			return rz_refuse(why, -EUCLEAN, "the root lacks member %u of vdev %u",
					 child, vdev->id);
	return 0;
}

static bool decode_hot_spare(struct rz_store *store, struct rz_hot_spare *spare, const u8 *uuid)
{
	struct rz_member *member = rz_store_find_member(store, uuid);

	if (rz_hot_spare_find(store, uuid) || (member && !(member->flags & RZ_MEMBER_RETIRING)))
		return false;

	memcpy(spare->uuid, uuid, RZ_UUID_BYTES);
	spare->listed = true;
	spare->in_use = member;
	if (member)
		member->is_hot_spare = true;
	return true;
}

static int decode_hot_spares(struct rz_store *store, const struct rz_disk_root *root,
			     struct rz_why *why)
{
	const struct rz_disk_hot_spares *disk = rz_config_hot_spares(root);
	const u32 count = disk ? le32_to_cpu(disk->count) : 0;
	bool valid = !count ||
		     (count <= RZ_MAX_HOT_SPARES && fits(root, disk->uuids, count * RZ_UUID_BYTES));

	spin_lock(&store->lock);
	for (u32 i = 0; valid && i < count; i++)
		valid = decode_hot_spare(store, &store->hot_spares[i], disk->uuids[i]);
	spin_unlock(&store->lock);
	return valid ? 0 : rz_refuse(why, -EUCLEAN, "the root describes an impossible hot spare");
}

int rz_config_decode(struct rz_store *store, const struct rz_disk_root *root, struct rz_why *why)
{
	const struct rz_disk_member *members = find_members(root);
	const struct rz_disk_vdev *disk = (const void *)(root + 1);
	struct rz_vdev *vdev;
	int r = 0;

	if (!members)
		return rz_refuse(why, -EUCLEAN, "the root is longer than it says");

	for (u32 i = 0; !r && i < le32_to_cpu(root->nr_vdevs); i++, disk = behind(disk))
		r = decode_vdev(store, disk, why);
	for (u32 i = 0; !r && i < le32_to_cpu(root->nr_members); i++)
		r = decode_member(store, &members[i], why);
	rz_for_each_vdev(vdev, store)
		r = r ?: check_children(vdev, why);
	r = r ?: decode_hot_spares(store, root, why);
	if (r)
		return r;

	spin_lock(&store->lock);
	rz_for_each_vdev(vdev, store)
		rz_vdev_recount(vdev);
	spin_unlock(&store->lock);
	return 0;
}
