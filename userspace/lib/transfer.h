/* SPDX-License-Identifier: GPL-2.0-only */
/* Carrying out the engine's requests on a descriptor. */
#ifndef RZ_LIB_TRANSFER_H
#define RZ_LIB_TRANSFER_H

#include "vdev/disk.h"

/* Waits for as long as the file takes.  Returns 0 or -EIO. */
int rz_transfer(int fd, const struct rz_command *request);

/* A child process that does the same for a block device, which may die at any time. */
struct rz_courier;

/* Returns NULL if there is no room for another process. */
struct rz_courier *rz_courier_start(int fd);
void rz_courier_end(struct rz_courier *courier);

/*
 * For one caller at a time.  A request that is overdue fails with -EIO, and so do
 * the next ones, until the device has answered it.
 */
int rz_courier_transfer(struct rz_courier *courier, const struct rz_command *request);

#endif
