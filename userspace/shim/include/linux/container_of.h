/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_CONTAINER_OF_H
#define SHIM_LINUX_CONTAINER_OF_H

#include <stddef.h>

/* The comparison makes the compiler check the pointer's type. */
#define container_of(pointer, type, member)               \
	((void)sizeof((pointer) == &((type *)0)->member), \
	 (type *)(void *)((char *)(pointer)-offsetof(type, member)))

static inline void *shim_back_or_null(const void *pointer, size_t offset)
{
	return pointer ? (char *)pointer - offset : NULL;
}

#define shim_container_or_null(pointer, type, member) \
	((type *)shim_back_or_null(pointer, offsetof(type, member)))

#endif
