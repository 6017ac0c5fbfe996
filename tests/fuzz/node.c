// SPDX-License-Identifier: GPL-2.0-only
#include <linux/xxhash.h>

#include "fuzz/pool.h"

#define MAX_NODES 64

/* The root is the first; each node comes after its parent. */
static struct node {
	__le64 data[RZ_SECTOR_BYTES / sizeof(__le64)];
	struct rz_disk_node_ptr pointer; /* as it was found */
	struct rz_disk_node_ptr *in_parent;
} nodes[MAX_NODES];

static u32 nr_nodes;

/* A pointer is whatever names a sector and has its checksum, so no kind of node is missed. */
static void find_children(const struct sim_disk *disk, struct node *parent)
{
	for (u32 at = 0; at <= RZ_SECTOR_BYTES - sizeof(parent->pointer); at += sizeof(__le64)) {
		struct rz_disk_node_ptr *pointer = (void *)((u8 *)parent->data + at);
		const u64 linear = le64_to_cpu(pointer->address[0]);
		const void *data;

		if (!pointer->birth_txg || linear >= disk->disk.nr_sectors - RZ_DATA_START)
			continue;
		data = sim_disk_peek(disk, RZ_DATA_START + linear);
		if (le64_to_cpu(pointer->checksum) != xxh64(data, RZ_SECTOR_BYTES, 0))
			continue;

		expect(nr_nodes < MAX_NODES);
		memcpy(nodes[nr_nodes].data, data, RZ_SECTOR_BYTES);
		nodes[nr_nodes].pointer = *pointer;
		nodes[nr_nodes++].in_parent = pointer;
	}
}

static void write_node(struct sim_disk *disk, const struct node *node)
{
	for (u32 copy = 0; copy < ARRAY_SIZE(node->pointer.address); copy++) {
		const u64 linear = le64_to_cpu(node->pointer.address[copy]);

		if (linear != RZ_NO_ADDRESS)
			sim_disk_poke(disk, RZ_DATA_START + linear, node->data);
	}
	node->in_parent->checksum = cpu_to_le64(xxh64(node->data, RZ_SECTOR_BYTES, 0));
}

static void change_nodes(struct sim_machine *machine, struct fuzz_input *input)
{
	struct sim_disk *disk = machine->disks[0];
	struct fuzz_change change;

	fuzz_read_root(machine, nodes[0].data);
	nr_nodes = 1;
	for (u32 i = 0; i < nr_nodes; i++)
		find_children(disk, &nodes[i]);
	expect_at_least(nr_nodes, 10);

	/* Nodes of so small a pool are mostly empty, so favour their starts. */
	while (fuzz_next_change(input, &change))
		fuzz_apply(&change, nodes[1 + change.item % (nr_nodes - 1)].data,
			   RZ_SECTOR_BYTES >> 2 * (change.kind / 16 % 4));

	for (u32 i = nr_nodes; --i;)
		write_node(disk, &nodes[i]);
	fuzz_write_root(disk, nodes[0].data);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	fuzz_pool(FUZZ_PLAIN_DISK, data, size, change_nodes);
	return 0;
}
