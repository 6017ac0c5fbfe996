// SPDX-License-Identifier: GPL-2.0-only
/* Whoever claims the NEON registers supplies the room to save them in. */
#include <linux/sched.h>
#include <asm/neon.h>

const size_t probe = sizeof(kernel_neon_begin((struct user_fpsimd_state *)NULL), 0);
