/* SPDX-License-Identifier: GPL-2.0-only */
/* All that a block device is built on.  None of this reads a device. */
#ifndef RZ_LIB_STACK_H
#define RZ_LIB_STACK_H

#include <stdbool.h>
#include <sys/types.h>

#include "failure.h"

struct rz_layer {
	dev_t devno; /* of the device, or of the filesystem that holds a file */
	ino_t inode; /* 0 for a device */
	bool is_pool; /* the device of a running pool, below which the stack does not go on */
};

/*
 * The device comes first.  Then come the disk of each partition, what lies below
 * each mapped device, and the file of each loop device with its filesystem's device.
 */
struct rz_stack {
	struct rz_layer *layers;
	size_t count;
};

/* The caller frees the layers. */
struct rz_stack rz_stack_of(dev_t devno);

/* What @path leads to.  It waits for no server of a network filesystem. */
bool rz_layer_at(int folder, const char *path, struct rz_layer *layer);

bool rz_stack_has(const struct rz_stack *stack, const struct rz_layer *layer);

/* The device of the running pool in whose volume @devno is stored, or 0. */
dev_t rz_stack_find_pool(dev_t devno);

/* Whether it is @base, or lies on that through any number of devices and pools. */
bool rz_stack_is_built_on(dev_t devno, dev_t base);

/* -EAGAIN if a read of the device would wait for a pool or a mapped device that is suspended. */
int rz_stack_check_moving(dev_t devno, const char *path, struct rz_error *error);

#endif
