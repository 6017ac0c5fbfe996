// SPDX-License-Identifier: GPL-2.0-only
/*
 * libblkid says what a device holds, and where its partitions are.  It tells the size of a
 * filesystem only from version 2.39 on, and never that of a PV, so the usual ones are read here.
 */
#include <blkid/blkid.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "content_size.h"

#define HEAD_BYTES (68 * 1024) /* as far as the superblock of btrfs */
#define MAX_LVM_TEXT_BYTES (64 << 20)
#define GPT_BACKUP_BYTES (20 * 1024)

static uint64_t little(const uint8_t *at, int nr_bytes)
{
	uint64_t value = 0;

	while (nr_bytes--)
		value = value << 8 | at[nr_bytes];
	return value;
}

static uint64_t big(const uint8_t *at, int nr_bytes)
{
	uint64_t value = 0;

	for (int i = 0; i < nr_bytes; i++)
		value = value << 8 | at[i];
	return value;
}

static uint64_t ext_bytes(const uint8_t *head)
{
	const uint8_t *super = head + 1024;
	const bool has_64_bits = little(super + 0x60, 4) & 0x80;
	const uint64_t blocks = little(super + 0x04, 4) |
				(has_64_bits ? little(super + 0x150, 4) << 32 : 0);

	return blocks << (10 + (super[0x18] & 0x0f));
}

static uint64_t xfs_bytes(const uint8_t *head)
{
	return big(head + 4, 4) * big(head + 8, 8);
}

/* Of this device, which may be one of several. */
static uint64_t btrfs_bytes(const uint8_t *head)
{
	return little(head + 0x10000 + 0xc9 + 8, 8);
}

/* In the text that describes a volume group, "dev_size" follows the id of each of its PVs. */
static uint64_t size_in_lvm_text(const char *text, const char *uuid)
{
	char id[48];

	snprintf(id, sizeof(id), "\"%.6s-%.4s-%.4s-%.4s-%.4s-%.4s-%.6s\"", uuid, uuid + 6,
		 uuid + 10, uuid + 14, uuid + 18, uuid + 22, uuid + 26);
	text = strstr(text, id);
	text = text ? strstr(text, "dev_size = ") : NULL;
	return text ? 512 * strtoull(text + strlen("dev_size = "), NULL, 10) : 0;
}

/* A metadata area is a header of 512 bytes, which says where the text is, and then a ring. */
static uint64_t size_in_lvm_area(int fd, uint64_t start, uint64_t area_bytes, const char *uuid)
{
	uint64_t offset, length, first, bytes = 0;
	uint8_t header[56];
	char *text;

	if (pread(fd, header, sizeof(header), start) != sizeof(header))
		return 0;
	offset = little(header + 40, 8);
	length = little(header + 48, 8);
	if (!offset || offset >= area_bytes || length > MAX_LVM_TEXT_BYTES)
		return 0;

	text = rz_must(calloc(1, length + 1));
	first = length < area_bytes - offset ? length : area_bytes - offset;
	if (pread(fd, text, first, start + offset) >= 0 &&
	    pread(fd, text + first, length - first, start + 512) >= 0)
		bytes = size_in_lvm_text(text, uuid);
	free(text);
	return bytes;
}

/*
 * The label is in one of the first four sectors, and points at a header: a UUID, a size, the
 * data areas and the metadata areas.  Once the PV is in a group, pvresize leaves that size alone.
 */
static uint64_t lvm_bytes(int fd, const uint8_t *head)
{
	for (const uint8_t *label = head; label < head + 2048; label += 512) {
		const uint8_t *header, *area;

		if (memcmp(label, "LABELONE", 8) != 0 || little(label + 20, 4) >= 512)
			continue;

		header = label + little(label + 20, 4);
		area = header + 40;
		while (area < label + 512 && little(area, 8))
			area += 16;
		return size_in_lvm_area(fd, little(area + 16, 8), little(area + 24, 8), (const char *)header) ?:
			       little(header + 32, 8);
	}
	return 0;
}

static uint64_t fat_bytes(const uint8_t *head)
{
	return little(head + 11, 2) * (little(head + 19, 2) ?: little(head + 32, 4));
}

/* A copy of the boot sector follows the sectors that it counts. */
static uint64_t ntfs_bytes(const uint8_t *head)
{
	return little(head + 11, 2) * (little(head + 40, 8) + 1);
}

static uint64_t swap_bytes(const uint8_t *head)
{
	for (uint64_t page = 4096; page <= 65536; page *= 2)
		if (!memcmp(head + page - 10, "SWAPSPACE2", 10))
			return page * (little(head + 1028, 4) + 1);
	return 0;
}

