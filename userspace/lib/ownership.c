// SPDX-License-Identifier: GPL-2.0-only
/*
 * A hypervisor does not claim the disks that it gives to a guest, so the kernel
 * lets the host start the guest's pool as well, and the two would ruin it.  The
 * one trace of the guest is a descriptor in some process.  That need not be for the
 * member itself: the host also sees the partitions and logical volumes inside.
 *
 * Plain readers do not count, since udev and blkid read each disk just when its
 * pool is to start.  QEMU locks a range of a disk even if it only reads.
 */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "ownership.h"
#include "stack.h"
#include "sysfs.h"

struct user {
	long pid; /* 0 if there is none */
	struct rz_layer layer;
};

/* The users of some devices; both arrays have an item for each. */
struct census {
	struct rz_stack *stacks;
	struct user *users;
	size_t count;
};

static FILE *open_in_proc(long pid, const char *file, const char *suffix)
{
	char path[320];

	snprintf(path, sizeof(path), "/proc/%ld/%s%s", pid, file, suffix);
	return fopen(path, "re");
}

static bool writes_or_locks(long pid, const char *descriptor)
{
	FILE *file = open_in_proc(pid, "fdinfo/", descriptor);
	bool found = false;
	char line[256];

	if (!file)
		return false;
	while (!found && fgets(line, sizeof(line), file))
		if (!strncmp(line, "flags:", strlen("flags:")))
			found = (strtoul(line + strlen("flags:"), NULL, 8) & O_ACCMODE) != O_RDONLY;
		else
			found = strstr(line, "OFDLCK") || strstr(line, "POSIX");
	fclose(file);
	return found;
}

static void visit_process(struct census *census, long pid)
{
	const struct dirent *entry;
	struct rz_layer layer;
	char path[64];
	DIR *folder;

	snprintf(path, sizeof(path), "/proc/%ld/fd", pid);
	folder = opendir(path);
	if (!folder)
		return;
	while ((entry = readdir(folder))) {
		if (*entry->d_name == '.' || !rz_layer_at(dirfd(folder), entry->d_name, &layer))
			continue;
		for (size_t i = 0; i < census->count; i++)
			if (!census->users[i].pid && rz_stack_has(&census->stacks[i], &layer) &&
			    writes_or_locks(pid, entry->d_name))
				census->users[i] = (struct user){ pid, layer };
	}
	closedir(folder);
}

/* The caller frees the result, which has an item for each device. */
static struct user *find_users(const struct rz_devices *devices)
{
	struct census census = {
		.stacks = rz_must(calloc(devices->count + 1, sizeof(*census.stacks))),
		.users = rz_must(calloc(devices->count + 1, sizeof(*census.users))),
		.count = devices->count,
	};
	DIR *processes = devices->count ? opendir("/proc") : NULL;
	const struct dirent *entry;

	for (size_t i = 0; i < census.count; i++)
		census.stacks[i] = rz_stack_of(devices->items[i]->devno);
	while (processes && (entry = readdir(processes))) {
		const long pid = strtol(entry->d_name, NULL, 10);

		if (pid && pid != getpid())
			visit_process(&census, pid);
	}

	if (processes)
		closedir(processes);
	for (size_t i = 0; i < census.count; i++)
		free(census.stacks[i].layers);
	free(census.stacks);
	return census.users;
}

static int describe_use(const struct rz_device *device, const struct user *user,
			struct rz_error *error)
{
	FILE *file = open_in_proc(user->pid, "comm", "");
	char name[32] = "";

	if (file && fgets(name, sizeof(name), file))
		name[strcspn(name, "\n")] = '\0';
	if (file)
		fclose(file);

	if (user->layer.inode)
		rz_fail(error, 0, "%s lies in a file that", device->path);
	else if (user->layer.devno != device->devno)
		rz_fail(error, 0, "%s lies in %s, which", device->path,
			rz_sysfs_path(user->layer.devno).text);
	else
		rz_fail(error, 0, "%s", device->path);
	return rz_fail(error, -EBUSY,
		       "%s is in use by process %ld (%s), so %s may be a virtual machine's",
		       error->text, user->pid, name, device->pool_name);
}

int rz_check_no_other_user(const struct rz_devices *devices, struct rz_error *error)
{
	struct user *users = find_users(devices);
	int r = 0;

	for (size_t i = 0; !r && i < devices->count; i++)
		if (users[i].pid)
			r = describe_use(devices->items[i], &users[i], error);
	free(users);
	return r;
}

static void drop_nested(struct rz_devices *found, rz_skip_report *skipped)
{
	struct rz_error note;

	for (size_t i = found->count; i--;) {
		const struct rz_device *device = found->items[i];

		if (!rz_stack_find_pool(device->devno))
			continue;
		rz_fail(&note, 0,
			"%s is stored in a volume, so %s may be a virtual machine's; it is "
			"started only by name",
			device->path, device->pool_name);
		skipped(note.text);
		rz_devices_drop(found, i);
	}
}

void rz_drop_foreign(struct rz_devices *found, rz_skip_report *skipped)
{
	struct rz_error note;
	struct user *users;
	bool *foreign;

	drop_nested(found, skipped);
	users = find_users(found);
	foreign = rz_must(calloc(found->count + 1, sizeof(*foreign)));
	for (size_t i = 0; i < found->count; i++) {
		if (!users[i].pid || foreign[i])
			continue;
		describe_use(found->items[i], &users[i], &note);
		rz_fail(&note, 0, "%s, and is left alone", note.text);
		skipped(note.text);
		for (size_t j = 0; j < found->count; j++)
			foreign[j] |= rz_device_is_of_pool(found->items[j],
							   found->items[i]->pool_uuid);
	}

	for (size_t i = found->count; i--;)
		if (foreign[i])
			rz_devices_drop(found, i);
	free(foreign);
	free(users);
}
