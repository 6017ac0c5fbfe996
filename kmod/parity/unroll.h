/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RZ_PARITY_UNROLL_H
#define RZ_PARITY_UNROLL_H

#define rz_counted_for(i, count) for ((i) = 0; (i) < (count); (i)++)

/*
 * A loop unrolled 8 times, and so wholly if its count is a constant up to 8.
 * An array can stay in registers only if every index into it is a constant.
 * With a space after the pragma, checkpatch would take this for an expression.
 */
#define rz_unrolled_for(i, count) _Pragma("GCC unroll 8")rz_counted_for(i, count)

#endif /* RZ_PARITY_UNROLL_H */
