/* SPDX-License-Identifier: GPL-2.0-only */
/* Refusals for lack of space, as a user wants to read them. */
#ifndef RAIDZCTL_SPACE_ADVICE_H
#define RAIDZCTL_SPACE_ADVICE_H

#include "lib/failure.h"
#include "lib/status.h"

/* The module counts in bytes.  This turns each "N bytes" into a size such as 1.50G. */
void shorten_sizes(struct rz_error *error);

/* That, and what would make room.  @wanting is the volume that lacks it, or NULL. */
void advise_on_space(const struct rz_status *status, const char *wanting, struct rz_error *error);

#endif
