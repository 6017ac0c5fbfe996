// SPDX-License-Identifier: GPL-2.0-only
#include "fuzz/pool.h"
#include "sim/cases/common.h"
#include "sim/setup.h"
#include "vdev/label.h"

#define CHANGE_HEADER_BYTES 4
#define USE_MS 3000
#define USED_SECTORS 64

struct trial {
	enum fuzz_pool pool;
	struct fuzz_input input;
	void (*change)(struct sim_machine *machine, struct fuzz_input *input);
};

static struct sim_machine *originals[FUZZ_NR_POOLS];

bool fuzz_next_change(struct fuzz_input *input, struct fuzz_change *change)
{
	const u8 *data = input->data;
	size_t length;

	if (input->size <= CHANGE_HEADER_BYTES)
		return false;

	*change = (struct fuzz_change){ data[0], data[1] | data[2] << 8, data[3], 0 };
	length = min(input->size, CHANGE_HEADER_BYTES + BIT(change->kind % 4));
	for (size_t i = length; i-- > CHANGE_HEADER_BYTES;)
		change->operand = change->operand << 8 | data[i];
	input->data += length;
	input->size -= length;
	return true;
}

/* Fields are aligned, and their interesting values lie near the present one or at the ends. */
void fuzz_apply(const struct fuzz_change *change, void *sector, size_t size)
{
	const size_t width = BIT(change->kind % 4);
	u8 *field = (u8 *)sector + round_down(change->offset % size, width);
	__le64 value = 0;

	memcpy(&value, field, width);
	switch (change->kind / 4 % 4) {
	case 0:
		value = cpu_to_le64(change->operand);
		break;
	case 1:
		le64_add_cpu(&value, (u64)(s64)(s8)change->operand);
		break;
	case 2:
		value ^= cpu_to_le64(BIT_ULL(change->operand % (width * BITS_PER_BYTE)));
		break;
	default:
		value = cpu_to_le64((u64)(s64)(s8)change->operand);
	}
	memcpy(field, &value, width);
}

static void read_newest_root(const struct sim_disk *disk, struct rz_disk_root *newest)
{
	memset(newest, 0, RZ_SECTOR_BYTES);
	for (u32 slot = 0; slot < RZ_ROOT_SLOTS; slot++) {
		const void *root = sim_disk_peek(disk, RZ_ROOT_START + slot * RZ_ROOT_SECTORS);

		if (sim_has_magic(root, RZ_ROOT_MAGIC) &&
		    rz_root_is_newer(rz_root_age(root), rz_root_age(newest)))
			memcpy(newest, root, RZ_SECTOR_BYTES);
	}
}

void fuzz_read_root(const struct sim_machine *machine, void *root)
{
	read_newest_root(machine->disks[0], root);
	expect_equal(le32_to_cpu(((struct rz_disk_root *)root)->nr_sectors), 1);
}

void fuzz_write_root(struct sim_disk *disk, void *root)
{
	const u64 second_end = round_down(disk->disk.nr_sectors, RZ_END_SECTORS) - RZ_END_SECTORS;
	__le64 newest[RZ_SECTOR_BYTES / sizeof(__le64)];

	rz_stamp(root, RZ_ROOT_MAGIC, RZ_SECTOR_BYTES);
	read_newest_root(disk, (void *)newest);
	for (u32 slot = 0; slot < RZ_ROOT_SLOTS; slot++) {
		const u64 sector = RZ_ROOT_START + slot * RZ_ROOT_SECTORS;

		if (memcmp(sim_disk_peek(disk, sector), newest, RZ_SECTOR_BYTES) == 0) {
			sim_disk_poke(disk, sector, root);
			sim_disk_poke(disk, second_end + sector, root);
		}
	}
}

static void add_history(struct sim_machine *machine, enum fuzz_pool pool)
{
	struct sim_volume *volume = machine->volumes;
	struct rz_location *location;

	if (pool == FUZZ_PLAIN_DISK) {
		location = sim_locate(volume, 40);
		sim_ruin_row(location, 0, 1, NULL);
		free(location);
		expect_equal(sim_find_lost(volume, NULL), 1);
		return;
	}

	sim_slow_down(machine);
	if (pool == FUZZ_EXPANDING_RAIDZ) {
		must(machine, sim_try_expand(machine, 0, 1));
		expect(sim_await_progress(machine, RZ_JOB_EXPAND, 1));
	} else {
		sim_fault_disk(volume, machine->disks[1]);
		sim_await(machine, sim_pool_info(machine).jobs[RZ_JOB_REBUILD].pending);
	}
}

