// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <uuid/uuid.h>

#include "bench/native/ram_pool.h"

struct ram_disk {
	struct rz_disk disk;
	u8 *memory;
	struct ram_traffic traffic;
} __aligned(64);

static struct rz_why why;

static void check(int r)
{
	if (r)
		errx(1, "%s", why.text);
}

void *ram_map(size_t bytes)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
			    0);

	if (memory == MAP_FAILED)
		err(1, "cannot map %zu MiB", bytes >> 20);
	/* The kernel sees its own memory through huge pages too. */
	madvise(memory, bytes, MADV_HUGEPAGE);
	return memset(memory, 0, bytes);
}

void ram_unmap(void *memory, size_t bytes)
{
	munmap(memory, bytes);
}

static void submit(struct rz_disk *disk, struct rz_command *request)
{
	struct ram_disk *ram = container_of(disk, struct ram_disk, disk);
	u8 *at = ram->memory + request->sector * RZ_SECTOR_BYTES;

	for (u32 i = 0; i < request->nr_sectors; i++, at += RZ_SECTOR_BYTES) {
		if (request->op == RZ_CMD_READ)
			memcpy(request->data[i], at, RZ_SECTOR_BYTES);
		else
			memcpy(at, request->data[i], RZ_SECTOR_BYTES);
	}
	__atomic_add_fetch(&ram->traffic.nr_requests, 1, __ATOMIC_RELAXED);
	__atomic_add_fetch(&ram->traffic.nr_sectors, request->nr_sectors, __ATOMIC_RELAXED);
	request->done(request, 0);
}

static void size_disks(const struct rz_pool_spec *spec, struct rz_vdev_spec *vdevs)
{
	u64 nr_sectors = spec->volume_sectors / spec->nr_vdevs / vdevs->nr_children;
	struct rz_plan plan;

	do {
		if (nr_sectors > spec->volume_sectors)
			errx(1, "no size of disk will do: %s", why.text);
		nr_sectors += nr_sectors / 8;
		for (u32 i = 0; i < spec->nr_vdevs; i++)
			vdevs[i].disk_sectors = nr_sectors;
	} while (rz_plan(spec, &plan, &why));
}

static void make_disks(struct ram_pool *pool, u32 nr_disks, u64 nr_sectors)
{
	struct rz_disk **list = calloc(nr_disks, sizeof(struct rz_disk *));

	if (!list)
		errx(1, "out of memory");
	pool->memory_bytes = nr_disks * nr_sectors * RZ_SECTOR_BYTES;
	pool->memory = ram_map(pool->memory_bytes);
	pool->disks = ram_map(nr_disks * sizeof(*pool->disks));

	for (u32 i = 0; i < nr_disks; i++) {
		struct ram_disk *ram = &pool->disks[i];

		ram->memory = pool->memory + i * nr_sectors * RZ_SECTOR_BYTES;
		ram->disk.submit = submit;
		ram->disk.nr_sectors = nr_sectors;
		snprintf(ram->disk.name, sizeof(ram->disk.name), "ram%u", i);
		list[i] = &ram->disk;
	}
	pool->args.disks = list;
	pool->args.nr_disks = nr_disks;
}

void ram_pool_create(struct ram_pool *pool, const struct ram_shape *shape)
{
	struct rz_vdev_spec vdevs[RZ_MAX_VDEVS] = { 0 };
	struct rz_pool_spec spec = {
		.name = "bench",
		.vdevs = vdevs,
		.nr_vdevs = shape->nr_vdevs,
		.record_shift = RZ_DEFAULT_RECORD_SHIFT,
		.volume_sectors = shape->volume_sectors,
	};

	*pool = (struct ram_pool){ 0 };
	uuid_generate_random(spec.uuid);
	memcpy(pool->args.pool_uuid, spec.uuid, RZ_UUID_BYTES);
	for (u32 i = 0; i < shape->nr_vdevs; i++)
		vdevs[i] = shape->vdev;

	size_disks(&spec, vdevs);
	make_disks(pool, shape->nr_vdevs * shape->vdev.nr_children, vdevs->disk_sectors);
	check(rz_create(&spec, pool->args.disks, &pool->args.limits, &why));
}

void ram_pool_destroy(struct ram_pool *pool)
{
	ram_unmap(pool->memory, pool->memory_bytes);
	ram_unmap(pool->disks, pool->args.nr_disks * sizeof(*pool->disks));
	free((void *)pool->args.disks);
}

void ram_pool_assemble(struct ram_pool *pool)
{
	check(rz_engine_open(&pool->args, &pool->engine, &why));
	check(rz_engine_start(pool->engine, &why));
	check(rz_engine_open_volume(pool->engine, "", &pool->volume, &why));
}

void ram_pool_stop(struct ram_pool *pool)
{
	rz_engine_close_volume(pool->volume);
	if (rz_engine_pause(pool->engine))
		errx(1, "the last commit failed");
	rz_engine_close(pool->engine);
}

struct ram_traffic ram_pool_traffic(const struct ram_pool *pool)
{
	struct ram_traffic sum = { 0 };

	for (u32 i = 0; i < pool->args.nr_disks; i++) {
		sum.nr_requests += READ_ONCE(pool->disks[i].traffic.nr_requests);
		sum.nr_sectors += READ_ONCE(pool->disks[i].traffic.nr_sectors);
	}
	return sum;
}
