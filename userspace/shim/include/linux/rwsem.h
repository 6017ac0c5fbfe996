/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_RWSEM_H
#define SHIM_LINUX_RWSEM_H

#include <linux/kernel.h>
#include <shim/lock.h>

/* As in the kernel, a writer that waits holds up later readers. */
struct rw_semaphore {
	struct shim_latch turn; /* held by a writer, and by a reader while it enters */
	u32 readers;
	const char *class;
};

#define init_rwsem(sem) ((void)(*(sem) = (struct rw_semaphore){ .class = SHIM_LOCK_CLASS(sem) }))

void down_read(struct rw_semaphore *sem);
bool down_read_trylock(struct rw_semaphore *sem);
void up_read(struct rw_semaphore *sem);
void down_write(struct rw_semaphore *sem);
void up_write(struct rw_semaphore *sem);

#endif
