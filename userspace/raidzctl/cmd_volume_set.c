// SPDX-License-Identifier: GPL-2.0-only
/* A volume's properties and its name. */
#include <errno.h>
#include <string.h>

#include "commands.h"
#include "lib/volume_devices.h"
#include "pool_args.h"
#include "raidz/interface.h"
#include "space_advice.h"
#include "volume/property.h"

static const char *const property_names[] = RZ_PROPERTY_NAMES;

static const struct {
	const char *values[2]; /* without the property, and with it */
	const char *meaning;
} properties[RZ_NR_PROPERTIES] = {
	[RZ_PROPERTY_THIN] = { RZ_SWITCH_NAMES, "take space only as it is written" },
	[RZ_PROPERTY_READ_ONLY] = { RZ_SWITCH_NAMES, "refuse writes and discards" },
	[RZ_PROPERTY_512E] = { RZ_SECTOR_SIZE_NAMES, "the logical block of its device, in bytes" },
};

struct assignment {
	enum rz_property property;
	bool on;
};

static bool has_property(const struct rz_volume_status *volume, enum rz_property property)
{
	if (property == RZ_PROPERTY_512E)
		return volume->sector_bytes < RZ_SECTOR_BYTES;
	return property == RZ_PROPERTY_THIN ? volume->thin : volume->read_only;
}

static int find_property(const struct args *args, const char *key, enum rz_property *property)
{
	for (enum rz_property i = 0; i < RZ_NR_PROPERTIES; i++) {
		if (!strcmp(key, property_names[i])) {
			*property = i;
			return 0;
		}
	}
	return usage_error(args, "unknown property '%s'; there are thin, read-only and sector-size",
			   key);
}

static int parse_assignment(const struct args *args, const char *text, struct assignment *out)
{
	const char *value = strchr(text, '=');
	const char *const *values;
	char key[64];

	if (!value)
		return usage_error(args, "'%s' is not KEY=VALUE", text);
	snprintf(key, sizeof(key), "%.*s", (int)(value++ - text), text);
	if (find_property(args, key, &out->property))
		return EXIT_USAGE;

	values = properties[out->property].values;
	out->on = !strcmp(value, values[1]);
	if (!out->on && strcmp(value, values[0]) != 0)
		return usage_error(args, "%s is %s or %s, not '%s'", key, values[1], values[0],
				   value);
	return 0;
}

static int send_set(const struct rz_running *pool, const char *name, struct assignment assignment,
		    bool dry_run, struct rz_error *error)
{
	const int r = rz_running_send(pool, NULL, error, "%s" RZ_MESSAGE_SET_VOLUME " %s %s %s",
				      dry_run ? RZ_PREFIX_DRY_RUN " " : "", rz_volume_word(name),
				      property_names[assignment.property],
				      properties[assignment.property].values[assignment.on]);

	if (r == -ENOSPC)
		advise_on_space(&pool->status, name, error);
	return r;
}

/* Whether the device has to be closed, and to change before the volume does. */
static bool disturbs_device(const struct rz_volume_status *volume, struct assignment assignment)
{
	if (has_property(volume, assignment.property) == assignment.on)
		return false;
	return assignment.property == RZ_PROPERTY_512E ||
	       (assignment.property == RZ_PROPERTY_READ_ONLY && assignment.on);
}

/* Also after a failure, or after an earlier try that was killed. */
static int match_device(struct rz_running *pool, const char *name, enum rz_property property,
			struct rz_error *error)
{
	const struct rz_volume_status *volume;
	struct rz_mappings devices = { 0 };
	struct rz_mapping *device;
	int r = rz_running_refresh(pool, error) ?: rz_volume_devices(pool, &devices, error);

	volume = r ? NULL : rz_status_volume(&pool->status, name);
	device = rz_volume_device(&devices, name);
	if (volume && !device && property == RZ_PROPERTY_512E) {
		r = rz_volume_map(pool, volume, error);
	} else if (volume && device && property == RZ_PROPERTY_READ_ONLY &&
		   device->read_only != volume->read_only) {
		device->read_only = volume->read_only;
		r = rz_mapper_reload(device, error);
	}
	rz_mappings_free(&devices);
	return r;
}

