/* SPDX-License-Identifier: GPL-2.0-only */
/* Switching between stacks, in a way that ASan can follow. */
#ifndef SIM_CONTEXT_H
#define SIM_CONTEXT_H

#include <stddef.h>
#include <ucontext.h>

struct context {
#ifdef __x86_64__
	void *stack_pointer;
#else
	ucontext_t registers;
#endif
	const void *stack;
	size_t stack_bytes;
	void *fake_stack;
};

/*
 * Gives @context a stack, on which the first switch to it calls @entry.  That
 * never returns.  A context that is only to be returned to needs only zeroing.
 */
void context_init(struct context *context, void (*entry)(void));
void context_switch(struct context *from, struct context *to);

void context_print_backtrace(void);

#endif
