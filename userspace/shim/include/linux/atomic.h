/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_ATOMIC_H
#define SHIM_LINUX_ATOMIC_H

#include <linux/types.h>
#include <shim/sched.h>

#define xchg(pointer, value) __atomic_exchange_n(pointer, value, __ATOMIC_SEQ_CST)
#define cmpxchg(pointer, old, value) __sync_val_compare_and_swap(pointer, old, value)

#define atomic_read(atom) __atomic_load_n(&(atom)->counter, __ATOMIC_RELAXED)
#define atomic_read_acquire(atom) __atomic_load_n(&(atom)->counter, __ATOMIC_ACQUIRE)
#define atomic_set(atom, value) __atomic_store_n(&(atom)->counter, value, __ATOMIC_RELAXED)
#define atomic_add_return(n, atom) \
	(shim_preempt(), __atomic_add_fetch(&(atom)->counter, n, __ATOMIC_SEQ_CST))
#define atomic_sub_return(n, atom) \
	(shim_preempt(), __atomic_sub_fetch(&(atom)->counter, n, __ATOMIC_SEQ_CST))

#define atomic_add(n, atom) ((void)atomic_add_return(n, atom))
#define atomic_sub(n, atom) ((void)atomic_sub_return(n, atom))
#define atomic_inc(atom) atomic_add(1, atom)
#define atomic_dec(atom) atomic_sub(1, atom)
#define atomic_inc_return(atom) atomic_add_return(1, atom)
#define atomic_dec_return(atom) atomic_sub_return(1, atom)
#define atomic_sub_and_test(n, atom) (atomic_sub_return(n, atom) == 0)
#define atomic_dec_and_test(atom) atomic_sub_and_test(1, atom)

#define atomic64_read atomic_read
#define atomic64_set atomic_set
#define atomic64_add atomic_add
#define atomic64_inc atomic_inc
#define atomic64_inc_return atomic_inc_return

#endif
