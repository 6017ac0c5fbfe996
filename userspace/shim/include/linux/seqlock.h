/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_SEQLOCK_H
#define SHIM_LINUX_SEQLOCK_H

#include <linux/spinlock.h>

typedef struct {
	u32 sequence; /* odd while a writer is at work */
	spinlock_t lock;
} seqlock_t;

#define seqlock_init(seqlock) \
	((void)(*(seqlock) = (seqlock_t){ .lock.base.class = SHIM_LOCK_CLASS(seqlock) }))

#define read_seqlock_excl(seqlock) spin_lock(&(seqlock)->lock)
#define read_sequnlock_excl(seqlock) spin_unlock(&(seqlock)->lock)

static inline void write_seqlock(seqlock_t *seqlock)
{
	spin_lock(&seqlock->lock);
	__atomic_add_fetch(&seqlock->sequence, 1, __ATOMIC_SEQ_CST);
}

static inline void write_sequnlock(seqlock_t *seqlock)
{
	__atomic_add_fetch(&seqlock->sequence, 1, __ATOMIC_RELEASE);
	spin_unlock(&seqlock->lock);
}

/* What a reader sees in between is thrown away if it raced, so ThreadSanitizer may ignore it. */
#ifdef __SANITIZE_THREAD__
void AnnotateIgnoreReadsBegin(const char *file, int line);
void AnnotateIgnoreReadsEnd(const char *file, int line);
#define shim_begin_racy_reads() AnnotateIgnoreReadsBegin(__FILE__, __LINE__)
#define shim_end_racy_reads() AnnotateIgnoreReadsEnd(__FILE__, __LINE__)
#else
#define shim_begin_racy_reads() ((void)0)
#define shim_end_racy_reads() __atomic_thread_fence(__ATOMIC_ACQUIRE)
#endif

static inline unsigned int read_seqbegin(seqlock_t *seqlock)
{
	u32 sequence;

	/* A writer can be preempted here, so a reader waits on its lock instead of spinning. */
	while ((sequence = smp_load_acquire(&seqlock->sequence)) % 2) {
		read_seqlock_excl(seqlock);
		read_sequnlock_excl(seqlock);
	}
	shim_preempt();
	shim_begin_racy_reads();
	return sequence;
}

static inline bool read_seqretry(const seqlock_t *seqlock, unsigned int sequence)
{
	shim_end_racy_reads();
	return __atomic_load_n(&seqlock->sequence, __ATOMIC_RELAXED) != sequence;
}

#endif
