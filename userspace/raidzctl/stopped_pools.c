// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <unistd.h>

#include "lib/discover.h"
#include "lib/offline.h"
#include "lib/passed_over.h"
#include "stopped_pools.h"

struct stopped_pool {
	char name[RZ_NAME_BYTES];
	u8 uuid[RZ_UUID_BYTES];
	struct rz_devices members;
	const char *state; /* that it would have */
	uint32_t nr_absent;
	struct rz_error why; /* it is unavailable; or "" */
};

static void drop_pool(struct rz_devices *found, const u8 *uuid)
{
	for (size_t i = found->count; i--;)
		if (rz_device_is_of_pool(found->items[i], uuid))
			rz_devices_drop(found, i);
}

/* A disk that has dropped out of a running pool is no pool of its own. */
static void discover_stopped(struct rz_devices *found, rz_skip_report *skipped)
{
	struct rz_running_list running;
	struct rz_error ignored;

	rz_discover_all(found, skipped);
	rz_running_list(NULL, &running, &ignored);
	for (size_t i = 0; i < running.count; i++)
		drop_pool(found, running.items[i].status.uuid);
	rz_running_list_free(&running);
}

static int try_pool(struct stopped_pool *pool)
{
	struct rz_engine *engine;
	int r;

	rz_drop_write_protected(&pool->members, warn_skipped);
	r = rz_offline_try(&pool->members, RZ_OPEN_WRITABLE, &pool->why);
	if (!r)
		r = rz_offline_open(&pool->members, RZ_OPEN_READ_ONLY, &engine, &pool->why);
	if (r)
		return r;
	pool->nr_absent = rz_offline_nr_absent(engine);
	rz_engine_close(engine);
	return 0;
}

/* Takes all devices of the first one's pool out of @found. */
static void take_pool(struct rz_devices *found, struct stopped_pool *pool)
{
	memcpy(pool->name, found->items[0]->pool_name, RZ_NAME_BYTES);
	memcpy(pool->uuid, found->items[0]->pool_uuid, RZ_UUID_BYTES);
	if (rz_discover_members(found, pool->uuid, &pool->members, &pool->why) || try_pool(pool)) {
		pool->state = "unavailable";
	} else {
		pool->state = pool->nr_absent ? "degraded" : "online";
		pool->why.text[0] = '\0';
	}
	drop_pool(found, pool->uuid);
}

static void print_json(const struct stopped_pool *pools, size_t count)
{
	json_object *root = json_new(), *list = json_add_array(root, "pools");

	for (const struct stopped_pool *pool = pools; pool < pools + count; pool++) {
		json_object *item = json_add_object(list, NULL), *devices;

		json_add_string(item, "name", pool->name);
		json_add_string(item, "uuid", rz_uuid_text(pool->uuid).text);
		json_add_string(item, "state", pool->state);
		json_add_string(item, "why", *pool->why.text ? pool->why.text : NULL);
		devices = json_add_array(item, "devices");
		for (size_t i = 0; i < pool->members.count; i++)
			json_add_string(devices, NULL, pool->members.items[i]->path);
	}
	json_print(root);
}

static void print_pool(const struct stopped_pool *pool)
{
	printf("   pool: %s (%s)\n  state: %s", pool->name, rz_uuid_text(pool->uuid).text,
	       pool->state);
	if (pool->nr_absent)
		printf(", with %u of its members missing", pool->nr_absent);
	if (pool->members.count)
		printf("\ndevices:");
	for (size_t i = 0; i < pool->members.count; i++)
		printf(" %s", pool->members.items[i]->path);
	if (*pool->why.text)
		printf("\n    why: %s", pool->why.text);
	puts("\n");
}

int list_stopped_pools(const struct args *args)
{
	struct stopped_pool *pools = NULL;
	struct rz_devices found;
	size_t count = 0;

	discover_stopped(&found, warn_skipped);
	while (found.count)
		take_pool(&found, RZ_APPEND(pools, count));
	rz_devices_close(&found);

	if (args->option[OPT_JSON]) {
		print_json(pools, count);
	} else {
		for (size_t i = 0; i < count; i++)
			print_pool(&pools[i]);
		puts(count ? "'raidzctl assemble POOL' starts one, by its name or its UUID." :
			     "Found no pool that is not running.");
	}
	fflush(stdout);
	for (size_t i = 0; i < count; i++)
		rz_devices_close(&pools[i].members);
	free(pools);

	if (geteuid())
		caution("disks that only root may read were not looked at");
	rz_report_passed_over(NULL, warn_skipped);
	return EXIT_SUCCESS;
}

static bool is_among(const struct rz_devices *devices, const struct rz_device *device)
{
	return devices && rz_discover_find(devices, device->member_uuid);
}

void warn_of_namesakes(const char *name, const struct rz_devices *doomed)
{
	struct rz_devices found;

	discover_stopped(&found, NULL);
	while (found.count) {
		const struct rz_device *device = found.items[0];
		const struct rz_name_text text = rz_uuid_text(device->pool_uuid);
		u8 uuid[RZ_UUID_BYTES];

		if (strcmp(device->pool_name, name) != 0 || is_among(doomed, device)) {
			rz_devices_drop(&found, 0);
			continue;
		}
		caution("a stopped pool on %s is also called '%s', so the name alone will start neither. 'raidzctl assemble %s --name NEW' starts that one so that it can be renamed, and 'raidzctl destroy %s' gives it up",
			device->path, name, text.text, text.text);
		memcpy(uuid, device->pool_uuid, RZ_UUID_BYTES);
		drop_pool(&found, uuid);
	}
	rz_devices_close(&found);
}
