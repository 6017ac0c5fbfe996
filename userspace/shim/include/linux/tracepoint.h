/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_TRACEPOINT_H
#define SHIM_LINUX_TRACEPOINT_H

#include <linux/types.h>

/* Tracepoints do nothing here, but their arguments are still type-checked. */
#define TP_PROTO(...) __VA_ARGS__
#define TRACE_EVENT(name, proto, args, entry, assign, print) \
	static inline void trace_##name(proto)               \
	{                                                    \
	}                                                    \
	struct shim_takes_a_semicolon

#endif
