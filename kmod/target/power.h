/* SPDX-License-Identifier: GPL-2.0-only */
/* What pools do when the machine reboots or hibernates. */
#ifndef RZ_TARGET_POWER_H
#define RZ_TARGET_POWER_H

int rz_power_init(void);
void rz_power_exit(void);

#endif
