// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>

#include "commands.h"
#include "lib/size.h"
#include "pool_args.h"

static struct rz_layout_text layout_of(const struct rz_examination *found)
{
	return rz_vdev_layout(&(struct rz_vdev_status){
		.type = found->type,
		.children = found->nr_children,
		.width = found->width,
		.parity = found->parity,
		.spares = found->nr_spares,
	});
}

static void add_json(json_object *to, const struct rz_device *device,
		     const struct rz_examination *found)
{
	static const char *const kinds[] = { "compatible", "read_only_compatible", "incompatible" };
	json_object *features;

	json_add_string(to, "path", device->path);
	json_add_u64(to, "size_bytes", device->bytes);
	json_add_string(to, "pool", device->pool_name);
	json_add_string(to, "pool_uuid", rz_uuid_text(found->pool_uuid).text);
	json_add_string(to, "uuid", rz_uuid_text(found->member_uuid).text);
	json_add_u64(to, "version", found->version);
	json_add_u64(to, "good_labels", found->nr_good_labels);
	json_add_bool(to, "has_root", found->has_root);
	if (!found->has_root)
		return;

	json_add_u64(to, "epoch", found->epoch);
	json_add_u64(to, "txg", found->txg);
	json_add_u64(to, "created", found->created_seconds);
	json_add_u64(to, "written", found->written_seconds);
	json_add_u64(to, "vdevs", found->nr_vdevs);
	json_add_u64(to, "members", found->nr_members);
	features = json_add_object(to, "features");
	for (int i = 0; i < RZ_NR_FEATURE_KINDS; i++)
		json_add_u64(features, kinds[i], found->features[i]);
	json_add_bool(to, "listed", found->listed);
	if (!found->listed)
		return;

	json_add_u64(to, "vdev", found->vdev);
	json_add_u64(to, "child", found->child);
	json_add_u64(to, "children", found->nr_children);
	json_add_string(to, "layout", layout_of(found).text);
}

static void print_text(const struct rz_device *device, const struct rz_examination *found)
{
	printf("%s%s%s (%s)\n", color(COLOR_BOLD), device->path, color(COLOR_PLAIN),
	       rz_size_format(device->bytes).text);
	printf("    pool: %s (%s)\n", device->pool_name, rz_uuid_text(found->pool_uuid).text);
	printf("  member: %s\n", rz_uuid_text(found->member_uuid).text);
	printf("  labels: %u of 2 good, format version %u\n", found->nr_good_labels,
	       found->version);
	if (!found->has_root) {
		puts("    root: none can be read");
		return;
	}

	if (found->listed)
		printf("   place: child %u of vdev %u, a %s of %u\n", found->child, found->vdev,
		       layout_of(found).text, found->nr_children);
	else
		puts("   place: none; it has left the pool");
	printf("   shape: %u member%s in %u vdev%s\n", found->nr_members,
	       found->nr_members == 1 ? "" : "s", found->nr_vdevs, found->nr_vdevs == 1 ? "" : "s");
	printf(" created: %s\n", rz_time_format(found->created_seconds).text);
	printf(" written: %s (assembly %llu, txg %llu)\n",
	       rz_time_format(found->written_seconds).text, found->epoch, found->txg);
}

/* The keys are those of 'blkid -o udev'.  The label is all that it takes. */
static int print_export(const struct rz_device *device)
{
	struct rz_error ignored;

	if (!rz_device_is_labelled(device))
		return fail("%s has no dm-raidz label", device->path);
	printf("ID_FS_TYPE=dm_raidz_member\nID_FS_USAGE=raid\n");
	if (!rz_check_pool_name(device->pool_name, &ignored))
		printf("ID_FS_LABEL=%s\n", device->pool_name);
	printf("ID_FS_UUID=%s\n", rz_uuid_text(device->pool_uuid).text);
	printf("ID_FS_UUID_SUB=%s\n", rz_uuid_text(device->member_uuid).text);
	return EXIT_SUCCESS;
}

static int read_root(struct rz_device *device, struct rz_examination *found, struct rz_error *error)
{
	const int r = rz_device_examine(device, found, error);

	if (!r)
		rz_device_set_pool_name(device, found->pool_name);
	return r;
}

static int examine(const struct args *args, const char *path, json_object *root, json_object *list)
{
	struct rz_examination found;
	struct rz_device *device;
	struct rz_error error;
	int code = exit_code(rz_device_open(path, RZ_ACCESS_READ, &device, &error), &error);

	if (code)
		return code;
	if (args->option[OPT_EXPORT])
		code = print_export(device);
	else if (read_root(device, &found, &error))
		code = fail("%s", error.text);
	else if (root)
		add_json(list ? json_add_object(list, NULL) : root, device, &found);
	else
		print_text(device, &found);
	rz_device_close(device);
	return code;
}

static int run_examine(const struct args *args)
{
	json_object *root = NULL, *list = NULL;
	int code = EXIT_SUCCESS;

	if (options_exclude(args, OPT_JSON, OPT_EXPORT))
		return EXIT_USAGE;
	if (args->option[OPT_EXPORT] && args->nr_operands > 1)
		return usage_error(args, "--export takes one device");

	if (args->option[OPT_JSON])
		root = json_new();
	if (root && args->nr_operands > 1)
		list = json_add_array(root, "devices");
	for (int i = 0; i < args->nr_operands; i++) {
		if (i && !root)
			putchar('\n');
		code |= examine(args, args->operands[i], root, list);
	}
	if (root && (list || !code))
		json_print(root);
	else
		json_object_put(root);
	return code;
}

const struct command examine_command = {
	.name = "examine",
	.operands = "DEV...",
	.min_operands = 1,
	.max_operands = ANY_NUMBER,
	.summary = "show a device's label",
	.description =
		"Shows which pool a device or an image file belongs to, its place there, and "
		"when it was last written. It fails if there is no label.",
	.examples = "raidzctl examine /dev/sdb\n"
		    "raidzctl examine disk0.img --json\n",
	.options = { JSON_OPTION, { OPT_EXPORT, "print KEY=VALUE lines for udev" } },
	.run = run_examine,
};
