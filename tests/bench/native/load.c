// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include <linux/ktime.h>
#include <linux/wait.h>

#include "bench/native/load.h"
#include "parity/checksum.h"
#include "raidz/format.h"

#define REQUEST_BYTES ((size_t)RZ_REQUEST_SECTORS * RZ_SECTOR_BYTES)

struct slot {
	struct rz_request request;
	struct client *client;
	u8 *data;
};

struct client {
	u8 sectors[LOAD_MAX_DEPTH][RZ_SECTOR_BYTES] __aligned(RZ_SECTOR_BYTES);
	struct slot slots[LOAD_MAX_DEPTH];
	const struct load *load;
	u64 next, end; /* sectors */
	unsigned short random[3];
	pthread_t thread;
	u32 idle_slots; /* bits; atomic */
	wait_queue_head_t wait;
};

/* Static, since a worker may still be waking a client that has ended. */
static struct client clients[LOAD_MAX_THREADS];

static u64 *stamp(u8 *data, u64 sector)
{
	return (u64 *)(data + sector * RZ_SECTOR_BYTES);
}

static void check_stamp(u64 found, u64 sector)
{
	if (found != sector)
		errx(1, "sector %llu was read wrongly", (unsigned long long)sector);
}

void load_fill(u8 *data, u64 nr_sectors)
{
	for (u64 i = 0; i < nr_sectors * RZ_SECTOR_BYTES / sizeof(u64); i++)
		((u64 *)data)[i] = i * 0x9e3779b97f4a7c15ULL;
	for (u64 sector = 0; sector < nr_sectors; sector++)
		*stamp(data, sector) = sector;
}

static struct slot *to_slot(struct rz_request *request)
{
	return container_of(request, struct slot, request);
}

static u32 copy_in(struct rz_request *request, u32 index, void *to)
{
	return rz_copy_crc_sector(to, to_slot(request)->data + (size_t)index * RZ_SECTOR_BYTES);
}

static void copy_out(struct rz_request *request, u32 index, const void *from)
{
	memcpy(to_slot(request)->data + (size_t)index * RZ_SECTOR_BYTES, from, RZ_SECTOR_BYTES);
}

static void done(struct rz_request *request, int error)
{
	struct slot *slot = to_slot(request);
	struct client *client = slot->client;

	if (error)
		errx(1, "a request failed: %s", strerror(-error));
	if (request->op == RZ_READ)
		check_stamp(*stamp(slot->data, 0), request->sector);
	if (!__atomic_fetch_or(&client->idle_slots, BIT(slot - client->slots), __ATOMIC_SEQ_CST))
		wake_up(&client->wait);
}

static void submit(struct slot *slot, enum rz_request_op op, u64 sector, u64 nr_sectors)
{
	static const struct rz_request_ops ops = { copy_in, copy_out, done };

	slot->request.ops = &ops;
	slot->request.op = op;
	slot->request.sector = sector;
	slot->request.nr_sectors = nr_sectors;
	rz_volume_submit(slot->client->load->volume, &slot->request);
}

static void submit_next(struct client *client, u32 index)
{
	const struct load *load = client->load;
	struct slot *slot = &client->slots[index];
	const u64 sector = client->next;

	if (load->kind == LOAD_RANDOM_READ) {
		client->next++;
		slot->data = client->sectors[index];
		submit(slot, RZ_READ, nrand48(client->random) % load->nr_sectors, 1);
	} else {
		client->next += RZ_REQUEST_SECTORS;
		slot->data = load->data + sector * RZ_SECTOR_BYTES;
		submit(slot, load->kind == LOAD_READ ? RZ_READ : RZ_WRITE, sector,
		       RZ_REQUEST_SECTORS);
	}
}

static u32 take_idle_slots(struct client *client)
{
	wait_event(client->wait, READ_ONCE(client->idle_slots));
	return __atomic_exchange_n(&client->idle_slots, 0, __ATOMIC_SEQ_CST);
}

static void take_own_core(const struct client *client)
{
	size_t nr_to_pass = client - clients;
	cpu_set_t cores;

	if (sched_getaffinity(0, sizeof(cores), &cores))
		err(1, "cannot list the cores");
	for (int core = 0; core < CPU_SETSIZE; core++)
		if (CPU_ISSET(core, &cores) && nr_to_pass--)
			CPU_CLR(core, &cores);
	if (sched_setaffinity(0, sizeof(cores), &cores))
		err(1, "cannot choose a core");
}

static void *run_requests(void *argument)
{
	struct client *client = argument;
	const u32 all = GENMASK(client->load->depth - 1, 0);
	u32 idle = all;

	take_own_core(client);
	for (; client->next < client->end; idle &= idle - 1) {
		idle = idle ?: take_idle_slots(client);
		submit_next(client, __ffs(idle));
	}
	while (idle != all)
		idle |= take_idle_slots(client);

	if (client->load->kind == LOAD_WRITE) {
		submit(client->slots, RZ_FLUSH, 0, 0);
		take_idle_slots(client);
	}
	return NULL;
}

static void *run_memcpy(void *argument)
{
	const struct client *client = argument;
	const struct load *load = client->load;

	take_own_core(client);
	for (u64 sector = client->next; sector < client->end; sector += RZ_REQUEST_SECTORS)
		memcpy(load->copy + sector * RZ_SECTOR_BYTES, load->data + sector * RZ_SECTOR_BYTES,
		       REQUEST_BYTES);
	return NULL;
}

static void start_client(const struct load *load, u32 index)
{
	struct client *client = &clients[index];

	if (!client->slots->client) {
		init_waitqueue_head(&client->wait);
		client->random[2] = index;
		for (u32 i = 0; i < LOAD_MAX_DEPTH; i++)
			client->slots[i].client = client;
	}
	client->load = load;
	client->next = load->nr_sectors / load->nr_threads * index;
	client->end = client->next + load->nr_sectors / load->nr_threads;
	if (pthread_create(&client->thread, NULL,
			   load->kind == LOAD_MEMCPY ? run_memcpy : run_requests, client))
		errx(1, "cannot start a thread");
}

static struct load_cost cost_so_far(void)
{
	struct rusage usage;

	getrusage(RUSAGE_SELF, &usage);
	return (struct load_cost){
		.seconds = (double)ktime_get_ns() / NSEC_PER_SEC,
		.cpu_seconds = (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
			       (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6,
		.nr_switches = usage.ru_nvcsw + usage.ru_nivcsw,
	};
}

struct load_cost load_run(const struct load *load)
{
	struct load_cost start, end;

	for (u64 sector = 0; load->kind == LOAD_READ && sector < load->nr_sectors; sector++)
		*stamp(load->data, sector) = U64_MAX;

	start = cost_so_far();
	for (u32 i = 0; i < load->nr_threads; i++)
		start_client(load, i);
	for (u32 i = 0; i < load->nr_threads; i++)
		pthread_join(clients[i].thread, NULL);
	end = cost_so_far();

	for (u64 sector = 0; load->kind == LOAD_READ && sector < load->nr_sectors; sector++)
		check_stamp(*stamp(load->data, sector), sector);

	return (struct load_cost){ end.seconds - start.seconds, end.cpu_seconds - start.cpu_seconds,
				   end.nr_switches - start.nr_switches };
}
