/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Clearing away what a raidzctl that was killed has left in device-mapper.
 *
 * It takes several calls to make or change a device: create, load a table, resume,
 * and make the node in /dev/mapper.  A process that dies in between leaves a device
 * with no live table, a table that was never resumed, or a node that is wrong.  The
 * first two keep disks claimed, although no pool uses them.
 *
 * raidzctl holds a pool's lock through each such sequence, and the lock ends with the
 * process.  So whoever has the lock and finds a sequence half done knows that nobody
 * is going to finish it.  Nothing is lost by undoing it, since a table writes nothing
 * before its resume.  Devices that lack raidzctl's UUID are never touched.
 */
#ifndef RZ_LIB_LEFTOVERS_H
#define RZ_LIB_LEFTOVERS_H

#include "running.h"

/*
 * Clears the remains of pools that were being started or stopped.  It waits for a
 * process that is at work on the pool @word, which may be NULL, and passes over other
 * pools that are locked.  Returns whether the pool @word had a device that is now gone.
 */
bool rz_leftovers_clear(const char *word);

/* Clears the remains of changes to a running pool.  The caller has its lock. */
void rz_leftovers_clear_running(const struct rz_running *pool);

#endif
