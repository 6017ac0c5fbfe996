// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <libdevmapper.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "mapper.h"
#include "raidz/interface.h"

#define CONTROL_NODE "/dev/mapper/control"
#define DM_SECTOR_SHIFT 9
/* The minor version that brought force, rewind, repair and "clear lost". */
#define RESCUE_MINOR 1

/* Callers explain a failure themselves, from its errno. */
static void drop_log(int level, const char *file, int line, int code, const char *format, ...)
{
}

static int start_task(int type, const char *name, struct dm_task **task, struct rz_error *error)
{
	dm_log_with_errno_init(drop_log);
	*task = dm_task_create(type);
	if (!*task && geteuid())
		return rz_fail(error, -EACCES, "only root may use device-mapper; try sudo");
	if (!*task)
		return rz_fail(error, -ENODEV,
			       "cannot reach device-mapper at " CONTROL_NODE
			       "; try 'modprobe dm-raidz'");
	if (name && !dm_task_set_name(*task, name)) {
		dm_task_destroy(*task);
		return rz_fail(error, -EINVAL, "'%s' cannot be the name of a device", name);
	}
	return 0;
}

static int run_task(struct dm_task *task, const char *verb, const char *name,
		    struct rz_error *error)
{
	if (dm_task_run(task))
		return 0;
	errno = dm_task_get_errno(task);
	return rz_fail_errno(error, verb, name);
}

/* For the tasks that udev hears of.  It has made or removed the node on return. */
static int run_with_udev(struct dm_task *task, const char *verb, const char *name, bool hidden,
			 struct rz_error *error)
{
	uint16_t flags = DM_UDEV_DISABLE_DISK_RULES_FLAG | DM_UDEV_DISABLE_OTHER_RULES_FLAG;
	uint32_t cookie = 0;
	int r;

	if (!dm_task_set_cookie(task, &cookie, hidden ? flags : 0))
		return rz_fail(error, -ENOSPC,
			       "cannot %s %s: no semaphore to wait for udev with; see 'dmsetup "
			       "udevcookies'",
			       verb, name);
	r = run_task(task, verb, name, error);
	dm_udev_wait(cookie);
	return r;
}

static int need_version(uint32_t minor, const char *what, struct rz_error *error)
{
	const struct dm_versions *found;
	struct dm_task *task;
	int r = start_task(DM_DEVICE_GET_TARGET_VERSION, RZ_VOLUME_TARGET, &task, error);

	if (r)
		return r;
	found = dm_task_run(task) ? dm_task_get_versions(task) : NULL;
	if (!found)
		r = rz_fail(error, -ENODEV,
			    "the kernel module is not loaded; 'modprobe dm-raidz' will say why");
	else if (found->version[0] != RZ_TARGET_MAJOR)
		r = rz_fail(error, -EPROTO,
			    "the kernel module has interface %u and raidzctl has %u; install both "
			    "from one release",
			    found->version[0], RZ_TARGET_MAJOR);
	else if (found->version[1] < minor)
		r = rz_fail(
			error, -EPROTO,
			"%s needs a newer kernel module: the loaded one has interface %u.%u, not "
			"%u.%u; stop the pools and load the module again, or reboot",
			what, found->version[0], found->version[1], RZ_TARGET_MAJOR, minor);
	dm_task_destroy(task);
	return r;
}

int rz_mapper_need_module(struct rz_error *error)
{
	return need_version(0, "raidzctl", error);
}

int rz_mapper_need_rescue(const char *what, struct rz_error *error)
{
	return need_version(RESCUE_MINOR, what, error);
}

static void take_table(struct dm_task *task, const struct dm_info *info, struct rz_mapping *mapping)
{
	char *target = NULL, *params = NULL;
	uint64_t start, length = 0;

	mapping->has_more_lines = dm_get_next_target(task, NULL, &start, &length, &target, &params);
	snprintf(mapping->name, sizeof(mapping->name), "%s", dm_task_get_name(task));
	snprintf(mapping->uuid, sizeof(mapping->uuid), "%s", dm_task_get_uuid(task));
	snprintf(mapping->target, sizeof(mapping->target), "%s", target ? target : "");
	/* That line holds a key. */
	if (!params || !strcmp(mapping->target, "crypt"))
		params = "";
	mapping->params = rz_must(strdup(params));
	mapping->bytes = length << DM_SECTOR_SHIFT;
	mapping->devno = makedev(info->major, info->minor);
	mapping->open_count = info->open_count;
	mapping->read_only = info->read_only;
	mapping->suspended = info->suspended;
	mapping->has_inactive_table = info->inactive_table;
}

