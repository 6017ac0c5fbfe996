/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Faults that pass: read errors, garbled reads, sectors that take long to fail,
 * members that flap or come late.  They leave the media as they are, so they
 * may strike more disks than the parity covers, and still excuse no loss.
 */
#ifndef SIM_TROUBLE_H
#define SIM_TROUBLE_H

#include "sim/machine.h"

/* Ends the disks' other faults, and gives some or all of them passing ones. */
void sim_begin_trouble(struct sim_machine *machine);

/* Lets that much time go by, in which some members may fail and recover many times. */
void sim_endure_trouble(struct sim_machine *machine, u32 seconds);

/* Ends all faults, and waits until the pool has its members back and serves every request. */
void sim_end_trouble(struct sim_machine *machine);

/*
 * Assembles in trouble, with some members late.  The pool may refuse; it is
 * then assembled without.  The trouble is over on return.
 */
void sim_boot_in_trouble(struct sim_machine *machine);

#endif
