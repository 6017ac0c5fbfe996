// SPDX-License-Identifier: GPL-2.0-only
#include <linux/rwsem.h>
#include <shim/lock.h>

#define WRITER_WAITS 0x80000000U

static void before_waiting_for(const void *lock, const char *class, unsigned int flags)
{
	if (!(flags & SHIM_LOCK_SPINS))
		might_sleep();
	shim_preempt();
	shim_note_lock(lock, class, flags);
}

void shim_lock(struct shim_lock *lock, unsigned int flags)
{
	before_waiting_for(lock, lock->class, flags);
	shim_latch_take(&lock->latch);
}

bool shim_trylock(struct shim_lock *lock, unsigned int flags)
{
	shim_preempt();
	if (!shim_latch_try(&lock->latch))
		return false;

	shim_note_lock(lock, lock->class, flags | SHIM_LOCK_TRIED);
	return true;
}

void shim_unlock(struct shim_lock *lock)
{
	shim_note_unlock(lock);
	shim_latch_drop(&lock->latch);
	shim_preempt();
}

static void enter_as_reader(struct rw_semaphore *sem)
{
	__atomic_add_fetch(&sem->readers, 1, __ATOMIC_RELAXED);
	shim_latch_drop(&sem->turn);
}

void down_read(struct rw_semaphore *sem)
{
	before_waiting_for(sem, sem->class, SHIM_LOCK_SHARED);
	shim_latch_take(&sem->turn);
	enter_as_reader(sem);
}

bool down_read_trylock(struct rw_semaphore *sem)
{
	shim_preempt();
	if (!shim_latch_try(&sem->turn))
		return false;

	shim_note_lock(sem, sem->class, SHIM_LOCK_SHARED | SHIM_LOCK_TRIED);
	enter_as_reader(sem);
	return true;
}

void up_read(struct rw_semaphore *sem)
{
	shim_note_unlock(sem);
	if (__atomic_sub_fetch(&sem->readers, 1, __ATOMIC_RELEASE) == WRITER_WAITS)
		shim_wake(&sem->readers, false);
	shim_preempt();
}

void down_write(struct rw_semaphore *sem)
{
	u32 readers;

	before_waiting_for(sem, sem->class, 0);
	shim_latch_take(&sem->turn);
	while ((readers = __atomic_or_fetch(&sem->readers, WRITER_WAITS, __ATOMIC_ACQUIRE)) !=
	       WRITER_WAITS)
		shim_wait(&sem->readers, readers, SHIM_FOREVER);
	__atomic_store_n(&sem->readers, 0, __ATOMIC_RELAXED);
}

void up_write(struct rw_semaphore *sem)
{
	shim_note_unlock(sem);
	shim_latch_drop(&sem->turn);
	shim_preempt();
}
