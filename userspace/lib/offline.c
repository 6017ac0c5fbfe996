// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "offline.h"

#define MAX_LISTED_DEVICES 16

static void explain_divergence(const struct rz_devices *members, struct rz_error *error)
{
	const char *name = members->items[0]->pool_name;

	rz_fail(error, 0,
		"%s.\nEach side has writes that the other lacks, and only one can be kept:",
		error->text);
	for (size_t i = 0; i < members->count && i < MAX_LISTED_DEVICES; i++) {
		struct rz_examination found = { 0 };
		struct rz_error ignored;
		char when[32] = "";
		struct tm parts;
		time_t seconds;

		rz_device_examine(members->items[i], &found, &ignored);
		seconds = (time_t)found.written_seconds;
		if (localtime_r(&seconds, &parts))
			strftime(when, sizeof(when), "%Y-%m-%d %H:%M:%S", &parts);
		rz_fail(error, 0, "%s\n  %s: assembly %llu, txg %llu, last written %s", error->text,
			members->items[i]->path, found.epoch, found.txg, when);
	}
	rz_fail(error, 0,
		"%s\nLook at a side with 'raidzctl assemble %s DEV... --force --read-only', naming "
		"only its devices.\nKeep it by the same without --read-only, and then overwrite "
		"each of the others with 'raidzctl replace %s INDEX DEV'",
		error->text, name, name);
}

static void explain_shortage(const struct rz_devices *members, struct rz_error *error)
{
	rz_fail(error, 0, "%s; found", error->text);
	for (size_t i = 0; i < members->count && i < MAX_LISTED_DEVICES; i++)
		rz_fail(error, 0, "%s %s", error->text, members->items[i]->path);
	rz_fail(error, 0, "%s%s; connect or name more of its members", error->text,
		members->count > MAX_LISTED_DEVICES ? " ..." : "");
}

static int explain(const struct rz_devices *members, int code, const struct rz_why *why,
		   struct rz_error *error)
{
	rz_fail(error, code, "cannot open %s: %s", members->items[0]->pool_name, why->text);
	if (code == -ESTALE)
		explain_divergence(members, error);
	if (code == -ENXIO)
		explain_shortage(members, error);
	return code;
}

static int open_engine(const struct rz_devices *members, bool read_only, struct rz_engine **engine,
		       struct rz_why *why)
{
	struct rz_disk **disks = rz_devices_disks(members);
	struct rz_open_args args = { .disks = disks,
				     .nr_disks = members->count,
				     .read_only = read_only };
	int r;

	memcpy(args.pool_uuid, members->items[0]->pool_uuid, RZ_UUID_BYTES);
	r = rz_engine_open(&args, engine, why);
	free(disks);
	return r;
}

int rz_offline_open(const struct rz_devices *members, struct rz_engine **engine,
		    struct rz_error *error)
{
	struct rz_why why = { "" };
	int r = open_engine(members, true, engine, &why);

	if (!r) {
		r = rz_engine_start(*engine, &why);
		if (!r)
			return 0;
		rz_engine_close(*engine);
	}
	*engine = NULL;
	return explain(members, r, &why, error);
}

/* An engine writes nothing until it is started. */
int rz_offline_try(const struct rz_devices *members, bool read_only, struct rz_error *error)
{
	struct rz_why why = { "" };
	struct rz_engine *engine;
	int r = open_engine(members, read_only, &engine, &why);

	if (r)
		return explain(members, r, &why, error);
	rz_engine_close(engine);
	return 0;
}

uint32_t rz_offline_nr_absent(struct rz_engine *engine)
{
	struct rz_member_info member;
	uint32_t count = 0;

	for (u32 i = 0; rz_engine_member_info(engine, i, &member); i++)
		count += member.state == RZ_MEMBER_MISSING && !member.spared;
	return count;
}

uint32_t rz_offline_member_index(struct rz_engine *engine, const struct rz_member_info *member)
{
	struct rz_vdev_info vdev;
	uint32_t index = member->child;

	for (u32 i = 0; rz_engine_vdev_info(engine, i, &vdev) && vdev.id != member->vdev; i++)
		index += vdev.nr_children;
	return index;
}
