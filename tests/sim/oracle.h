/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Checks of the promises that hold in any trouble.  Each knows what status
 * says and what the disks were made to do, and nothing of the engine's inside.
 */
#ifndef SIM_ORACLE_H
#define SIM_ORACLE_H

#include "sim/machine.h"

/* Promise 8: a copy of the machine, with no fault left, has all that was flushed. */
void sim_expect_nothing_lost(struct sim_machine *machine);

/*
 * Promise 10: a copy of the machine has all its data without as many members as
 * status says may fail.  Disks that fail unnoticed count among those.
 */
void sim_expect_claimed_tolerance(struct sim_machine *machine);

/*
 * Promise 11: with the faults as they are, the requests in flight end and the
 * jobs run out, or status says why not.  Nothing may start new requests.
 */
void sim_expect_an_end(struct sim_machine *machine);

#endif
