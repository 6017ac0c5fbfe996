/* SPDX-License-Identifier: GPL-2.0-only */
/* What has happened to a pool between two looks at it. */
#ifndef RZ_LIB_EVENTS_H
#define RZ_LIB_EVENTS_H

#include "status.h"

struct rz_event {
	/* state, fault, member, errors, slow, loss, needs-repair, low-space, stalled or finished */
	const char *kind;
	int priority; /* as in syslog() */
	struct rz_name_text subject; /* a member's index, a job, a state or a note's key */
	dev_t devno; /* of that member, or 0 */
	struct rz_identity disk; /* likewise, or empty */
	char message[400];
};

/* With no @before, whatever is wrong now is news.  The caller frees the events. */
size_t rz_find_events(const struct rz_status *before, const struct rz_status *now,
		      struct rz_event **events);

#endif
