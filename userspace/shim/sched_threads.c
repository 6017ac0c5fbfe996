// SPDX-License-Identifier: GPL-2.0-only
/* The scheduler of real programs: threads and futexes, with no checks. */
#include <errno.h>
#include <linux/futex.h>
#include <linux/jiffies.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define STACK_BYTES SZ_512K
#define SPIN_NS 20000

struct start {
	void (*function)(void *argument);
	void *argument;
	const char *name;
};

static void *thread_main(void *argument)
{
	const struct start start = *(struct start *)argument;
	cpu_set_t cpus;

	free(argument);
	prctl(PR_SET_NAME, start.name);
	/* Its creator may be bound to one CPU. */
	if (!sched_getaffinity(getpid(), sizeof(cpus), &cpus))
		sched_setaffinity(0, sizeof(cpus), &cpus);
	/* As in a server's kernel, a worker that is woken does not preempt its waker. */
	pthread_setschedparam(pthread_self(), SCHED_BATCH, &(struct sched_param){ 0 });
	start.function(start.argument);
	return NULL;
}

void shim_spawn(void (*function)(void *argument), void *argument, const char *name)
{
	struct start *start = malloc(sizeof(*start));
	pthread_attr_t attributes;
	sigset_t all, old;
	pthread_t thread;
	int error;

	if (!start)
		shim_panic("out of memory");
	*start = (struct start){ function, argument, name };

	pthread_attr_init(&attributes);
	pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);

	/* Signals are left to the program's own threads. */
	sigfillset(&all);
	sigdelset(&all, SIGSEGV);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	error = pthread_create(&thread, &attributes, thread_main, start);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	pthread_attr_destroy(&attributes);
	if (error)
		shim_panic("cannot start a thread: %s", strerror(error));
}

void shim_wait(const u32 *word, u32 expected, u64 deadline_ns)
{
	const struct timespec deadline = {
		.tv_sec = (time_t)(deadline_ns / NSEC_PER_SEC),
		.tv_nsec = (long)(deadline_ns % NSEC_PER_SEC),
	};

	syscall(SYS_futex, word, FUTEX_WAIT_BITSET_PRIVATE, expected,
		deadline_ns == SHIM_FOREVER ? NULL : &deadline, NULL, FUTEX_BITSET_MATCH_ANY);
}

void shim_wake(const u32 *word, bool all)
{
	syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, all ? INT_MAX : 1, NULL, NULL, 0);
}

/* A kernel's spinlocks never sleep, and its mutexes spin while their holder runs. */
bool shim_spin(const u32 *word)
{
	const u64 deadline_ns = shim_now_ns() + SPIN_NS;

	while (__atomic_load_n(word, __ATOMIC_RELAXED))
		if (shim_now_ns() > deadline_ns)
			return false;
	return true;
}

u32 shim_cpu(void)
{
	return (u32)sched_getcpu() % SHIM_NR_CPUS;
}

u32 shim_nr_cpus(void)
{
	cpu_set_t cpus;

	return sched_getaffinity(getpid(), sizeof(cpus), &cpus) ? 1 : CPU_COUNT(&cpus);
}

void shim_bind(u32 cpu)
{
	cpu_set_t cpus;

	if (sched_getaffinity(getpid(), sizeof(cpus), &cpus))
		return;

	for (u32 other = 0; other < CPU_SETSIZE; other++)
		if (other % SHIM_NR_CPUS != cpu)
			CPU_CLR(other, &cpus);
	sched_setaffinity(0, sizeof(cpus), &cpus);
}

u64 shim_coarse_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return (u64)now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

u64 shim_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (u64)now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

u64 shim_real_seconds(void)
{
	return time(NULL);
}

void shim_random_bytes(void *buffer, size_t size)
{
	for (size_t done = 0; done < size;) {
		const ssize_t got = getrandom((u8 *)buffer + done, size - done, 0);

		if (got >= 0)
			done += got;
		else if (errno != EINTR)
			shim_panic("cannot get random bytes: %s", strerror(errno));
	}
}

bool shim_memory_is_tight(void)
{
	return false;
}

bool shim_allocation_fails(void)
{
	return false;
}

void shim_preempt(void)
{
}

void shim_note_lock(const void *lock __maybe_unused, const char *class __maybe_unused,
		    unsigned int flags __maybe_unused)
{
}

void shim_note_unlock(const void *lock __maybe_unused)
{
}

void shim_assert_held(const void *lock __maybe_unused)
{
}

void shim_assert_not_held(const void *lock __maybe_unused)
{
}

void shim_might_sleep(void)
{
}

void shim_forbid_sleep(bool forbid __maybe_unused)
{
}
