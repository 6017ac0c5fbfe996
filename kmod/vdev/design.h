/* SPDX-License-Identifier: GPL-2.0-only */
/* Turning the layout that a user asks for into the sizes of a new vdev. */
#ifndef RZ_VDEV_DESIGN_H
#define RZ_VDEV_DESIGN_H

#include "vdev/spec.h"
#include "vdev/vdev.h"

/*
 * Gives a new vdev its shape, with slabs that suit records of @record_shift.
 * It has no members yet, and no store.
 */
int rz_vdev_design(struct rz_vdev *vdev, const struct rz_vdev_spec *spec, u32 record_shift,
		   struct rz_why *why);

#endif
