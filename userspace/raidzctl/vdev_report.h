/* SPDX-License-Identifier: GPL-2.0-only */
/* What create and add say of the vdevs that they are about to make. */
#ifndef RAIDZCTL_VDEV_REPORT_H
#define RAIDZCTL_VDEV_REPORT_H

#include "lib/new_vdevs.h"

void print_new_vdevs(const struct rz_new_vdevs *vdevs);
void warn_of_uneven_members(const struct rz_new_vdevs *vdevs, const struct rz_devices *devices);

#endif
