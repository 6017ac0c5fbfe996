/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_SPINLOCK_H
#define SHIM_LINUX_SPINLOCK_H

#include <linux/kernel.h>
#include <shim/lock.h>

typedef struct {
	struct shim_lock base;
} spinlock_t;

#define DEFINE_SPINLOCK(name) spinlock_t name = { .base.class = SHIM_LOCK_CLASS(name) }
#define spin_lock_init(lock) ((void)(*(lock) = (spinlock_t){ .base.class = SHIM_LOCK_CLASS(lock) }))

#define spin_lock(lock) shim_lock(&(lock)->base, SHIM_LOCK_SPINS)
#define spin_unlock(lock) shim_unlock(&(lock)->base)
#define spin_lock_irq(lock) shim_lock(&(lock)->base, SHIM_LOCK_SPINS | SHIM_LOCK_IRQS_OFF)
#define spin_unlock_irq(lock) spin_unlock(lock)
#define spin_lock_irqsave(lock, flags) ((flags) = 0, spin_lock_irq(lock))
#define spin_unlock_irqrestore(lock, flags) ((void)(flags), spin_unlock(lock))

#endif
