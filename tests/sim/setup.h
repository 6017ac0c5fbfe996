/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIM_SETUP_H
#define SIM_SETUP_H

/* Once, before the first world: the parity code, and the engine's messages in the trace. */
void sim_set_up(void);

#endif
