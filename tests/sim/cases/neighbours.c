// SPDX-License-Identifier: GPL-2.0-only
/* What one volume's load may cost another, and what a pool may cost its machine. */
#include <string.h>

#include "sim/cases/common.h"
#include "vdev/write.h"
#include "volume/volume.h"

#define NR_STREAMS 8
#define STREAM_SECTORS 1024
#define NR_MEMBERS 4

struct stream {
	struct sim_thread thread;
	struct sim_volume *volume;
	u32 sector;
};

static void write_stream(void *argument)
{
	const struct stream *stream = argument;

	sim_write(stream->volume, stream->sector, STREAM_SECTORS, 0);
}

static void note_backlog(struct sim_machine *machine, struct sim_disk *disk,
			 const struct rz_command *command)
{
	const struct rz_volumes *all = machine->volumes->handle->all;
	u32 *most = machine->context;

	*most = max(*most,
		    all->buffer.nr_whole_sectors + rz_store_unwritten_sectors(&all->pool->store));
}

/* The most sectors that a flush would have had to wait for, while @volume was streamed to. */
static u32 backlog_of_streams(struct sim_volume *volume)
{
	struct sim_machine *machine = volume->machine;
	struct stream streams[NR_STREAMS];
	u32 most = 0;

	machine->context = &most;
	machine->at_cut_point = note_backlog;
	for (u32 i = 0; i < NR_STREAMS; i++) {
		streams[i] = (struct stream){ .volume = volume, .sector = i * STREAM_SECTORS };
		sim_thread_start(&streams[i].thread, write_stream, &streams[i], "stream");
	}
	for (u32 i = 0; i < NR_STREAMS; i++)
		sim_thread_join(&streams[i].thread);
	machine->at_cut_point = NULL;
	sim_flush(volume);
	return most;
}

static struct sim_machine *start_with_room(u64 volume_sectors, u64 room_sectors)
{
	struct sim_layout layout = sim_realistic(sim_raidz(NR_MEMBERS, 1), volume_sectors);

	layout.disk_sectors = max(layout.disk_sectors, room_sectors / 2);
	return sim_start_calm(layout);
}

SIM_CASE(a_stream_keeps_little_in_the_way_of_another_volumes_flush, 2)
{
	const u32 window = NR_MEMBERS * 32;
	struct sim_machine *machine = start_with_room(256, 2 * NR_STREAMS * STREAM_SECTORS);
	struct sim_volume *other = sim_create_volume(machine, NR_STREAMS * STREAM_SECTORS,
						     RZ_DEFAULT_RECORD_SHIFT, false);

	sim_flush(other);
	expect(backlog_of_streams(other) > 3 * window);

	/* The log's blocks and a commit's nodes come on top. */
	sim_write(machine->volumes, 0, 1, SIM_FUA);
	expect_at_most(backlog_of_streams(other), window + 64);
	sim_finish(machine);
}

static void discard_all(void *volume)
{
	sim_discard(volume, 0, sim_size(volume));
}

SIM_CASE(a_huge_discard_lets_other_discards_by, 2)
{
	struct sim_machine *machine = start_with_room(256, 16384);
	struct sim_volume *huge = sim_create_volume(machine, 8192, RZ_MIN_RECORD_SHIFT, false);
	struct sim_thread thread;
	struct sim_disk *disk;

	sim_fill(machine->volumes);
	sim_fill(huge);
	sim_reboot(machine);
	sim_read(machine->volumes, 0, 1);

	/* Each of the 25 leaves takes a second, and eight are read at a time. */
	sim_write(machine->volumes, 0, 32, SIM_FUA);
	sim_for_each_disk(disk, machine)
		disk->faults.read_delay_ns = NSEC_PER_SEC;
	sim_thread_start(&thread, discard_all, huge, "discard");
	msleep(100);
	sim_discard(machine->volumes, 0, 32);
	expect(!sim_thread_has_ended(&thread));
	sim_thread_join(&thread);

	sim_for_each_disk(disk, machine)
		sim_disk_mend(disk);
	sim_finish(machine);
}

SIM_CASE(a_pool_takes_half_of_the_available_memory_or_refuses, 1)
{
	struct sim_machine *machine = start_with_room(256, 200000);
	u64 default_bytes;

	machine->limits = (struct rz_limits){ 0 };
	sim_reboot(machine);
	default_bytes = sim_pool_info(machine).memory_bytes;

	machine->limits.available_sectors = default_bytes / RZ_SECTOR_BYTES;
	sim_reboot(machine);
	expect_at_most(sim_pool_info(machine).memory_bytes, default_bytes * 3 / 5);
	sim_fill(machine->volumes);
	sim_stop(machine);

	machine->limits.available_sectors = 1024;
	expect_equal(sim_try_boot(machine, false), -ENOMEM);
	expect(strstr(machine->why.text, "buffer_kib"));

	machine->limits.available_sectors = 0;
	sim_boot(machine);
	sim_finish(machine);
}

static void write_across(void *volume)
{
	sim_write(volume, 64, 192, 0);
}

/* The request completes a record, which fills the small window, and then waits for the window. */
SIM_CASE(a_stream_beside_a_synchronous_neighbour_does_not_wait_for_itself, 2)
{
	struct sim_machine *machine = start_with_room(256, 16384);
	struct sim_volume *other = sim_create_volume(machine, 1024, 7, false);
	struct sim_thread thread;
	bool ended;

	sim_write(machine->volumes, 0, 32, SIM_FUA);
	sim_write(other, 0, 64, 0);
	sim_thread_start(&thread, write_across, other, "across");
	msleep(100000);
	ended = sim_thread_has_ended(&thread);
	sim_flush(machine->volumes);
	sim_thread_join(&thread);
	expect(ended);
	sim_finish(machine);
}
