/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_BYTEORDER_H
#define SHIM_BYTEORDER_H

#include <asm/byteorder.h>
#include <linux/types.h>

#define cpu_to_le16 __cpu_to_le16
#define cpu_to_le32 __cpu_to_le32
#define cpu_to_le64 __cpu_to_le64
#define le16_to_cpu __le16_to_cpu
#define le32_to_cpu __le32_to_cpu
#define le64_to_cpu __le64_to_cpu
#define be64_to_cpu __be64_to_cpu

static inline void le64_add_cpu(__le64 *sum, u64 addend)
{
	*sum = cpu_to_le64(le64_to_cpu(*sum) + addend);
}

#endif