int rz_mapper_get(const char *name, struct rz_mapping *mapping, struct rz_error *error)
{
	struct dm_task *task;
	struct dm_info info;
	int r = start_task(DM_DEVICE_TABLE, name, &task, error);

	memset(mapping, 0, sizeof(*mapping));
	if (r)
		return r;
	dm_task_secure_data(task);
	r = run_task(task, "read the table of", name, error);
	if (!r && (!dm_task_get_info(task, &info) || !info.exists))
		r = rz_fail(error, -ENXIO, "there is no device %s", name);
	if (!r)
		take_table(task, &info, mapping);
	dm_task_destroy(task);
	return r;
}

static int by_name(const void *a, const void *b)
{
	return strverscmp(((const struct rz_mapping *)a)->name,
			  ((const struct rz_mapping *)b)->name);
}

int rz_mapper_list(const char *target, struct rz_mappings *mappings, struct rz_error *error)
{
	const struct dm_names *entry;
	struct dm_task *task;
	int r = start_task(DM_DEVICE_LIST, NULL, &task, error);

	memset(mappings, 0, sizeof(*mappings));
	if (r)
		return r;
	r = run_task(task, "list", "device-mapper's devices", error);
	for (entry = r ? NULL : dm_task_get_names(task); entry && entry->dev;
	     entry = entry->next ? (const void *)((const char *)entry + entry->next) : NULL) {
		struct rz_mapping mapping;

		/* It may have gone since. */
		if (rz_mapper_get(entry->name, &mapping, error))
			continue;
		if (!target || !strcmp(mapping.target, target))
			*RZ_APPEND(mappings->items, mappings->count) = mapping;
		else
			free(mapping.params);
	}
	dm_task_destroy(task);
	if (mappings->count)
		qsort(mappings->items, mappings->count, sizeof(*mappings->items), by_name);
	return r;
}

void rz_mappings_free(struct rz_mappings *mappings)
{
	for (size_t i = 0; i < mappings->count; i++)
		free(mappings->items[i].params);
	free(mappings->items);
	memset(mappings, 0, sizeof(*mappings));
}

int rz_mapper_check_free(const char *name, struct rz_error *error)
{
	struct rz_mapping mapping;
	int r = rz_mapper_get(name, &mapping, error);

	free(mapping.params);
	if (r)
		return r == -ENXIO ? 0 : r;
	return rz_fail(error, -EEXIST, "/dev/mapper/%s exists already", name);
}

static int load_table(const struct rz_mapping *mapping, struct rz_error *error)
{
	struct dm_task *task;
	int r = start_task(DM_DEVICE_RELOAD, mapping->name, &task, error);

	if (r)
		return r;
	if (!dm_task_add_target(task, 0, mapping->bytes >> DM_SECTOR_SHIFT, mapping->target,
				mapping->params))
		rz_must(NULL);
	if (mapping->read_only)
		dm_task_set_ro(task);
	r = run_task(task, "load a table for", mapping->name, error);
	dm_task_destroy(task);
	return r;
}

static bool is_hidden(const struct rz_mapping *mapping)
{
	return strcmp(mapping->target, RZ_VOLUME_TARGET) != 0;
}

void rz_mapper_clear_table(const char *name)
{
	struct rz_error ignored;
	struct dm_task *task;

	if (!start_task(DM_DEVICE_CLEAR, name, &task, &ignored)) {
		dm_task_run(task);
		dm_task_destroy(task);
	}
}

void rz_mapper_mend_node(const char *name)
{
	dm_mknodes(name);
	dm_task_update_nodes();
}