static int assign(struct rz_running *pool, const char *name, struct assignment assignment,
		  bool dry_run, struct rz_error *error)
{
	const struct rz_volume_status *volume = rz_status_volume(&pool->status, name);
	struct rz_mapping *device = NULL;
	struct rz_mappings devices = { 0 };
	struct rz_error later;
	int r = send_set(pool, name, assignment, true, error) ?:
			rz_volume_devices(pool, &devices, error);

	if (!r && volume && disturbs_device(volume, assignment))
		device = rz_volume_device(&devices, name);
	if (device)
		r = rz_volume_check_unused(device, error);
	if (r || dry_run) {
		rz_mappings_free(&devices);
		return r;
	}

	if (device) {
		device->read_only = true;
		r = assignment.property == RZ_PROPERTY_512E ?
			    rz_mapper_remove(device->name, false, error) :
			    rz_mapper_reload(device, error);
	}
	rz_mappings_free(&devices);

	r = r ?: send_set(pool, name, assignment, false, error);
	if (r)
		match_device(pool, name, assignment.property, &later);
	return r ?: match_device(pool, name, assignment.property, error);
}

static int assign_all(const struct args *args, struct rz_running *pool, bool dry_run)
{
	for (int i = 1; i < args->nr_operands; i++) {
		struct assignment assignment = { 0 };
		struct rz_error error;

		if (parse_assignment(args, args->operands[i], &assignment))
			return EXIT_USAGE;
		if (assign(pool, volume_operand(args), assignment, dry_run, &error))
			return fail("cannot set %s for %s: %s", args->operands[i],
				    args->operands[0], error.text);
	}
	return EXIT_SUCCESS;
}

static int set_properties(const struct args *args, struct rz_running *pool)
{
	struct rz_error error;

	if (exit_code(rz_running_lock(pool, &error), &error) ||
	    !find_volume(&pool->status, volume_operand(args)) || assign_all(args, pool, true))
		return EXIT_FAILURE;
	if (!args->option[OPT_DRY_RUN])
		return assign_all(args, pool, false);

	for (int i = 1; i < args->nr_operands; i++)
		printf("Would set %s for %s.\n", args->operands[i], args->operands[0]);
	return EXIT_SUCCESS;
}

static int run_volume_set(const struct args *args)
{
	struct assignment assignment = { 0 };

	for (int i = 1; i < args->nr_operands; i++)
		if (parse_assignment(args, args->operands[i], &assignment))
			return EXIT_USAGE;
	return with_volume_pool(args, set_properties);
}

const struct command volume_set_command = {
	.name = "volume set",
	.operands = "POOL[/NAME] KEY=VALUE...",
	.min_operands = 2,
	.max_operands = ANY_NUMBER,
	.summary = "change a volume's properties",
	.description =
		"thin=on|off              give up the reservation, or reserve the whole size\n"
		"read-only=on|off         refuse writes; to turn it on, the volume must be closed\n"
		"sector-size=512|4096     of its device, which must be closed\n\n"
		"The data stays as it is, but a partition table or a filesystem that was made for "
		"one sector size may not be found with the other.",
	.examples = "raidzctl volume set tank thin=on\n"
		    "raidzctl volume set tank/archive read-only=on\n",
	.options = { DRY_RUN_OPTION },
	.run = run_volume_set,
};

static int get_properties(const struct args *args, struct rz_running *pool)
{
	const struct rz_volume_status *volume = find_volume(&pool->status, volume_operand(args));
	const char *key = args->operands[1];
	enum rz_property only = 0;
	struct table *table = NULL;
	json_object *root = NULL;

	if (key && find_property(args, key, &only))
		return EXIT_USAGE;
	if (!volume)
		return EXIT_FAILURE;
	if (args->option[OPT_JSON])
		root = json_new();
	else if (!key)
		table = table_new("KEY", "VALUE", "MEANING", NULL);

	for (enum rz_property i = only; i < (key ? only + 1 : RZ_NR_PROPERTIES); i++) {
		const char *value = properties[i].values[has_property(volume, i)];

		if (root && i == RZ_PROPERTY_512E) {
			json_add_u64(root, property_names[i], volume->sector_bytes);
		} else if (root) {
			json_add_string(root, property_names[i], value);
		} else if (table) {
			table_cell(table, "%s", property_names[i]);
			table_cell(table, "%s", value);
			table_cell(table, "%s", properties[i].meaning);
		} else {
			puts(value);
		}
	}

	if (root)
		json_print(root);
	else if (table)
		table_print(table);
	return EXIT_SUCCESS;
}

