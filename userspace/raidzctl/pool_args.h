/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The arguments that name a pool and its parts.  The functions print what is
 * wrong, and return an exit code or NULL.
 */
#ifndef RAIDZCTL_POOL_ARGS_H
#define RAIDZCTL_POOL_ARGS_H

#include "command.h"
#include "lib/device.h"
#include "lib/new_vdevs.h"
#include "lib/running.h"
#include "output.h"

/* The exit code for the result of a library call. */
int exit_code(int r, const struct rz_error *error);

/* Prints why a device was passed over. */
rz_skip_report warn_skipped;

/* Prints the notes that say which writes may be gone. */
void warn_of_gone_writes(const struct rz_notes *notes);

typedef int pool_action(const struct args *args, struct rz_running *pool);

/* Runs @action on the pool that the first operand names. */
int with_pool(const struct args *args, pool_action *action);
/* The same where that operand is POOL[/NAME]. */
int with_volume_pool(const struct args *args, pool_action *action);

/* The NAME of POOL/NAME, or "". */
const char *volume_operand(const struct args *args);
const struct rz_volume_status *find_volume(const struct rz_status *status, const char *name);

/* By path, UUID, index or the word "missing".  An index means the oldest member that has it. */
const struct rz_member_status *find_member(const struct rz_status *status, const char *word);

/* @word may be NULL if there is only one. */
const struct rz_vdev_status *find_vdev(const struct rz_status *status, const char *word);

/* The operands from the second on. */
int parse_vdevs(const struct args *args, struct rz_new_vdevs *vdevs);

/* The members of the pool @word, or of most of them, among @paths or else all devices. */
int find_members(const char *word, char *const *paths, int nr_paths, struct rz_devices *members);

/* Rounded up to whole sectors, and not zero. */
int parse_volume_size(const struct args *args, const char *text, uint64_t *bytes);
int option_record_shift(const struct args *args, uint32_t *shift);
int check_sector_size(const struct args *args);
bool wants_512e(const struct args *args);

/* Goes on with --yes, or if the user types @word. */
int confirm(const struct args *args, const char *consequence, const char *word);

#endif
