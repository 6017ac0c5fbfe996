// SPDX-License-Identifier: GPL-2.0-only
/* Blocks of 512 bytes.  Each is filled with one number, and lies outside the model. */
#include "emulation/512e.h"
#include "parity/checksum.h"
#include "sim/cases/common.h"

#define NR_BLOCKS 64
#define BLOCK_WORDS (512 / sizeof(u32))
#define NR_WRITERS 40 /* more than there are buffers for edges */

struct rig {
	struct sim_machine *machine;
	struct rz_volume *volume;
	struct rz_512e emulator;
	u32 clock;
	/* Of each block: the newest write that has begun, has ended, and is durable. */
	u32 begun[NR_BLOCKS], ended[NR_BLOCKS], durable[NR_BLOCKS];
	bool busy[NR_BLOCKS];
};

struct io {
	struct rz_512e_io emulated;
	struct rz_request aligned;
	struct completion done;
	int error;
	u32 words[NR_BLOCKS][BLOCK_WORDS];
};

static void copy_in(struct rz_512e_io *emulated, u32 offset, void *to, u32 nr_bytes)
{
	memcpy(to, (u8 *)container_of(emulated, struct io, emulated)->words + offset, nr_bytes);
}

static void copy_out(struct rz_512e_io *emulated, u32 offset, const void *from, u32 nr_bytes)
{
	memcpy((u8 *)container_of(emulated, struct io, emulated)->words + offset, from, nr_bytes);
}

static void done(struct rz_512e_io *emulated, int error)
{
	struct io *io = container_of(emulated, struct io, emulated);

	io->error = error;
	complete(&io->done);
}

static u32 aligned_copy_in(struct rz_request *request, u32 index, void *to)
{
	return rz_copy_crc_sector(
		to, container_of(request, struct io, aligned)->words[index * RZ_SECTOR_BLOCKS]);
}

static void aligned_done(struct rz_request *request, int error)
{
	struct io *io = container_of(request, struct io, aligned);

	rz_512e_end(&io->emulated);
	done(&io->emulated, error);
}

static struct io *start(struct rig *rig, enum rz_request_op op, bool fua, u32 block, u32 count,
			u32 value)
{
	static const struct rz_request_ops aligned_ops = { aligned_copy_in, NULL, aligned_done };
	static const struct rz_512e_ops ops = { copy_in, copy_out, done };
	struct io *io = sim_alloc(sizeof(*io));

	memset(&io->emulated, 0xff, sizeof(io->emulated));
	init_completion(&io->done);
	for (u32 i = 0; i < count; i++)
		for (u32 word = 0; word < BLOCK_WORDS; word++)
			io->words[i][word] = value;

	shim_forbid_sleep(true);
	if (op == RZ_READ || (block | count) % RZ_SECTOR_BLOCKS) {
		rz_512e_submit(&rig->emulator, &io->emulated, &ops, op, fua, block, count);
	} else {
		io->aligned = (struct rz_request){ &aligned_ops, op, fua, block / RZ_SECTOR_BLOCKS,
						   count / RZ_SECTOR_BLOCKS };
		rz_512e_submit_aligned(&rig->emulator, &io->emulated, &io->aligned);
	}
	shim_forbid_sleep(false);
	return io;
}

/* @values, if given, gets the number in each of @count blocks. */
static int finish(struct io *io, u32 count, u32 *values)
{
	int r;

	wait_for_completion(&io->done);
	sim_progress();
	r = io->error;
	for (u32 i = 0; !r && i < count; i++) {
		values[i] = io->words[i][0];
		for (u32 word = 1; word < BLOCK_WORDS; word++)
			expect_equal(io->words[i][word], values[i]);
	}
	free(io);
	return r;
}

static void attach(struct rig *rig)
{
	rig->volume = rig->machine->volumes->handle;
	expect_equal(rz_512e_init(&rig->emulator, rig->volume), 0);
}

static struct rig *new_rig(struct sim_machine *machine)
{
	struct rig *rig = sim_alloc(sizeof(*rig));

	rig->machine = machine;
	attach(rig);
	return rig;
}

/* The model expects zeros. */
static void end_rig(struct rig *rig)
{
	expect_equal(finish(start(rig, RZ_WRITE, true, 0, NR_BLOCKS, 0), 0, NULL), 0);
	rz_512e_exit(&rig->emulator);
	sim_finish(rig->machine);
	free(rig);
}

