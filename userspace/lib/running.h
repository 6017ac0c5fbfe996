/* SPDX-License-Identifier: GPL-2.0-only */
/* A pool that runs in the kernel: its state, its messages and its tables. */
#ifndef RZ_LIB_RUNNING_H
#define RZ_LIB_RUNNING_H

#include "mapper.h"
#include "open_mode.h"
#include "status.h"

struct rz_running {
	struct rz_mapping mapping;
	/* Its name is the one that the pool was started under. */
	struct rz_status status;
	int lock; /* or -1 */
};

struct rz_running_list {
	struct rz_running *items;
	size_t count;
};

/* By name or UUID.  -ENOENT if it is not running.  Needs no closing after a failure. */
int rz_running_open(const char *word, struct rz_running *pool, struct rz_error *error);
void rz_running_close(struct rz_running *pool);

/* The pool that @word names, or all if it is NULL. */
int rz_running_list(const char *word, struct rz_running_list *list, struct rz_error *error);
void rz_running_list_free(struct rz_running_list *list);

/* Replaces the status, and so ends pointers into it.  -ENOENT if the pool has stopped. */
int rz_running_refresh(struct rz_running *pool, struct rz_error *error);

/* Also refreshes, and clears leftovers.  Whatever changes a table needs the lock. */
int rz_running_lock(struct rz_running *pool, struct rz_error *error);
void rz_running_unlock(struct rz_running *pool);

/*
 * The error of a refused message is the module's reason.  @reply may be NULL.  A change
 * is noted in the pool's logbook.
 */
__attribute__((format(printf, 4, 5))) int rz_running_send(const struct rz_running *pool,
							  char **reply, struct rz_error *error,
							  const char *format, ...);

/*
 * For the dry run of a message that the module has none of.  Fails if the pool's state
 * rules out a change; some messages are taken @while_suspended, or read-only for a repair.
 */
int rz_running_check_changeable(const struct rz_running *pool, bool while_suspended,
				struct rz_error *error);

/* @prefix, and " major:minor" for each device.  The caller frees it. */
char *rz_with_devnos(const char *prefix, const dev_t *devnos, size_t count);

/* Loads the pool's first table, and returns with @pool open.  The caller has the lock. */
int rz_running_create(const char *name, const u8 *uuid, const dev_t *devnos, size_t count,
		      struct rz_open_mode mode, struct rz_running *pool, struct rz_error *error);

/* Whether it is in its table, as a member or not. */
bool rz_running_has_device(const struct rz_running *pool, dev_t devno);

/* Puts those that are not there yet into the table, where they are idle. */
int rz_running_add_devices(struct rz_running *pool, const dev_t *devnos, size_t count,
			   struct rz_error *error);

bool rz_running_has_idle(const struct rz_running *pool);

/* Takes the devices that are no members out of the table, and so releases them. */
int rz_running_drop_idle(struct rz_running *pool, struct rz_error *error);

#endif
