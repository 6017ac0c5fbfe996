// SPDX-License-Identifier: GPL-2.0-only
#include <execinfo.h>
#include <linux/kernel.h>
#include <sanitizer/common_interface_defs.h>
#include <sys/mman.h>
#include <unistd.h>

#include "sim/context.h"

#define STACK_BYTES SZ_256K
#define GUARD_BYTES SZ_64K

/* NULL in a build without sanitizers. */
#pragma weak __sanitizer_start_switch_fiber
#pragma weak __sanitizer_finish_switch_fiber
#pragma weak __sanitizer_print_stack_trace

static struct context *leaving, *entering;
static void (*entry_point)(void);

static void finish_switch(void)
{
	if (__sanitizer_finish_switch_fiber)
		__sanitizer_finish_switch_fiber(entering->fake_stack, &leaving->stack,
						&leaving->stack_bytes);
}

static void first_frame(void)
{
	finish_switch();
	entry_point();
}

#ifdef __x86_64__
/* swapcontext() makes a system call each time, which would be most of a test's cost. */
void swap_stacks(void **save, void *load);
__asm__(".pushsection .text\n"
	"swap_stacks:\n"
	"	push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
	"	mov %rsp, (%rdi)\n"
	"	mov %rsi, %rsp\n"
	"	pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
	"	ret\n"
	".popsection\n");

static void prepare_stack(struct context *context, char *stack)
{
	/* Six registers, the address to go to, and a null return address that ends backtraces. */
	uintptr_t *frame = (uintptr_t *)(stack + STACK_BYTES) - 8;

	frame[6] = (uintptr_t)first_frame;
	context->stack_pointer = frame;
}

static void jump(struct context *from, const struct context *to)
{
	swap_stacks(&from->stack_pointer, to->stack_pointer);
}
#else
static void prepare_stack(struct context *context, char *stack)
{
	getcontext(&context->registers);
	context->registers.uc_stack = (stack_t){ .ss_sp = stack, .ss_size = STACK_BYTES };
	makecontext(&context->registers, first_frame, 0);
}

static void jump(struct context *from, const struct context *to)
{
	swapcontext(&from->registers, &to->registers);
}
#endif

void context_init(struct context *context, void (*entry)(void))
{
	char *area = mmap(NULL, GUARD_BYTES + STACK_BYTES, PROT_READ | PROT_WRITE,
			  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	WARN_ON(area == MAP_FAILED || mprotect(area, GUARD_BYTES, PROT_NONE));
	WARN_ON(entry_point && entry_point != entry);
	entry_point = entry;
	*context = (struct context){ .stack = area + GUARD_BYTES, .stack_bytes = STACK_BYTES };
	prepare_stack(context, area + GUARD_BYTES);
}

void context_switch(struct context *from, struct context *to)
{
	leaving = from;
	entering = to;
	if (__sanitizer_start_switch_fiber)
		__sanitizer_start_switch_fiber(&from->fake_stack, to->stack, to->stack_bytes);
	jump(from, to);
	finish_switch();
}

void context_print_backtrace(void)
{
	void *frames[64];

	if (__sanitizer_print_stack_trace)
		__sanitizer_print_stack_trace();
	else
		backtrace_symbols_fd(frames, backtrace(frames, ARRAY_SIZE(frames)), STDERR_FILENO);
}
