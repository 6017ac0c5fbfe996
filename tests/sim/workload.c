// SPDX-License-Identifier: GPL-2.0-only
#include "sim/workload.h"

#define HOT_RECORDS 3

/* A start for @count sectors, or for as many as the volume has. */
static u32 pick_start(const struct sim_volume *volume, u32 *count)
{
	const u32 hot_sectors = HOT_RECORDS * sim_record_sectors(volume);
	u32 last;

	*count = min(*count, sim_size(volume));
	last = sim_size(volume) - *count;
	if (sim_one_in(3))
		return sim_between(0, min(last, hot_sectors));
	return sim_one_in(16) ? last : sim_between(0, last);
}

static u32 pick_records(const struct sim_volume *volume, u32 *count)
{
	*count = sim_skewed(4) * sim_record_sectors(volume);
	return round_down(pick_start(volume, count), sim_record_sectors(volume));
}

static u32 pick_range(const struct sim_volume *volume, u32 *count)
{
	*count = sim_skewed(4ULL * sim_record_sectors(volume));
	return pick_start(volume, count);
}

static u32 write_flags(void)
{
	return (sim_one_in(8) ? SIM_FUA : 0) | (sim_one_in(10) ? SIM_ZEROS : 0);
}

static void write_one_sector(struct sim_volume *volume)
{
	u32 count = 1;

	sim_write(volume, pick_start(volume, &count), 1, write_flags());
}

static void write_range(struct sim_volume *volume)
{
	u32 count;
	const u32 sector = pick_range(volume, &count);

	sim_write(volume, sector, count, write_flags());
}

static void write_records(struct sim_volume *volume)
{
	u32 count;
	const u32 sector = pick_records(volume, &count);

	sim_write(volume, sector, count, write_flags());
}

static void write_in_small_steps(struct sim_volume *volume)
{
	u32 count;
	u32 sector = pick_records(volume, &count);

	for (u32 step; count; sector += step, count -= step) {
		step = sim_skewed(count);
		sim_write(volume, sector, step, 0);
	}
}

static void read_range(struct sim_volume *volume)
{
	u32 count;
	const u32 sector = pick_range(volume, &count);

	sim_read(volume, sector, count);
}

static void write_and_flush(struct sim_volume *volume)
{
	write_range(volume);
	sim_flush(volume);
}

static void discard_records(struct sim_volume *volume)
{
	u32 count;
	const u32 sector = pick_records(volume, &count);

	sim_discard(volume, sector, count);
}

static void discard_range(struct sim_volume *volume)
{
	u32 count = sim_skewed(sim_size(volume));
	const u32 sector = pick_start(volume, &count);

	sim_discard(volume, sector, count);
}

static const struct {
	void (*run)(struct sim_volume *volume);
	u32 weight;
} actions[SIM_NR_ACTIONS] = {
	{ write_one_sector, 24 },    { write_range, 16 },    { write_records, 16 },
	{ write_in_small_steps, 4 }, { read_range, 24 },     { sim_flush, 6 },
	{ write_and_flush, 6 },	     { discard_records, 4 }, { discard_range, 1 },
};

static void act(struct sim_workload *workload)
{
	struct sim_volume *volume, *chosen = NULL;
	u32 draw = sim_below(workload->total_weight);
	u32 nr_seen = 0;
	u32 action = 0;

	sim_for_each_volume(volume, workload->machine)
		if (sim_one_in(++nr_seen))
			chosen = volume;
	if (!chosen)
		return;

	while (draw >= workload->weights[action])
		draw -= workload->weights[action++];

	chosen->nr_users++;
	actions[action].run(chosen);
	chosen->nr_users--;
}

static void client_main(void *argument)
{
	struct sim_workload *workload = argument;

	while (workload->nr_left && !workload->machine->off) {
		if (workload->resting) {
			msleep(1000);
			continue;
		}

		workload->nr_left--;
		act(workload);
		workload->nr_done++;
		if (workload->max_pause_us && sim_one_in(2))
			shim_sleep_ns(sim_skewed(workload->max_pause_us) * NSEC_PER_USEC);
	}
}

void sim_workload_start(struct sim_workload *workload, struct sim_machine *machine, u32 nr_actions,
			u32 max_pause_us)
{
	*workload = (struct sim_workload){
		.machine = machine,
		.nr_clients = sim_between(1, SIM_MAX_CLIENTS),
		.nr_left = nr_actions,
		.max_pause_us = max_pause_us,
	};

	/* Each run has its own mix: some bugs hide from an action that is always frequent. */
	for (u32 i = 0; i < SIM_NR_ACTIONS; i++) {
		workload->weights[i] = actions[i].weight << sim_below(4);
		workload->total_weight += workload->weights[i];
	}

	for (u32 i = 0; i < workload->nr_clients; i++)
		sim_thread_start(&workload->clients[i], client_main, workload, "client");
}

void sim_workload_join(struct sim_workload *workload)
{
	for (u32 i = 0; i < workload->nr_clients; i++)
		sim_thread_join(&workload->clients[i]);
}

void sim_workload_stop(struct sim_workload *workload)
{
	workload->nr_left = 0;
	sim_workload_join(workload);
}

void sim_run_workload(struct sim_machine *machine, u32 nr_actions)
{
	struct sim_workload workload;

	sim_workload_start(&workload, machine, nr_actions, sim_one_in(2) ? 0 : sim_skewed(200000));
	sim_workload_join(&workload);
}

struct sim_machine *sim_start_used(struct sim_layout layout)
{
	struct sim_machine *machine = sim_start(layout);

	sim_fill(machine->volumes);
	sim_overwrite(machine->volumes, sim_size(machine->volumes) / 4);
	sim_flush(machine->volumes);
	return machine;
}

void sim_overwrite(struct sim_volume *volume, u64 nr_sectors)
{
	for (u64 done = 0; done < nr_sectors;) {
		u32 count = min(sim_skewed(4ULL * sim_record_sectors(volume)), sim_size(volume));

		sim_write(volume, sim_between(0, sim_size(volume) - count), count, 0);
		if (sim_one_in(32))
			sim_flush(volume);
		done += count;
	}
}
