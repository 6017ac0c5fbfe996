/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_SIZES_H
#define SHIM_LINUX_SIZES_H

#define SZ_4K (1 << 12)
#define SZ_64K (1 << 16)
#define SZ_256K (1 << 18)
#define SZ_512K (1 << 19)
#define SZ_1M (1 << 20)
#define SZ_4M (1 << 22)
#define SZ_32M (1 << 25)
#define SZ_64M (1 << 26)
#define SZ_256M (1 << 28)
#define SZ_1G (1 << 30)

#endif
