/* SPDX-License-Identifier: GPL-2.0-only */
/* The steps of chaos that change who the members are, or hold the work on them. */
#ifndef SIM_MEMBERSHIP_H
#define SIM_MEMBERSHIP_H

#include "sim/chaos.h"

void sim_chaos_change_hot_spares(struct sim_chaos *chaos);
void sim_chaos_attach(struct sim_chaos *chaos);
void sim_chaos_detach(struct sim_chaos *chaos);
void sim_chaos_grow_members(struct sim_chaos *chaos);
void sim_chaos_control_job(struct sim_chaos *chaos);

#endif
