/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_MUTEX_H
#define SHIM_LINUX_MUTEX_H

#include <linux/kernel.h>
#include <shim/lock.h>

struct mutex {
	struct shim_lock base;
};

#define DEFINE_MUTEX(name) struct mutex name = { .base.class = SHIM_LOCK_CLASS(name) }
#define mutex_init(lock) ((void)(*(lock) = (struct mutex){ .base.class = SHIM_LOCK_CLASS(lock) }))
#define mutex_destroy(lock) ((void)WARN_ON((lock)->base.latch.state))

#define mutex_lock(lock) shim_lock(&(lock)->base, 0)
#define might_lock(lock) \
	(might_sleep(), shim_note_lock(lock, (lock)->base.class, 0), shim_note_unlock(lock))
#define mutex_trylock(lock) shim_trylock(&(lock)->base, 0)
#define mutex_unlock(lock) shim_unlock(&(lock)->base)

#endif
