// SPDX-License-Identifier: GPL-2.0
/*
 * ruin-node slabs|bitmap|volumes|map IMAGE...
 *
 * Overwrites both copies of the top node of that table, or of the first volume's
 * map, parity included, as the newest root has it.  The pool is stopped and has one
 * RAID-Z vdev or mirror, which was never expanded.  The images are all its members,
 * in their order.
 */
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include <linux/kernel.h>

#include "layout/raidz.h"
#include "raidz/format.h"

/* The start of a root. */
struct head {
	struct rz_disk_root root;
	struct rz_disk_vdev vdev;
	struct rz_disk_history geometry;
};

static struct head read_newest_root(const char *path)
{
	struct head newest = { 0 }, each;
	int fd = open(path, O_RDONLY);

	for (off_t slot = 0; slot < RZ_ROOT_SLOTS; slot++) {
		const off_t sector = RZ_ROOT_START + slot * RZ_ROOT_SECTORS;

		if (fd < 0 ||
		    pread(fd, &each, sizeof(each), sector * RZ_SECTOR_BYTES) != sizeof(each))
			err(1, "cannot read %s", path);
		if (le64_to_cpu(each.root.stamp.magic) == RZ_ROOT_MAGIC &&
		    le64_to_cpu(each.root.sequence) >= le64_to_cpu(newest.root.sequence))
			newest = each;
	}
	close(fd);
	return newest;
}

/* Opens the image that holds that sector of the vdev, and seeks to it. */
static int open_at(const struct head *head, char *const *paths, u64 linear, int flags)
{
	const struct rz_place place = rz_raidz_place(head->vdev.nr_children, linear);
	int fd = open(paths[place.child], flags);

	if (fd < 0 ||
	    lseek(fd, (off_t)(RZ_DATA_START + place.sector) * RZ_SECTOR_BYTES, SEEK_SET) < 0)
		err(1, "cannot open %s", paths[place.child]);
	return fd;
}

static void ruin_sector(const struct head *head, char *const *paths, u64 linear)
{
	int fd = open_at(head, paths, linear, O_WRONLY | O_SYNC);
	char junk[RZ_SECTOR_BYTES];

	memset(junk, 'a' + (int)(linear % 26), sizeof(junk));
	if (write(fd, junk, sizeof(junk)) != sizeof(junk))
		err(1, "cannot write a node");
	close(fd);
}

/* The first parity of a block of one sector equals that sector, so the block starts with it. */
static void read_node(const struct head *head, char *const *paths, struct rz_disk_node_ptr ptr,
		      void *to, ssize_t bytes)
{
	int fd = open_at(head, paths, le64_to_cpu(ptr.address[0]), O_RDONLY);

	if (read(fd, to, bytes) != bytes)
		err(1, "cannot read a node");
	close(fd);
}

static struct rz_disk_node_ptr find_top(const struct head *head, char *const *paths,
					const char *name)
{
	struct rz_disk_node_ptr ptr = head->root.volumes.top;
	struct rz_disk_volume volume;

	if (!strcmp(name, "slabs"))
		return head->vdev.slabs.top;
	if (!strcmp(name, "bitmap"))
		return head->vdev.bitmap.top;
	if (!strcmp(name, "volumes"))
		return ptr;
	if (strcmp(name, "map") != 0)
		errx(2, "there is no table '%s'", name);

	for (u32 level = le32_to_cpu(head->root.volumes.top_level); level; level--)
		read_node(head, paths, ptr, &ptr, sizeof(ptr));
	read_node(head, paths, ptr, &volume, sizeof(volume));
	return volume.map.top;
}

int main(int argc, char **argv)
{
	struct rz_disk_node_ptr top;
	struct head head;

	if (argc < 3)
		errx(2, "usage: ruin-node slabs|bitmap|volumes|map IMAGE...");
	head = read_newest_root(argv[2]);
	if (le32_to_cpu(head.root.nr_vdevs) != 1 || head.vdev.type == RZ_VDEV_DRAID ||
	    le16_to_cpu(head.vdev.nr_history) != 1 || head.vdev.nr_children != argc - 2)
		errx(1, "these are not the members of a pool with one plain vdev");

	top = find_top(&head, argv + 2, argv[1]);
	for (size_t copy = 0; copy < ARRAY_SIZE(top.address); copy++) {
		const u64 linear = le64_to_cpu(top.address[copy]);

		for (u32 i = 0; linear != RZ_NO_ADDRESS && i <= head.geometry.parity; i++)
			ruin_sector(&head, argv + 2, linear + i);
	}
	return 0;
}
