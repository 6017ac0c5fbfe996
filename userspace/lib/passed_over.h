/* SPDX-License-Identifier: GPL-2.0-only */
/* Disks that carry a pool's label and still cannot serve it: why, and the way back. */
#ifndef RZ_LIB_PASSED_OVER_H
#define RZ_LIB_PASSED_OVER_H

#include "device.h"

/*
 * Drops the members that are write-protected, unless all are: the rest may be enough.
 * Returns whether it dropped any.
 */
bool rz_drop_write_protected(struct rz_devices *members, rz_skip_report *skipped);

/*
 * For a pool that has not started: reads all block devices, and reports each one that
 * has a label of the pool @word, or of any if that is NULL, and is of no use as it is.
 * Pools that are running are left out.
 */
void rz_report_passed_over(const char *word, rz_skip_report *report);

#endif
