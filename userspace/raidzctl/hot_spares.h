/* SPDX-License-Identifier: GPL-2.0-only */
/* What 'add' and 'remove' do if they are given hot spares.  The pool is locked. */
#ifndef RAIDZCTL_HOT_SPARES_H
#define RAIDZCTL_HOT_SPARES_H

#include "pool_args.h"

/* POOL spare DEV... */
pool_action add_hot_spares;

/* POOL DEV, or POOL UUID */
pool_action remove_hot_spare;

#endif
