/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_COMPILER_H
#define SHIM_LINUX_COMPILER_H

#include <stddef.h>
#include <sys/cdefs.h>

#define __aligned(bytes) __attribute__((__aligned__(bytes)))
#define __printf(string, first) __attribute__((__format__(__printf__, string, first)))
#define __maybe_unused __attribute__((__unused__))
#define __acquires(lock)
#define __releases(lock)
#define __noreturn __attribute__((__noreturn__))

/* For sparse and the kernel's linker. */
#define __init

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

#ifdef __SANITIZE_THREAD__
/* In the kernel, what is reached through such a load is ordered after it. */
#define READ_ONCE(place) __atomic_load_n(&(place), __ATOMIC_CONSUME)
#define WRITE_ONCE(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELAXED)
#else
#define READ_ONCE(place) (*(const volatile __typeof__(place) *)&(place))
#define WRITE_ONCE(place, value) ((void)(*(volatile __typeof__(place) *)&(place) = (value)))
#endif

#define smp_mb() ((void)__atomic_fetch_add(&(int){ 0 }, 0, __ATOMIC_SEQ_CST))
#define smp_store_mb(place, value) __atomic_store_n(&(place), value, __ATOMIC_SEQ_CST)
#define smp_load_acquire(pointer) __atomic_load_n(pointer, __ATOMIC_ACQUIRE)
#define smp_store_release(pointer, value) __atomic_store_n(pointer, value, __ATOMIC_RELEASE)

#define SHIM_PASTE_TOKENS(a, b) a##b
#define SHIM_PASTE(a, b) SHIM_PASTE_TOKENS(a, b)
/* A name for a macro's variable that shadows nothing when the macro nests. */
#define SHIM_UNIQUE SHIM_PASTE(shim_unique_, __COUNTER__)

#define SHIM_QUOTE(text) #text
#define __stringify(text) SHIM_QUOTE(text)

#endif
