/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_CPUMASK_H
#define SHIM_LINUX_CPUMASK_H

#include <shim/sched.h>

#define num_online_cpus() shim_nr_cpus()

#endif
