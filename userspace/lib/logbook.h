/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Telling a pool what the kernel cannot know: which disks its members are, and which
 * command has changed it.  A failure is never reported, since the command has done its
 * job all the same, and an older module has no logbook.
 */
#ifndef RZ_LIB_LOGBOOK_H
#define RZ_LIB_LOGBOOK_H

#include "running.h"

/* This process's command line.  It is not copied. */
void rz_logbook_set_command(const char *line);

/*
 * Comes right after a change, so that a command that goes on to wait for hours is on
 * record meanwhile.  Records the command, once for each pool, and describes the disks of
 * new members.  With @disks_have_moved it looks at those of the others too.
 */
void rz_logbook_note_change(const struct rz_running *pool, bool disks_have_moved);

/* Describes the disks of the members in the pool's status that have no description. */
void rz_logbook_describe_new(const struct rz_running *pool);

#endif
