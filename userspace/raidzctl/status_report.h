/* SPDX-License-Identifier: GPL-2.0-only */
/* A pool's status for people, for scripts, and for Prometheus. */
#ifndef RAIDZCTL_STATUS_REPORT_H
#define RAIDZCTL_STATUS_REPORT_H

#include "lib/running.h"
#include "output.h"

void print_lost(const struct rz_status *status);
void print_status(const struct rz_status *status);
enum color pool_state_color(enum rz_pool_state state);

/* Each adds members to the object @to. */
void json_status(json_object *to, const struct rz_status *status);
void json_pool_summary(json_object *to, const struct rz_status *status);
void json_volume(json_object *to, const struct rz_status *status,
		 const struct rz_volume_status *volume);
void json_member_identity(json_object *to, const struct rz_member_status *member);
void json_disk(json_object *to, const struct rz_identity *disk);
void json_notes(json_object *to, const struct rz_notes *notes);
void json_errors(json_object *to, uint64_t read, uint64_t write, uint64_t checksum);
void json_lost_range(json_object *to, const char *pool, const char *volume, uint64_t offset,
		     uint64_t length);

void print_metrics(const struct rz_running_list *pools);

#endif
