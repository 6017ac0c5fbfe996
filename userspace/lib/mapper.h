/* SPDX-License-Identifier: GPL-2.0-only */
/* Every call to device-mapper.  All of them work with udev and without. */
#ifndef RZ_LIB_MAPPER_H
#define RZ_LIB_MAPPER_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "failure.h"

/* A device, with the first line of its table. */
struct rz_mapping {
	char name[128];
	char uuid[132];
	char target[16]; /* "" if it has no live table */
	char *params;
	uint64_t bytes;
	dev_t devno;
	int open_count;
	bool read_only;
	bool suspended;
	bool has_more_lines;
	bool has_inactive_table; /* that was loaded, and awaits a resume */
};

struct rz_mappings {
	struct rz_mapping *items;
	size_t count;
};

/* Loads the module if need be, and checks that it speaks our interface. */
int rz_mapper_need_module(struct rz_error *error);

/* Fails, and says that @what needs a newer module, if the loaded one has no rescue. */
int rz_mapper_need_rescue(const char *what, struct rz_error *error);

/* -ENXIO if there is no such device.  The caller frees mapping->params. */
int rz_mapper_get(const char *name, struct rz_mapping *mapping, struct rz_error *error);

/* The devices of one target, or all if @target is NULL, by name. */
int rz_mapper_list(const char *target, struct rz_mappings *mappings, struct rz_error *error);
void rz_mappings_free(struct rz_mappings *mappings);

/* Fails, and says what to do, if a device has that name. */
int rz_mapper_check_free(const char *name, struct rz_error *error);

/* Fills in mapping->devno.  A failure leaves no device. */
int rz_mapper_create(struct rz_mapping *mapping, struct rz_error *error);

/* Swaps the table, without freezing a filesystem.  A table that is refused changes nothing. */
int rz_mapper_reload(const struct rz_mapping *mapping, struct rz_error *error);

/* Works while the device is open. */
int rz_mapper_rename(const struct rz_mapping *mapping, const char *name, struct rz_error *error);

/* Drops the table that was loaded and not resumed, if there is one. */
void rz_mapper_clear_table(const char *name);

/*
 * Makes or removes /dev/mapper/NAME to suit the device.  Without udev that is done
 * by the process that changes a device, which may not have lived to do it.
 */
void rz_mapper_mend_node(const char *name);

/* With @when_closed, a device that is open goes with its last close. */
int rz_mapper_remove(const char *name, bool when_closed, struct rz_error *error);

/* The caller frees the reply, which is "" if there is none. */
int rz_mapper_message(const char *name, const char *message, char **reply, struct rz_error *error);

/*
 * Keeps other raidzctl processes from changing a pool's tables.  Returns a
 * descriptor, whose closing ends that, or a negative errno.
 */
int rz_mapper_lock(const uint8_t *pool_uuid, struct rz_error *error);
/* The same, but -EAGAIN rather than wait. */
int rz_mapper_try_lock(const uint8_t *pool_uuid, struct rz_error *error);

/*
 * Returns a descriptor that notes the events of all devices from now on, or -1.
 * The second call sleeps until there was one, a signal came or the time is
 * over, and closes it.
 */
int rz_mapper_watch(void);
void rz_mapper_await(int watch, int timeout_ms);

/* Closes the library's own descriptor; the next call opens it again. */
void rz_mapper_release(void);

#endif
