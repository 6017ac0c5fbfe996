/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding out whether a block device answers, without being caught if it does not. */
#ifndef RZ_LIB_SCOUT_H
#define RZ_LIB_SCOUT_H

#include <sys/types.h>

#include "failure.h"

/* Asks the device now, so that the waits for several devices overlap.  This is optional. */
void rz_scout_send(dev_t devno, const char *path);

/*
 * Comes before this process opens the device.  Returns -EAGAIN if the device
 * waits for something that is suspended, and -ETIMEDOUT if it is silent.  An
 * error of the device counts as an answer.
 */
int rz_scout_await(dev_t devno, const char *path, struct rz_error *error);

#endif