static int run_volume_get(const struct args *args)
{
	return with_volume_pool(args, get_properties);
}

const struct command volume_get_command = {
	.name = "volume get",
	.operands = "POOL[/NAME] [KEY]",
	.min_operands = 1,
	.max_operands = 2,
	.summary = "show a volume's properties",
	.description =
		"Shows all properties, or only the value of one. 'raidzctl volume set --help' "
		"explains them.",
	.examples = "raidzctl volume get tank/home\n"
		    "raidzctl volume get tank thin\n",
	.options = { JSON_OPTION },
	.run = run_volume_get,
};

/* NEW may repeat the pool, as in POOL/NEW. */
static const char *new_name(const struct args *args)
{
	const size_t pool_length = strcspn(args->operands[0], "/");
	const char *name = args->operands[1];

	if (!strncmp(name, args->operands[0], pool_length) && name[pool_length] == '/')
		name += pool_length + 1;
	return strcmp(name, RZ_WORD_NONE) ? name : "";
}

/* A device that somebody else has named keeps its name.  -ENOENT if there is none to rename. */
static int rename_device(const struct rz_running *pool, const char *from, const char *to,
			 struct rz_error *error)
{
	const struct rz_mapping *device;
	struct rz_mappings devices;
	int r = rz_volume_devices(pool, &devices, error);

	device = rz_volume_device(&devices, to);
	if (!r && device && !strcmp(device->name, rz_volume_dm_name(pool->status.name, from).text))
		r = rz_mapper_rename(device, rz_volume_dm_name(pool->status.name, to).text, error);
	else if (!r)
		r = -ENOENT;
	rz_mappings_free(&devices);
	return r;
}

static int rename_volume(const struct args *args, struct rz_running *pool)
{
	const char *from = volume_operand(args), *to = new_name(args);
	const bool dry_run = args->option[OPT_DRY_RUN];
	struct rz_error error;
	int r = rz_running_lock(pool, &error);

	/* An earlier try may have been killed between the volume and its device. */
	if (!r && !rz_status_volume(&pool->status, from)) {
		r = dry_run ? -ENOENT : rename_device(pool, from, to, &error);
		if (r == -ENOENT && !find_volume(&pool->status, from))
			return EXIT_FAILURE;
	} else if (!r) {
		r = rz_volume_check_name_free(&pool->status, to, &error) ?:
			    rz_running_send(pool, NULL, &error,
					    "%s" RZ_MESSAGE_RENAME_VOLUME " %s %s",
					    dry_run ? RZ_PREFIX_DRY_RUN " " : "",
					    rz_volume_word(from), rz_volume_word(to));
		if (!r && !dry_run) {
			r = rename_device(pool, from, to, &error);
			r = r == -ENOENT ? 0 : r;
		}
	}
	if (r)
		return fail("cannot rename %s: %s", args->operands[0], error.text);

	printf("%s %s to %s.\n", dry_run ? "Would rename" : "Renamed", args->operands[0],
	       rz_volume_full_name(pool->status.name, to).text);
	return EXIT_SUCCESS;
}

static int run_volume_rename(const struct args *args)
{
	struct rz_error error;

	if (strcmp(args->operands[1], RZ_WORD_NONE) != 0 &&
	    rz_check_volume_name(new_name(args), &error))
		return usage_error(args, "%s", error.text);
	return with_volume_pool(args, rename_volume);
}

const struct command volume_rename_command = {
	.name = "volume rename",
	.operands = "POOL[/NAME] NEW",
	.min_operands = 2,
	.max_operands = 2,
	.summary = "rename a volume and its device",
	.description = "The volume may be in use. Its device becomes /dev/mapper/POOL-NEW, so "
		       "change /etc/fstab if that has the old path. With '-' for NEW, it becomes "
		       "the volume that is named as its pool.",
	.examples = "raidzctl volume rename tank/vm1 mail\n"
		    "raidzctl volume rename tank data\n",
	.options = { DRY_RUN_OPTION },
	.run = run_volume_rename,
};
