/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RZ_PARITY_UNROLL_H
#define RZ_PARITY_UNROLL_H

#define RZ_UNROLL	_Pragma("GCC unroll 8")

/*
 * A loop of at most 8 turns that is always unrolled. An array can stay in
 * registers only if every index into it is a constant.
 */
#define rz_unrolled_for(i, count) RZ_UNROLL for ((i) = 0; (i) < (count); (i)++)

#endif /* RZ_PARITY_UNROLL_H */
