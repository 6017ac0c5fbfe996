/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_MATH_H
#define SHIM_LINUX_MATH_H

#define DIV_ROUND_UP(n, divisor) (((n) + (divisor)-1) / (divisor))
/* The divisor has 32 bits, as in the kernel. */
#define DIV_ROUND_UP_ULL(n, divisor) (((u64)(n) + (divisor)-1) / (u32)(divisor))

#define roundup(n, step) (DIV_ROUND_UP(n, step) * (step))
#define rounddown(n, step) ((n) - (n) % (step))

/* The rest take a power of two. */
#define round_down(n, step) ((n) & ~((__typeof__(n))(step)-1))
#define round_up(n, step) round_down((n) + ((__typeof__(n))(step)-1), step)
#define IS_ALIGNED(n, step) (round_down(n, step) == (n))

#endif