/* Writers share sectors all the time, but never a block. */
static void write_once(struct rig *rig)
{
	const u32 first = sim_one_in(6) ? 8 * sim_below(NR_BLOCKS / 8) : sim_below(NR_BLOCKS);
	const u32 most = min_t(u32, first + (sim_one_in(6) ? 8 : sim_skewed(20)), NR_BLOCKS);
	const bool fua = sim_one_in(4);
	const u32 value = ++rig->clock;
	u32 end = first, values[NR_BLOCKS] = { 0 };
	int r;

	for (; end < most && !rig->busy[end]; end++) {
		rig->busy[end] = true;
		rig->begun[end] = value;
	}
	if (end == first)
		return;

	r = finish(start(rig, RZ_WRITE, fua, first, end - first, value), 0, NULL);
	for (u32 i = first; !r && !rig->machine->off && i < end; i++) {
		rig->ended[i] = value;
		rig->durable[i] = fua ? value : rig->durable[i];
	}

	r = r ?: finish(start(rig, RZ_READ, false, first, end - first, 0), end - first, values);
	expect(!r || rig->machine->off);
	for (u32 i = first; i < end; i++) {
		expect(r || values[i - first] == value);
		rig->busy[i] = false;
	}
}

static void writer_main(void *argument)
{
	struct rig *rig = argument;

	while (!rig->machine->off) {
		write_once(rig);
		msleep(sim_skewed(20));
	}
}

SIM_CASE(writes_that_share_a_sector_keep_each_other_across_power_cuts, 8)
{
	struct rig *rig = new_rig(sim_start(sim_random_raidz()));
	struct sim_thread writers[NR_WRITERS];
	u32 values[NR_BLOCKS] = { 0 };

	for (u32 round = 0; round < 4; round++) {
		for (u32 i = 0; i < NR_WRITERS; i++)
			sim_thread_start(&writers[i], writer_main, rig, "writer");
		msleep(sim_between(20, 300));
		sim_cut_power(rig->machine);
		for (u32 i = 0; i < NR_WRITERS; i++)
			sim_thread_join(&writers[i]);
		rz_512e_exit(&rig->emulator);
		sim_close(rig->machine);

		sim_boot(rig->machine);
		attach(rig);
		expect_equal(finish(start(rig, RZ_READ, false, 0, NR_BLOCKS, 0), NR_BLOCKS, values),
			     0);
		for (u32 i = 0; i < NR_BLOCKS; i++) {
			expect_between(values[i], rig->durable[i], rig->begun[i]);
			rig->durable[i] = values[i];
		}
	}
	end_rig(rig);
}

SIM_CASE(a_partial_write_does_not_undo_an_aligned_write_or_a_discard, 4)
{
	struct rig *rig = new_rig(sim_start(sim_raidz(4, 1)));
	u32 values[NR_BLOCKS] = { 0 };

	for (u32 round = 1; round <= 30; round++) {
		const enum rz_request_op op = sim_one_in(2) ? RZ_WRITE : RZ_DISCARD;
		struct io *partial, *whole;

		expect_equal(finish(start(rig, RZ_WRITE, true, 0, NR_BLOCKS, 1000), 0, NULL), 0);
		sim_commit(rig->machine);
		partial = start(rig, RZ_WRITE, false, 7, 2, 2000);
		whole = start(rig, op, false, 0, NR_BLOCKS, round);
		expect_equal(finish(partial, 0, NULL) ?: finish(whole, 0, NULL), 0);

		expect_equal(finish(start(rig, RZ_READ, false, 1, 14, 0), 14, values), 0);
		for (u32 i = 0; i < 14; i++)
			expect_equal(values[i], op == RZ_WRITE ? round : 0);
	}
	end_rig(rig);
}

SIM_CASE(only_a_partial_write_reads_and_it_cannot_cure_a_lost_sector, 1)
{
	struct rig *rig = new_rig(sim_start_calm(sim_raidz(4, 1)));
	struct sim_machine *machine = rig->machine;
	struct rz_location *location;

	expect_equal(finish(start(rig, RZ_WRITE, true, 0, NR_BLOCKS, 1), 0, NULL), 0);
	sim_reset_counts(machine);
	expect_equal(finish(start(rig, RZ_WRITE, true, 24, 8, 2), 0, NULL), 0);
	expect_equal(sim_counts(machine).requests[RZ_CMD_READ], 0);
	expect_equal(finish(start(rig, RZ_WRITE, true, 36, 20, 3), 0, NULL), 0);
	expect_equal(sim_counts(machine).sectors[RZ_CMD_READ], 1);

	location = sim_locate(machine->volumes, 0);
	sim_ruin_row(location, 0, 4, NULL);
	free(location);
	expect_equal(finish(start(rig, RZ_WRITE, false, 1, 1, 4), 0, NULL), -EIO);
	end_rig(rig);
}