static const struct {
	const char *type;
	uint64_t (*bytes)(const uint8_t *head);
} sizers[] = {
	{ "ext2", ext_bytes },	{ "ext3", ext_bytes },	{ "ext4", ext_bytes },
	{ "xfs", xfs_bytes },	{ "vfat", fat_bytes },	{ "btrfs", btrfs_bytes },
	{ "ntfs", ntfs_bytes }, { "swap", swap_bytes },
};

static uint64_t probed_number(blkid_probe probe, const char *name)
{
	const char *text;

	return blkid_probe_lookup_value(probe, name, &text, NULL) ? 0 : strtoull(text, NULL, 10);
}

/* 0 if it is not known. */
static uint64_t signature_bytes(blkid_probe probe, const char *type, const uint8_t *head)
{
	if (!strcmp(type, "LVM2_member"))
		return lvm_bytes(blkid_probe_get_fd(probe), head);
	for (size_t i = 0; i < sizeof(sizers) / sizeof(sizers[0]); i++)
		if (!strcmp(type, sizers[i].type))
			return sizers[i].bytes(head);
	return probed_number(probe, "FSLASTBLOCK") * probed_number(probe, "FSBLOCKSIZE");
}

static int size_signatures(blkid_probe probe, const uint8_t *head, struct rz_content_size *size)
{
	int flags = BLKID_SUBLKS_TYPE | BLKID_SUBLKS_BADCSUM;
	const char *type;
	int r;

#ifdef BLKID_SUBLKS_FSINFO
	flags |= BLKID_SUBLKS_FSINFO;
#endif
	blkid_probe_set_superblocks_flags(probe, flags);
	while (!(r = blkid_do_probe(probe))) {
		uint64_t bytes;

		if (blkid_probe_lookup_value(probe, "TYPE", &type, NULL))
			continue;

		/* A mounted XFS may have grown without having written its superblock yet. */
		bytes = signature_bytes(probe, type, head);
		size->certain &= bytes && strcmp(type, "xfs") != 0;
		if (bytes < size->bytes)
			continue;

		size->bytes = bytes;
		if (!strcmp(type, "LVM2_member"))
			snprintf(size->what, sizeof(size->what), "the LVM physical volume");
		else
			snprintf(size->what, sizeof(size->what), "the %s on it", type);
	}
	return r < 0 ? -EIO : 0;
}

/* A virtual machine's GPT need not have the device's sector size.  0 if there is no GPT. */
static unsigned int gpt_sector_bytes(const uint8_t *head)
{
	for (unsigned int bytes = 512; bytes <= 4096; bytes *= 8)
		if (!memcmp(head + bytes, "EFI PART", 8))
			return bytes;
	return 0;
}

static void size_partitions(blkid_probe probe, const uint8_t *head, struct rz_content_size *size)
{
	const unsigned int sector_bytes = gpt_sector_bytes(head);
	blkid_parttable table;
	blkid_partlist list;

	if (sector_bytes)
		blkid_probe_set_sectorsize(probe, sector_bytes);
	list = blkid_probe_get_partitions(probe);
	table = list ? blkid_partlist_get_table(list) : NULL;

	size->has_gpt = table && !strcmp(blkid_parttable_get_type(table), "gpt");
	size->has_broken_gpt = sector_bytes && !size->has_gpt;
	if (!table)
		return;

	for (int i = 0; i < blkid_partlist_numof_partitions(list); i++) {
		blkid_partition partition = blkid_partlist_get_partition(list, i);
		const uint64_t end = 512 * (blkid_partition_get_start(partition) +
					    blkid_partition_get_size(partition)) +
				     (size->has_gpt ? GPT_BACKUP_BYTES : 0);

		if (end > size->bytes) {
			size->bytes = end;
			snprintf(size->what, sizeof(size->what), "partition %d",
				 blkid_partition_get_partno(partition));
		}
	}
}

int rz_content_size(const char *path, struct rz_content_size *size, struct rz_error *error)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	blkid_probe probe;
	uint8_t *head;
	int r = -EIO;

	*size = (struct rz_content_size){ .certain = true };
	if (fd < 0)
		return rz_fail_errno(error, "open", path);
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);

	head = rz_must(calloc(1, HEAD_BYTES));
	probe = rz_must(blkid_new_probe());
	if (pread(fd, head, HEAD_BYTES, 0) >= 0 && !blkid_probe_set_device(probe, fd, 0, 0))
		r = size_signatures(probe, head, size);
	if (!r)
		size_partitions(probe, head, size);
	if (!*size->what) {
		size->certain = false;
		snprintf(size->what, sizeof(size->what), "its content");
	}

	blkid_free_probe(probe);
	free(head);
	close(fd);
	return r ? rz_fail(error, r, "cannot read %s to see what it holds", path) : 0;
}
