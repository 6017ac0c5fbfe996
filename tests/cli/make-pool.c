// SPDX-License-Identifier: GPL-2.0
/*
 * make-pool [-c] [-v VOLUME]... POOL LAYOUT IMAGE... <DATA
 *
 * Makes a pool in image files, and writes DATA to each of its volumes, which
 * have 8 MiB.  With -c the pool crashes after its flush, so that its log is yet
 * to be replayed.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uuid/uuid.h>

#include <linux/completion.h>

#include "engine/control.h"
#include "engine/create.h"
#include "lib/new_vdevs.h"
#include "parity/checksum.h"

#define VOLUME_SECTORS 2048
#define MAX_VOLUMES 4

struct write {
	struct rz_request request;
	struct completion done;
};

static u8 data[VOLUME_SECTORS][RZ_SECTOR_BYTES];
static struct rz_why why;

static u32 copy_in(struct rz_request *request, u32 index, void *to)
{
	return rz_copy_crc_sector(to, data[request->sector + index]);
}

static void write_done(struct rz_request *request, int error)
{
	if (error)
		errx(1, "a request failed: %s", strerror(-error));
	complete(&container_of(request, struct write, request)->done);
}

static void submit(struct rz_volume *volume, enum rz_request_op op, u64 sector, u64 nr_sectors)
{
	static const struct rz_request_ops ops = { .copy_in = copy_in, .done = write_done };
	struct write write = {
		.request = { .ops = &ops, .op = op, .sector = sector, .nr_sectors = nr_sectors },
	};

	init_completion(&write.done);
	rz_volume_submit(volume, &write.request);
	wait_for_completion(&write.done);
}

static void check(int r)
{
	if (r)
		errx(1, "%s", why.text);
}

static void fill_volume(struct rz_engine *engine, const char *name, u64 nr_sectors)
{
	struct rz_volume *volume;

	check(rz_engine_open_volume(engine, name, &volume, &why));
	for (u64 sector = 0; sector < nr_sectors; sector += RZ_REQUEST_SECTORS)
		submit(volume, RZ_WRITE, sector,
		       min_t(u64, nr_sectors - sector, RZ_REQUEST_SECTORS));
	submit(volume, RZ_FLUSH, 0, 0);
	rz_engine_close_volume(volume);
}

static void fill_pool(const struct rz_open_args *args, const char *const *names, int nr_names,
		      bool crash)
{
	const u64 nr_sectors = fread(data, RZ_SECTOR_BYTES, VOLUME_SECTORS, stdin);
	struct rz_engine *engine;

	check(rz_engine_open(args, &engine, &why));
	check(rz_engine_start(engine, &why));
	for (int i = 0; i < nr_names; i++)
		check(rz_engine_create_volume(engine, names[i], VOLUME_SECTORS,
					      RZ_DEFAULT_RECORD_SHIFT, false, false, &why));
	/* Each is a sector shorter than the one before, which tells them apart. */
	for (int i = 0; i < max(nr_names, 1); i++)
		fill_volume(engine, nr_names ? names[i] : "", nr_sectors - i);
	if (!crash && rz_engine_pause(engine))
		errx(1, "the last commit failed");
	rz_engine_close(engine);
}

static void open_images(char **words, int nr_words, struct rz_new_vdevs *vdevs,
			struct rz_devices *images)
{
	struct rz_error error;
	int r = rz_new_vdevs_parse(words, nr_words, vdevs, &error);

	for (size_t i = 0; !r && i < vdevs->nr_paths; i++)
		r = rz_devices_open(images, vdevs->paths[i], RZ_ACCESS_WRITE_ALONE, &error);
	if (r || rz_new_vdevs_measure(vdevs, images, &error))
		errx(1, "%s", error.text);
}

int main(int argc, char **argv)
{
	static struct rz_new_vdevs vdevs;
	struct rz_pool_spec spec = { .vdevs = vdevs.specs,
				     .record_shift = RZ_DEFAULT_RECORD_SHIFT };
	struct rz_open_args args = { .limits.commit_interval_ms = 600000 };
	const char *names[MAX_VOLUMES];
	struct rz_devices images = { 0 };
	struct rz_disk **disks;
	int option, nr_names = 0;
	bool crash = false;

	while ((option = getopt(argc, argv, "cv:")) == 'c' || option == 'v') {
		if (option == 'v' && nr_names < MAX_VOLUMES)
			names[nr_names++] = optarg;
		crash |= option == 'c';
	}
	if (option != -1 || argc - optind < 3)
		errx(2, "usage: make-pool [-c] [-v VOLUME]... POOL LAYOUT IMAGE... <DATA");

	open_images(argv + optind + 1, argc - optind - 1, &vdevs, &images);
	snprintf(spec.name, sizeof(spec.name), "%s", argv[optind]);
	uuid_generate_random(spec.uuid);
	spec.nr_vdevs = vdevs.count;
	spec.no_volume = nr_names;
	spec.volume_sectors = nr_names ? 0 : VOLUME_SECTORS;
	disks = rz_devices_disks(&images);
	check(rz_create(&spec, disks, &args.limits, &why));

	memcpy(args.pool_uuid, spec.uuid, RZ_UUID_BYTES);
	args.disks = disks;
	args.nr_disks = images.count;
	fill_pool(&args, names, nr_names, crash);
	free(disks);
	rz_devices_close(&images);
	return 0;
}
