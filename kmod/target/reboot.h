/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RZ_TARGET_REBOOT_H
#define RZ_TARGET_REBOOT_H

#include <linux/notifier.h>

extern struct notifier_block rz_reboot_notifier;

#endif
