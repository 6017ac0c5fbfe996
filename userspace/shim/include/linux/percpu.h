/* SPDX-License-Identifier: GPL-2.0-only */
/* Each CPU's copy has cache lines of its own.  Nothing keeps a task on its CPU. */
#ifndef SHIM_LINUX_PERCPU_H
#define SHIM_LINUX_PERCPU_H

#include <linux/slab.h>
#include <shim/sched.h>

#define __percpu

#define nr_cpu_ids SHIM_NR_CPUS
#define raw_smp_processor_id() shim_cpu()
#define for_each_possible_cpu(cpu) for ((cpu) = 0; (cpu) < SHIM_NR_CPUS; (cpu)++)

#define SHIM_PERCPU_STRIDE(bytes) (((bytes) + 127) / 64 * 64)

#define alloc_percpu(type) \
	((type *)kcalloc(SHIM_NR_CPUS, SHIM_PERCPU_STRIDE(sizeof(type)), GFP_KERNEL))
#define free_percpu(pointer) kfree(pointer)
#define per_cpu_ptr(pointer, cpu)                \
	((__typeof__(pointer))((u8 *)(pointer) + \
			       (size_t)(cpu)*SHIM_PERCPU_STRIDE(sizeof(*(pointer)))))
#define raw_cpu_ptr(pointer) per_cpu_ptr(pointer, shim_cpu())

#endif
