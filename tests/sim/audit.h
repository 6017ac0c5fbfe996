/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Power cuts that leave the run alone.  At a cut point the machine is copied as
 * a power cut would leave it, and the copy must keep every promise, in a world
 * of its own.  So one run tries each of its writes and flushes as the last.
 */
#ifndef SIM_AUDIT_H
#define SIM_AUDIT_H

#include "sim/machine.h"

/* At one in @odds of the writes and flushes from now on; 0 for none. */
void sim_audit_cuts(struct sim_machine *machine, u32 odds);
void sim_audit_now(struct sim_machine *machine);

#endif
