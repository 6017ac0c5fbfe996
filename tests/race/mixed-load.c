// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads beside writes, flushes, discards, folds, commits and evictions, on real threads, so
 * that ThreadSanitizer sees the paths that take no lock.  A member goes offline and returns
 * meanwhile, and a scrub runs.
 *
 * Each sector has one writer, and holds its own number and a version.  A read must give a
 * version between the last that had completed when it began, and the last that has begun.
 *
 * Usage: mixed-load SECONDS
 */
#include <err.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <linux/completion.h>

#include "bench/native/ram_pool.h"
#include "engine/control.h"
#include "engine/info.h"
#include "lib/engine_setup.h"
#include "parity/checksum.h"

#define NR_WRITERS 2
#define NR_READERS 3
#define RECORD_SECTORS (1U << RZ_DEFAULT_RECORD_SHIFT)
#define MAX_SECTORS (2 * RECORD_SECTORS)
#define WRITER_SECTORS 16384
#define NR_SECTORS (NR_WRITERS * WRITER_SECTORS)

/* An odd version is a discard, which reads as zeros. */
static u32 begun[NR_SECTORS], completed[NR_SECTORS];
static struct ram_pool pool;
static bool stopping;

struct client {
	struct rz_request request;
	struct completion done;
	pthread_t thread;
	u32 index;
	unsigned short random[3];
	u64 nr_requests;
	u64 stamps[MAX_SECTORS];
};

static u32 copy_in(struct rz_request *request, u32 index, void *to)
{
	memset(to, 0, RZ_SECTOR_BYTES);
	*(u64 *)to = container_of(request, struct client, request)->stamps[index];
	return rz_crc_sector(to);
}

static void copy_out(struct rz_request *request, u32 index, const void *from)
{
	container_of(request, struct client, request)->stamps[index] = *(const u64 *)from;
}

static void done(struct rz_request *request, int error)
{
	if (error)
		errx(1, "a request failed: %s", strerror(-error));
	complete(&container_of(request, struct client, request)->done);
}

static void run(struct client *client, enum rz_request_op op, u32 sector, u32 count)
{
	static const struct rz_request_ops ops = { copy_in, copy_out, done };

	client->request = (struct rz_request){ &ops, op, .sector = sector, .nr_sectors = count };
	init_completion(&client->done);
	rz_volume_submit(pool.volume, &client->request);
	wait_for_completion(&client->done);
	client->nr_requests++;
}

static u32 below(struct client *client, u32 limit)
{
	return nrand48(client->random) % limit;
}

static void change(struct client *client, enum rz_request_op op, u32 sector, u32 count)
{
	for (u32 i = 0; i < count; i++) {
		const u32 version = (READ_ONCE(begun[sector + i]) | 1) + 1 + (op == RZ_DISCARD);

		smp_store_release(&begun[sector + i], version);
		client->stamps[i] = (u64)(sector + i) << 32 | version;
	}
	run(client, op, sector, count);
	for (u32 i = 0; i < count; i++)
		smp_store_release(&completed[sector + i], (u32)client->stamps[i]);
}

static void *write_at_random(void *argument)
{
	struct client *client = argument;

	while (!READ_ONCE(stopping)) {
		const u32 sector = client->index * WRITER_SECTORS +
				   below(client, WRITER_SECTORS - MAX_SECTORS);
		const u32 choice = below(client, 32);

		if (choice == 0)
			run(client, RZ_FLUSH, 0, 0);
		else if (choice == 1)
			change(client, RZ_DISCARD, round_down(sector, RECORD_SECTORS), MAX_SECTORS);
		else if (choice < 8)
			change(client, RZ_WRITE, round_down(sector, RECORD_SECTORS), MAX_SECTORS);
		else
			change(client, RZ_WRITE, sector, 1 + below(client, 4));
	}
	return NULL;
}

static void check(u32 sector, u64 stamp, u32 oldest)
{
	const u32 newest = smp_load_acquire(&begun[sector]);
	const bool may_be_zeros = oldest % 2 || !oldest || newest > oldest + 2;

	if (stamp ? stamp >> 32 != sector || (u32)stamp < oldest || (u32)stamp > newest :
		    !may_be_zeros)
		errx(1, "sector %u has %#llx, not a version from %u to %u", sector,
		     (unsigned long long)stamp, oldest, newest);
}

static void *read_at_random(void *argument)
{
	struct client *client = argument;
	u32 oldest[MAX_SECTORS];

	while (!READ_ONCE(stopping)) {
		const u32 count = below(client, 4) ? 1 + below(client, 4) : MAX_SECTORS;
		const u32 sector = below(client, NR_SECTORS - count);

		for (u32 i = 0; i < count; i++)
			oldest[i] = smp_load_acquire(&completed[sector + i]);
		run(client, RZ_READ, sector, count);
		for (u32 i = 0; i < count; i++)
			check(sector + i, client->stamps[i], oldest[i]);
	}
	return NULL;
}

static void disturb(u32 round)
{
	struct rz_member_info member;
	struct rz_why why;
	int r;

	if (!rz_engine_member_info(pool.engine, 0, &member))
		errx(1, "the pool has no member");

	if (round % 4 == 0)
		r = rz_engine_offline(pool.engine, member.uuid, false, false, &why);
	else if (round % 4 == 1)
		r = rz_engine_online(pool.engine, pool.args.disks[0], &why);
	else
		r = rz_engine_scrub(pool.engine, RZ_SCRUB_START, &why);
	if (r && !(round % 4 > 1 && r == -EBUSY))
		errx(1, "%s", why.text);
}

int main(int argc, char **argv)
{
	const struct ram_shape shape = { { .type = RZ_VDEV_RAIDZ, .nr_children = 6, .parity = 2 },
					 1,
					 NR_SECTORS };
	static struct client clients[NR_WRITERS + NR_READERS];
	const long seconds = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
	u64 nr_requests = 0;

	if (seconds <= 0)
		errx(2, "usage: mixed-load SECONDS");

	rz_engine_setup();
	ram_pool_create(&pool, &shape);
	/* The map has 41 leaves, so this cache keeps evicting them. */
	pool.args.limits = (struct rz_limits){ .cache_sectors = 32, .commit_interval_ms = 200 };
	ram_pool_assemble(&pool);

	for (u32 i = 0; i < ARRAY_SIZE(clients); i++) {
		clients[i].index = i;
		clients[i].random[2] = i;
		if (pthread_create(&clients[i].thread, NULL,
				   i < NR_WRITERS ? write_at_random : read_at_random, &clients[i]))
			errx(1, "cannot start a thread");
	}
	for (u32 round = 0; round < seconds; round++) {
		sleep(1);
		disturb(round);
	}

	WRITE_ONCE(stopping, true);
	for (u32 i = 0; i < ARRAY_SIZE(clients); i++) {
		pthread_join(clients[i].thread, NULL);
		nr_requests += clients[i].nr_requests;
	}
	ram_pool_stop(&pool);
	ram_pool_destroy(&pool);
	printf("# note: %llu requests\n", (unsigned long long)nr_requests);
	return 0;
}
