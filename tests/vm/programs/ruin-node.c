// SPDX-License-Identifier: GPL-2.0
/*
 * ruin-node slabs|bitmap|volumes IMAGE...
 *
 * Overwrites both copies of the top node of that table, parity included, as the
 * newest root has it.  The pool is stopped and has one RAID-Z vdev or mirror,
 * which was never expanded.  The images are all its members, in their order.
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
		if (le64_to_cpu(each.root.seal.magic) == RZ_ROOT_MAGIC &&
		    le64_to_cpu(each.root.sequence) >= le64_to_cpu(newest.root.sequence))
			newest = each;
	}
	close(fd);
	return newest;
}

static void ruin_sector(char *const *paths, u32 nr_paths, u64 linear)
{
	const struct rz_place place = rz_raidz_place(nr_paths, linear);
	const off_t offset = (off_t)(RZ_DATA_START + place.sector) * RZ_SECTOR_BYTES;
	int fd = open(paths[place.child], O_WRONLY | O_SYNC);
	char junk[RZ_SECTOR_BYTES];

	memset(junk, 'a' + (int)(linear % 26), sizeof(junk));
	if (fd < 0 || pwrite(fd, junk, sizeof(junk), offset) != sizeof(junk))
		err(1, "cannot write %s", paths[place.child]);
	close(fd);
}

static const struct rz_disk_tree *find_table(const struct head *head, const char *name)
{
	if (!strcmp(name, "slabs"))
		return &head->vdev.slabs;
	if (!strcmp(name, "bitmap"))
		return &head->vdev.bitmap;
	if (!strcmp(name, "volumes"))
		return &head->root.volumes;
	errx(2, "there is no table '%s'", name);
}

int main(int argc, char **argv)
{
	const struct rz_disk_tree *table;
	struct head head;

	if (argc < 3)
		errx(2, "usage: ruin-node slabs|bitmap|volumes IMAGE...");
	head = read_newest_root(argv[2]);
	table = find_table(&head, argv[1]);
	if (le32_to_cpu(head.root.nr_vdevs) != 1 || head.vdev.type == RZ_VDEV_DRAID ||
	    le16_to_cpu(head.vdev.nr_history) != 1 || head.vdev.nr_children != argc - 2)
		errx(1, "these are not the members of a pool with one plain vdev");

	for (size_t copy = 0; copy < ARRAY_SIZE(table->top.address); copy++) {
		const u64 linear = le64_to_cpu(table->top.address[copy]);

		for (u32 i = 0; linear != RZ_NO_ADDRESS && i <= head.geometry.parity; i++)
			ruin_sector(argv + 2, argc - 2, linear + i);
	}
	return 0;
}
