// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "raidz/interface.h"
#include "running.h"
#include "stack.h"
#include "sysfs.h"

/* Every reload of a table suspends its device for a moment. */
#define GRACE_POLLS 20
#define GRACE_POLL_MICROSECONDS 100000

bool rz_layer_at(int folder, const char *path, struct rz_layer *layer)
{
	struct statx info;

	if (statx(folder, path, AT_STATX_DONT_SYNC, STATX_TYPE | STATX_INO, &info))
		return false;
	if (S_ISBLK(info.stx_mode))
		*layer = (struct rz_layer){ makedev(info.stx_rdev_major, info.stx_rdev_minor) };
	else
		*layer = (struct rz_layer){ makedev(info.stx_dev_major, info.stx_dev_minor),
					    info.stx_ino };
	return true;
}

bool rz_stack_has(const struct rz_stack *stack, const struct rz_layer *layer)
{
	for (size_t i = 0; i < stack->count; i++)
		if (stack->layers[i].devno == layer->devno &&
		    stack->layers[i].inode == layer->inode)
			return true;
	return false;
}

static void add_layer(struct rz_stack *stack, struct rz_layer layer)
{
	if (layer.devno && !rz_stack_has(stack, &layer))
		*RZ_APPEND(stack->layers, stack->count) = layer;
}

/* The target tells, and not the UUID, which a table that was loaded by hand lacks. */
static bool is_pool_device(dev_t devno)
{
	const struct rz_sysfs_text name = rz_sysfs_read(devno, "dm/name");
	struct rz_mapping mapping;
	struct rz_error ignored;

	if (!*name.text || rz_mapper_get(name.text, &mapping, &ignored))
		return false;
	free(mapping.params);
	return !strcmp(mapping.target, RZ_POOL_TARGET);
}

static void add_layers_below(struct rz_stack *stack, dev_t devno)
{
	struct rz_layer backing;
	dev_t *lower;
	const size_t count = rz_sysfs_list_lower(devno, &lower);

	for (size_t i = 0; i < count; i++)
		add_layer(stack, (struct rz_layer){ lower[i] });
	free(lower);

	add_layer(stack, (struct rz_layer){ rz_sysfs_whole_disk(devno) });
	if (rz_layer_at(AT_FDCWD, rz_sysfs_read(devno, "loop/backing_file").text, &backing))
		add_layer(stack, backing);
}

static struct rz_stack walk(dev_t devno, bool through_pools)
{
	struct rz_stack stack = { 0 };

	add_layer(&stack, (struct rz_layer){ devno });
	for (size_t i = 0; i < stack.count; i++) {
		const struct rz_layer layer = stack.layers[i];

		if (layer.inode)
			add_layer(&stack, (struct rz_layer){ layer.devno });
		else if (!through_pools && is_pool_device(layer.devno))
			stack.layers[i].is_pool = true;
		else
			add_layers_below(&stack, layer.devno);
	}
	return stack;
}

struct rz_stack rz_stack_of(dev_t devno)
{
	return walk(devno, false);
}

bool rz_stack_is_built_on(dev_t devno, dev_t base)
{
	const struct rz_stack stack = walk(devno, true);
	const bool found = rz_stack_has(&stack, &(struct rz_layer){ base });

	free(stack.layers);
	return found;
}

dev_t rz_stack_find_pool(dev_t devno)
{
	const struct rz_stack stack = rz_stack_of(devno);
	dev_t pool = 0;

	for (size_t i = 0; !pool && i < stack.count; i++)
		if (stack.layers[i].is_pool)
			pool = stack.layers[i].devno;
	free(stack.layers);
	return pool;
}

static int check_pool(dev_t devno, const char *path, struct rz_error *error)
{
	struct rz_running_list pools;
	struct rz_error ignored;
	int r = 0;

	rz_running_list(NULL, &pools, &ignored);
	for (size_t i = 0; i < pools.count; i++) {
		const struct rz_status *status = &pools.items[i].status;

		if (pools.items[i].mapping.devno == devno && status->state == RZ_POOL_SUSPENDED)
			r = rz_fail(
				error, -EAGAIN,
				"%s is stored in %s, which is suspended; see 'raidzctl status %s'",
				path, status->name, status->name);
	}
	rz_running_list_free(&pools);
	return r;
}

/* The grace is given once in a command, however many devices lie on the one that is suspended. */
static bool stays_suspended(dev_t devno)
{
	static int nr_polls;

	while (rz_sysfs_number(devno, "dm/suspended")) {
		if (nr_polls == GRACE_POLLS)
			return true;
		nr_polls++;
		usleep(GRACE_POLL_MICROSECONDS);
	}
	return false;
}

int rz_stack_check_moving(dev_t devno, const char *path, struct rz_error *error)
{
	const struct rz_stack stack = rz_stack_of(devno);
	int r = 0;

	for (size_t i = 0; !r && i < stack.count; i++) {
		const struct rz_layer *layer = &stack.layers[i];

		if (stays_suspended(layer->devno))
			r = rz_fail(error, -EAGAIN,
				    "%s cannot be read while %s is suspended; see 'dmsetup resume'",
				    path, rz_sysfs_path(layer->devno).text);
		else if (layer->is_pool)
			r = check_pool(layer->devno, path, error);
	}
	free(stack.layers);
	return r;
}
