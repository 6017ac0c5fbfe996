/* SPDX-License-Identifier: GPL-2.0-only */
/* Filling blank members.  members.c runs this as part of the job "rebuild". */
#ifndef RZ_MAINTAIN_REBUILD_H
#define RZ_MAINTAIN_REBUILD_H

#include "maintain/maintain.h"

/* As in struct rz_job_ops. */
void rz_rebuild_status(struct rz_maintenance *m, struct rz_job_info *info);
int rz_rebuild_step(struct rz_maintenance *m);

#endif