int rz_mapper_reload(const struct rz_mapping *mapping, struct rz_error *error)
{
	struct dm_task *task;
	int r = load_table(mapping, error);

	if (!r)
		r = start_task(DM_DEVICE_RESUME, mapping->name, &task, error);
	if (r)
		return r;

	dm_task_skip_lockfs(task);
	r = run_with_udev(task, "resume", mapping->name, is_hidden(mapping), error);
	dm_task_destroy(task);
	if (r)
		rz_mapper_clear_table(mapping->name);
	return r;
}

/* In two steps: when libdevmapper takes both, it forgets why a table was refused. */
int rz_mapper_create(struct rz_mapping *mapping, struct rz_error *error)
{
	struct rz_error ignored;
	struct dm_task *task;
	struct dm_info info;
	int r = start_task(DM_DEVICE_CREATE, mapping->name, &task, error);

	if (r)
		return r;
	if (!dm_task_set_uuid(task, mapping->uuid))
		rz_must(NULL);
	r = run_task(task, "create", mapping->name, error);
	if (!r && dm_task_get_info(task, &info))
		mapping->devno = makedev(info.major, info.minor);
	dm_task_destroy(task);
	if (r)
		return r;

	r = rz_mapper_reload(mapping, error);
	if (r)
		rz_mapper_remove(mapping->name, false, &ignored);
	return r;
}

int rz_mapper_rename(const struct rz_mapping *mapping, const char *name, struct rz_error *error)
{
	const bool hidden = is_hidden(mapping);
	struct dm_task *task;
	int r = start_task(DM_DEVICE_RENAME, mapping->name, &task, error);

	if (r)
		return r;
	if (dm_task_set_newname(task, name))
		r = run_with_udev(task, "rename", mapping->name, hidden, error);
	else
		r = rz_fail(error, -EINVAL, "'%s' cannot be the name of a device", name);
	dm_task_destroy(task);
	return r;
}

int rz_mapper_remove(const char *name, bool when_closed, struct rz_error *error)
{
	struct dm_task *task;
	int r = start_task(DM_DEVICE_REMOVE, name, &task, error);

	if (r)
		return r;
	if (when_closed)
		dm_task_deferred_remove(task);
	else
		dm_task_retry_remove(task);
	r = run_with_udev(task, "remove", name, false, error);
	dm_task_destroy(task);
	return r;
}

int rz_mapper_message(const char *name, const char *message, char **reply, struct rz_error *error)
{
	struct dm_task *task;
	int r = start_task(DM_DEVICE_TARGET_MSG, name, &task, error);

	*reply = NULL;
	if (r)
		return r;
	if (!dm_task_set_sector(task, 0) || !dm_task_set_message(task, message))
		rz_must(NULL);
	r = run_task(task, "send a message to", name, error);
	if (!r) {
		const char *text = dm_task_get_message_response(task);

		*reply = rz_must(strdup(text ? text : ""));
	}
	dm_task_destroy(task);
	return r;
}

/* A byte of the control node for each pool: that needs no writable folder, even at boot. */
static int lock_byte(const uint8_t *pool_uuid, int command, struct rz_error *error)
{
	struct flock range = { .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_len = 1 };
	int fd = open(CONTROL_NODE, O_RDWR | O_CLOEXEC);
	int r;

	if (fd < 0)
		return rz_fail_errno(error, "open", CONTROL_NODE);
	range.l_start = pool_uuid[0] << 16 | pool_uuid[1] << 8 | pool_uuid[2];
	if (!fcntl(fd, command, &range))
		return fd;
	r = rz_fail_errno(error, "lock", CONTROL_NODE);
	close(fd);
	return r;
}

int rz_mapper_lock(const uint8_t *pool_uuid, struct rz_error *error)
{
	return lock_byte(pool_uuid, F_OFD_SETLKW, error);
}

int rz_mapper_try_lock(const uint8_t *pool_uuid, struct rz_error *error)
{
	return lock_byte(pool_uuid, F_OFD_SETLK, error);
}

/* Opening the control node arms it. */
int rz_mapper_watch(void)
{
	return open(CONTROL_NODE, O_RDWR | O_CLOEXEC);
}

void rz_mapper_await(int watch, int timeout_ms)
{
	struct pollfd events = { .fd = watch, .events = POLLIN };

	poll(&events, 1, timeout_ms);
	if (watch >= 0)
		close(watch);
}

void rz_mapper_release(void)
{
	dm_lib_release();
}
