/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A process that does I/O on this one's behalf, and can be left behind.
 *
 * No signal ends a read of a block device, and a process cannot exit while any of
 * its threads is in one.  A child that is caught in that way holds no lock and none
 * of the user's files, and ends by itself whenever the device lets it.
 */
#ifndef RZ_LIB_CHILD_H
#define RZ_LIB_CHILD_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "failure.h"

/* The only descriptors that the child has. */
#define RZ_CHILD_SOCKET 3
#define RZ_CHILD_DEVICE 4

struct rz_child_process {
	pid_t pid;
	int socket; /* which keeps messages apart */
	uint64_t deadline_ms;
};

/* The child calls @run and exits.  @device_fd may be -1, and @path is for messages. */
int rz_child_start(struct rz_child_process *child, void (*run)(const void *context),
		   const void *context, int device_fd, const char *path, struct rz_error *error);

/* Gives the child the whole timeout again, from now. */
void rz_child_renew(struct rz_child_process *child);

/* Waits until the child has sent something or has ended.  False if its deadline came first. */
bool rz_child_await(const struct rz_child_process *child);

/* Says that @path has missed the deadline, and returns -ETIMEDOUT. */
int rz_fail_silent(struct rz_error *error, const char *path);

/* Waits for the child's exit, unless it @hangs. */
void rz_child_end(struct rz_child_process *child, bool hangs);

#endif
