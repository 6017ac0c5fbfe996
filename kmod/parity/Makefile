# SPDX-License-Identifier: GPL-2.0
# Included by the top Kbuild. The x86 files enable their instructions function
# by function, and so need no flags.

dm-raidz-y += $(addprefix kmod/parity/, \
	backend.o checksum.o crc-portable.o field.o parity.o portable.o)

dm-raidz-$(CONFIG_X86_64) += $(addprefix kmod/parity/x86/, \
	avx2.o avx512.o crc-sse42.o crc-vpclmul.o gfni.o gfni-avx2.o ssse3.o)

dm-raidz-$(CONFIG_ARM64) += $(addprefix kmod/parity/arm64/, crc-armv8.o neon.o)
CFLAGS_REMOVE_kmod/parity/arm64/neon.o += -mgeneral-regs-only
