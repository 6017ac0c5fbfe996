/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Fuzzing what the engine reads from its disks.  An input is a list of small
 * changes to a pool that has crashed.  Each target applies them to one kind of
 * structure and makes the checksums fit again.  The engine may then refuse or
 * lose what it likes, but must not crash, hang, leak or break a locking rule.
 */
#ifndef FUZZ_POOL_H
#define FUZZ_POOL_H

#include "sim/machine.h"

struct fuzz_input {
	const u8 *data;
	size_t size;
};

struct fuzz_change {
	u8 item; /* which of the target's structures, modulo their number */
	u16 offset;
	u8 kind;
	u64 operand;
};

bool fuzz_next_change(struct fuzz_input *input, struct fuzz_change *change);
/* Within the first @size bytes of the sector. */
void fuzz_apply(const struct fuzz_change *change, void *sector, size_t size);

/* The newest on the machine's first disk.  It takes one sector. */
void fuzz_read_root(const struct sim_machine *machine, void *root);
/* Seals @root, and puts it over each copy of the newest on @disk. */
void fuzz_write_root(struct sim_disk *disk, void *root);

enum fuzz_pool {
	FUZZ_PLAIN_DISK, /* no parity to keep right: linear sector n is at RZ_DATA_START + n */
	FUZZ_EXPANDING_RAIDZ,
	FUZZ_SPARED_DRAID,
	FUZZ_NR_POOLS,
};

/* Lets @change have a copy of that pool, and then puts the copy to every use. */
void fuzz_pool(enum fuzz_pool pool, const u8 *data, size_t size,
	       void (*change)(struct sim_machine *machine, struct fuzz_input *input));

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

#endif