/* Something of everything: deep maps, logged sectors under the root, and a tail to replay. */
static void make_original(void *argument)
{
	const enum fuzz_pool pool = ((struct trial *)argument)->pool;
	const struct sim_layout layouts[] = { sim_mirror(1), sim_raidz(3, 1),
					      sim_draid(5, 1, 2, 1) };
	struct sim_layout layout = layouts[pool];
	struct sim_machine *machine;
	struct sim_volume *volume;

	layout.volume_sectors = USED_SECTORS;
	machine = sim_start_calm(layout);
	volume = machine->volumes;
	sim_fill(volume);
	sim_write(sim_create_volume(machine, SZ_1M, 2, true), 250, 10, 0);
	add_history(machine, pool);
	sim_write(volume, 1, 3, SIM_FUA);
	sim_commit(machine);

	sim_write(volume, 6, 12, SIM_FUA);
	sim_discard(volume, 24, 8);
	sim_write(volume, 33, 1, SIM_FUA);
	sim_write(volume + 1, 0, 6, SIM_FUA);
	originals[pool] = sim_machine_after_cut(machine);
	originals[pool]->limits = (struct rz_limits){ 64, 64, 32, 1000 };
	sim_crash(machine);
	sim_machine_free(machine);
}

static void ask_everything(struct rz_engine *engine)
{
	struct rz_history_info history;
	struct rz_member_info member;
	struct rz_lost_info lost;
	struct rz_pool_info pool;
	struct rz_vdev_info vdev;

	rz_engine_pool_info(engine, &pool);
	expect(memchr(pool.name, 0, sizeof(pool.name)));
	for (u32 i = 0; rz_engine_vdev_info(engine, i, &vdev); i++)
		for (u32 j = 0; rz_engine_history_info(engine, vdev.id, j, &history); j++)
			expect(history.parity < history.width);
	for (u32 i = 0; rz_engine_member_info(engine, i, &member); i++)
		expect(member.state <= RZ_MEMBER_FAULTED);
	for (u32 i = 0; rz_engine_lost_info(engine, i, &lost); i++)
		expect(memchr(lost.volume, 0, sizeof(lost.volume)));
}

static void use_volume(struct sim_machine *machine, const struct rz_volume_info *info)
{
	static u8 data[USED_SECTORS * RZ_SECTOR_BYTES];
	static struct rz_location location;
	struct rz_volume *volume;

	expect(memchr(info->name, 0, sizeof(info->name)));
	if (rz_engine_open_volume(machine->engine, info->name, &volume, &machine->why))
		return;

	sim_try_raw(volume, RZ_READ, 0, USED_SECTORS, data);
	sim_try_raw(volume, RZ_READ, 248, 8, data);
	memset(data, 1, (size_t)12 * RZ_SECTOR_BYTES);
	sim_try_raw(volume, RZ_WRITE, 5, 12, data);
	sim_try_raw(volume, RZ_DISCARD, 48, 208, NULL);
	sim_try_raw(volume, RZ_FLUSH, 0, 0, NULL);
	rz_engine_locate(machine->engine, info->name, 0, &location, &machine->why);
	rz_engine_close_volume(volume);
}

static void use_pool(void *argument)
{
	struct sim_machine *machine = argument;
	struct rz_check_result result;
	struct rz_volume_info volume;

	ask_everything(machine->engine);
	if (machine->read_only)
		rz_engine_check(machine->engine, &result, &machine->why);
	if (rz_engine_start(machine->engine, &machine->why))
		return;

	for (u32 i = 0; rz_engine_volume_info(machine->engine, i, &volume); i++)
		use_volume(machine, &volume);
	if (!rz_engine_scrub(machine->engine, RZ_SCRUB_START, &machine->why))
		msleep(200);
	rz_engine_commit(machine->engine, &machine->why);
	ask_everything(machine->engine);
}

static void run_trial(void *argument)
{
	struct trial *trial = argument;
	struct sim_machine *machine = sim_machine_after_cut(originals[trial->pool]);
	struct rz_examination examination;
	struct sim_thread user;

	sim_calm_down();
	trial->change(machine, &trial->input);
	rz_examine(&machine->disks[0]->disk, &examination, &machine->why);

	/* The pool may rightly be suspended, so its user is only waited for so long. */
	for (u32 writable = 0; writable < 2 && !sim_try_open(machine, !writable); writable++) {
		sim_thread_start(&user, use_pool, machine, "user");
		wait_for_completion_timeout(&user.ended, msecs_to_jiffies(USE_MS));
		rz_engine_kill(machine->engine);
		sim_thread_join(&user);
		sim_close(machine);
	}
	sim_machine_free(machine);
}

void fuzz_pool(enum fuzz_pool pool, const u8 *data, size_t size,
	       void (*change)(struct sim_machine *machine, struct fuzz_input *input))
{
	struct trial trial = { pool, { data, size }, change };
	static bool set_up;

	if (!set_up)
		sim_set_up();
	set_up = true;

	if (!originals[pool])
		sim_run_world(1, make_original, &trial);
	sim_run_world(1, run_trial, &trial);
}
