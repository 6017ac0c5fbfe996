// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include <linux/printk.h>

#include "engine_setup.h"
#include "offline.h"
#include "time_text.h"

#define MAX_LISTED_DEVICES 16
#define MAX_LISTED_SIDES 4

/* Lists the devices that the same assembly wrote last as @first, and marks them as listed. */
static void explain_side(const struct rz_devices *members, struct rz_examination *found,
			 size_t first, struct rz_error *error)
{
	const struct rz_examination side = found[first];
	size_t count = 0;

	rz_fail(error, 0, "%s\n ", error->text);
	for (size_t i = first; i < members->count; i++) {
		if (!found[i].has_root || found[i].assembly_id != side.assembly_id ||
		    found[i].epoch != side.epoch)
			continue;
		found[i].has_root = false;
		if (count++ < MAX_LISTED_DEVICES)
			rz_fail(error, 0, "%s %s", error->text, members->items[i]->path);
	}
	rz_fail(error, 0, "%s%s: assembly %llu, txg %llu, last written %s", error->text,
		count > MAX_LISTED_DEVICES ? " ..." : "", side.epoch, side.txg,
		rz_time_format(side.written_seconds).text);
}

static void explain_divergence(const struct rz_devices *members, struct rz_error *error)
{
	struct rz_examination *found = rz_must(calloc(members->count + 1, sizeof(*found)));
	const char *name = members->items[0]->pool_name;
	struct rz_error ignored;

	for (size_t i = 0; i < members->count; i++)
		rz_device_examine(members->items[i], &found[i], &ignored);

	rz_fail(error, 0,
		"%s.\nEach side may have writes that the other lacks, and only one can be kept:",
		error->text);
	for (size_t i = 0, nr_sides = 0; i < members->count; i++)
		if (found[i].has_root && nr_sides++ < MAX_LISTED_SIDES)
			explain_side(members, found, i, error);
	free(found);

	rz_fail(error, 0,
		"%s\nLook at a side with 'raidzctl assemble %s DEV... --force --read-only', naming "
		"only its devices.\nKeep it by the same without --read-only. Then disconnect the "
		"other side if it is a copy,\nor else overwrite each of its disks with 'raidzctl "
		"replace %s INDEX DEV'",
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

static int open_engine(const struct rz_devices *members, struct rz_open_mode mode,
		       struct rz_engine **engine, struct rz_why *why)
{
	struct rz_disk **disks = rz_devices_disks(members);
	struct rz_open_args args = {
		.disks = disks,
		.nr_disks = members->count,
		.read_only = mode.read_only,
		.force = mode.force,
		.rewind = mode.rewind,
		.limits = rz_tool_limits,
	};
	int r;

	memcpy(args.pool_uuid, members->items[0]->pool_uuid, RZ_UUID_BYTES);
	r = rz_engine_open(&args, engine, why);
	free(disks);
	return r;
}

/* An engine writes nothing until it is started.  @info is optional, and its pointers dangle. */
static int open_dry(const struct rz_devices *members, struct rz_open_mode mode,
		    struct rz_pool_info *info, struct rz_why *why)
{
	struct rz_engine *engine;
	int r = open_engine(members, mode, &engine, why);

	if (r)
		return r;
	if (info)
		rz_engine_pool_info(engine, info);
	rz_engine_close(engine);
	return 0;
}

/* Of the shortages, it overrides only that of a writable pool whose members are out of date. */
static bool force_cures_shortage(const struct rz_devices *members, struct rz_open_mode mode)
{
	struct rz_why ignored;

	return !mode.read_only && !mode.force && !mode.rewind &&
	       !open_dry(members, (struct rz_open_mode){ .force = true }, NULL, &ignored);
}

static int explain(const struct rz_devices *members, struct rz_open_mode mode, int code,
		   const struct rz_why *why, struct rz_error *error)
{
	const char *name = members->items[0]->pool_name;

	rz_fail(error, code, "cannot open %s: %s", name, why->text);
	if (code == -ESTALE)
		explain_divergence(members, error);
	if (code == -ENXIO)
		explain_shortage(members, error);
	if (code == -ENXIO && force_cures_shortage(members, mode))
		rz_fail(error, code,
			"%s.\nIf they are gone for good, run 'raidzctl assemble %s --force'",
			error->text, name);
	if (code == -EREMOTEIO)
		rz_fail(error, code,
			"%s.\nNothing is lost yet: connect any member that is missing, check the cables, "
			"and try again.\nIf that does not help, 'raidzctl assemble %s --force' gives up "
			"the newest writes.\nWith --read-only, or in check and extract, --force changes "
			"nothing on the disks",
			error->text, name);
	if (code == -EUCLEAN && !mode.rewind)
		rz_fail(error, code,
			"%s.\nConnect any member that is missing. If that does not help, an older state "
			"may be whole:\n'raidzctl assemble %s --rewind' says what that gives up, and "
			"asks first.\nWith --read-only, or in check and extract, --rewind changes "
			"nothing on the disks",
			error->text, name);
	return code;
}

int rz_offline_open(const struct rz_devices *members, struct rz_open_mode mode,
		    struct rz_engine **engine, struct rz_error *error)
{
	struct rz_why why = { "" };
	int r;

	mode.read_only = true;
	r = open_engine(members, mode, engine, &why);
	if (!r) {
		r = rz_engine_start(*engine, &why);
		if (!r)
			return 0;
		rz_engine_close(*engine);
	}
	*engine = NULL;
	return explain(members, mode, r, &why, error);
}

int rz_offline_try(const struct rz_devices *members, struct rz_open_mode mode,
		   struct rz_error *error)
{
	struct rz_why why = { "" };
	int r = open_dry(members, mode, NULL, &why);

	return r ? explain(members, mode, r, &why, error) : 0;
}

int rz_offline_try_rewind(const struct rz_devices *members, bool read_only,
			  struct rz_rewind_cost *cost, struct rz_error *error)
{
	struct rz_open_mode mode = { .read_only = read_only, .rewind = true };
	struct rz_pool_info plain, rewound;
	struct rz_why why = { "" };
	int r = open_dry(members, mode, &rewound, &why);

	if (r)
		return explain(members, mode, r, &why, error);

	/* The notes alone do not tell: they may be those of an earlier rescue. */
	mode.rewind = false;
	r = open_dry(members, mode, &plain, &why);
	*cost = (struct rz_rewind_cost){
		.is_needless = !r && plain.txg == rewound.txg &&
			       !((plain.notes ^ rewound.notes) & RZ_NOTES_OF_LOSS) &&
			       plain.gone_to_seconds == rewound.gone_to_seconds,
		.needs_force = r == -EREMOTEIO || r == -ENXIO,
		.notes = { rewound.notes, rewound.gone_from_seconds, rewound.gone_to_seconds },
	};
	return 0;
}

static rz_skip_report *warning_report;

/* The engine's lines start with "raidz: ", as they do in the kernel's log. */
static void pass_warning_on(enum shim_log_level level, const char *message)
{
	if (level == SHIM_LOG_WARNING)
		warning_report(message + strcspn(message, " ") + 1);
}

static bool is_taken(struct rz_engine *engine, const struct rz_device *device)
{
	struct rz_member_info member;

	for (u32 i = 0; rz_engine_member_info(engine, i, &member); i++)
		if (member.disk == &device->disk)
			return true;
	return false;
}

int rz_offline_drop_unproven(struct rz_devices *members, struct rz_open_mode mode,
			     rz_skip_report *skipped, struct rz_error *error)
{
	struct rz_devices unproven = { 0 };
	struct rz_why why = { "" };
	struct rz_engine *engine;
	bool doubtful = false;
	int r;

	for (size_t i = 0; i < members->count; i++)
		doubtful |= !members->items[i]->has_label[0] || !members->items[i]->has_label[1];
	if (!doubtful)
		return 0;

	warning_report = skipped;
	shim_set_logger(pass_warning_on);
	r = open_engine(members, mode, &engine, &why);
	if (!r) {
		for (size_t i = members->count; i--;)
			if (!is_taken(engine, members->items[i]))
				*RZ_APPEND(unproven.items,
					   unproven.count) = rz_devices_take(members, i);
		rz_engine_close(engine);
	}
	shim_set_logger(NULL);
	rz_devices_close(&unproven);
	return r ? explain(members, mode, r, &why, error) : 0;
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
