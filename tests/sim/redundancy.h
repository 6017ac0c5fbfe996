/* SPDX-License-Identifier: GPL-2.0-only */
/* How much more failure a pool is bound to survive. */
#ifndef SIM_REDUNDANCY_H
#define SIM_REDUNDANCY_H

#include "sim/machine.h"

/*
 * Picks random members that may fail, or all be removed, on top of the disks
 * that are suspect and the members that are not whole.  The engine must be
 * open.  With @even_bad it may also pick among those.  Returns how many.
 */
u32 sim_pick_expendable(struct sim_machine *machine, bool even_bad, struct sim_disk **disks);

/*
 * On a stopped pool: makes as many members absent as it must survive losing.
 * Returns how many.
 */
u32 sim_remove_members(struct sim_machine *machine);
/* As many break or hang, each at some moment of the assembly or soon after. */
void sim_boot_while_members_fail(struct sim_machine *machine);

/* Shows on a copy of the machine that all data is there with any such members gone. */
void sim_expect_redundant(struct sim_machine *machine);

/* More than the parity may go at once if they all come back.  See sim_end_outage(). */
void sim_begin_outage(struct sim_disk *disk);
/* For every disk that is off. */
void sim_end_outage(struct sim_machine *machine);

#endif
