/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of a running pool, as the module reports it; docs/targets.md has the keys. */
#ifndef RZ_LIB_STATUS_H
#define RZ_LIB_STATUS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "engine/info.h"
#include "identity.h"
#include "layout_spec.h"
#include "names.h"
#include "notes.h"

struct rz_job_status {
	bool pending;
	bool paused;
	const char *stalled; /* "" if it can go on */
	uint64_t done_bytes;
	uint64_t total_bytes;
	uint64_t bytes_per_second;
};

struct rz_scrub_status {
	enum rz_scan_state state;
	uint64_t start_seconds;
	uint64_t end_seconds;
	uint64_t repaired_bytes;
	uint64_t lost_bytes;
};

struct rz_vdev_status {
	uint32_t id;
	enum rz_vdev_type type;
	uint32_t children;
	uint32_t old_children;
	uint32_t width;
	uint32_t parity;
	uint32_t tolerance;
	uint32_t tolerance_left;
	uint32_t failed;
	uint32_t spares;
	bool rewriting;
	bool removing;
	uint64_t min_disk_bytes;
	uint64_t size_bytes;
	uint64_t used_bytes;
};

struct rz_geometry_status {
	uint32_t vdev;
	uint32_t index;
	uint32_t width;
	uint32_t parity;
	uint64_t txg;
	uint64_t start_seconds;
	uint64_t end_seconds;
	uint64_t copied_bytes;
	uint64_t data_bytes;
};

enum rz_traffic {
	RZ_TRAFFIC_READS,
	RZ_TRAFFIC_WRITES,
	RZ_TRAFFIC_FLUSHES,
	RZ_TRAFFIC_READ_BYTES,
	RZ_TRAFFIC_WRITTEN_BYTES,
	RZ_NR_TRAFFIC,
};

struct rz_member_status {
	/* Its child, counted over all vdevs.  A member and its replacement share one. */
	uint32_t index;
	u8 uuid[RZ_UUID_BYTES];
	dev_t devno; /* 0 if it has no device */
	uint32_t vdev;
	uint32_t child;
	enum rz_member_state state;
	enum rz_content content;
	bool retiring; /* another member or a spare is to take over */
	bool hot_spare; /* it is one, in use */
	bool slow;
	bool spared;
	bool unreachable;
	uint64_t size_bytes; /* of its device, as far as the pool uses it */
	uint64_t read_errors;
	uint64_t write_errors;
	uint64_t checksum_errors;
	uint64_t traffic[RZ_NR_TRAFFIC];
	struct rz_identity remembered; /* by the pool; see rz_member_identity() */
};

/* A distributed spare. */
struct rz_spare_status {
	uint32_t vdev;
	uint32_t number;
	bool in_use;
	enum rz_content content;
	uint32_t member_index; /* whom it stands in for */
};

/* One that is in use is among the members too, with the same UUID. */
struct rz_hot_spare_status {
	u8 uuid[RZ_UUID_BYTES];
	dev_t devno; /* 0 if it has no device */
	enum rz_hot_spare_state state;
	uint64_t size_bytes;
};

struct rz_volume_status {
	const char *name;
	u8 uuid[RZ_UUID_BYTES];
	uint64_t size_bytes;
	uint64_t used_bytes;
	uint64_t record_bytes;
	uint64_t sector_bytes;
	uint64_t created_seconds;
	bool thin;
	bool read_only;
	bool fills_pool;
	bool lacks_device; /* only after rz_volumes_find_devices() */
};

struct rz_lost_status {
	const char *volume;
	uint64_t offset;
	uint64_t length;
};

struct rz_status {
	char *text; /* that the strings point into */

	char name[RZ_NAME_BYTES];
	const char *stored_name; /* on its disks; it may be running under another */
	u8 uuid[RZ_UUID_BYTES];
	enum rz_pool_state state;
	int error;
	const char *why; /* what keeps writes from it, if a rescue is the cure; or "" */
	const char *features; /* names between commas, or "" */
	const char *compatible_features; /* likewise */
	struct rz_notes notes;
	bool paused;
	bool killed;
	bool low_on_space;
	bool out_of_space;
	bool lost_overflowed;
	uint64_t txg;
	uint64_t created_seconds;
	uint64_t size_bytes;
	uint64_t overhead_bytes;
	uint64_t reserved_bytes;
	uint64_t free_bytes;
	uint64_t used_bytes;
	uint64_t available_bytes;
	uint64_t rewrite_gain_bytes;
	uint64_t log_bytes;
	uint64_t logged_bytes;
	uint64_t memory_bytes;
	const char *settings[RZ_NR_SETTINGS];
	struct rz_job_status jobs[RZ_NR_JOBS];
	struct rz_scrub_status scrub;

	struct rz_vdev_status *vdevs;
	size_t nr_vdevs;
	struct rz_geometry_status *geometries;
	size_t nr_geometries;
	struct rz_member_status *members;
	size_t nr_members;
	struct rz_spare_status *spares;
	size_t nr_spares;
	struct rz_hot_spare_status *hot_spares;
	size_t nr_hot_spares;
	struct rz_volume_status *volumes;
	size_t nr_volumes;
	struct rz_lost_status *lost;
	size_t nr_lost;
};

extern const char *const rz_pool_state_names[RZ_POOL_READ_ONLY + 1];
extern const char *const rz_scan_state_names[RZ_SCAN_DONE + 1];
extern const char *const rz_content_names[RZ_CONTENT_BLANK + 1];
extern const char *const rz_hot_spare_state_names[RZ_HOT_SPARE_FAULTED + 1];
extern const char *const rz_job_names[RZ_NR_JOBS];
extern const char *const rz_job_nouns[RZ_NR_JOBS]; /* for sentences */
extern const char *const rz_setting_names[RZ_NR_SETTINGS];
extern const char *const rz_traffic_names[RZ_NR_TRAFFIC];

/* Takes over @text, the reply to "info". */
void rz_status_parse(char *text, struct rz_status *status);
void rz_status_free(struct rz_status *status);

/* Each returns NULL if there is none. */
const struct rz_vdev_status *rz_status_vdev(const struct rz_status *status, uint64_t id);
const struct rz_volume_status *rz_status_volume(const struct rz_status *status, const char *name);
const struct rz_member_status *rz_status_member(const struct rz_status *status, const u8 *uuid);
const struct rz_member_status *rz_status_member_on(const struct rz_status *status, dev_t devno);
const struct rz_spare_status *rz_status_free_spare(const struct rz_status *status, uint32_t vdev);
const struct rz_hot_spare_status *rz_status_hot_spare(const struct rz_status *status,
						      const u8 *uuid);
const struct rz_hot_spare_status *rz_status_hot_spare_on(const struct rz_status *status,
							 dev_t devno);

/* Whether the device is a member or a hot spare. */
bool rz_status_uses_device(const struct rz_status *status, dev_t devno);
/* Whether a spare of either kind could stand in for a member of that vdev. */
bool rz_status_has_spare_for(const struct rz_status *status, uint32_t vdev);

/* The most urgent job that is left, or RZ_NR_JOBS. */
enum rz_job rz_status_first_job(const struct rz_status *status);

/* Whether it is suspended for want of members, so that reads do not go on either. */
bool rz_status_is_cut_off(const struct rz_status *status);

uint64_t rz_status_lost_bytes(const struct rz_status *status);

/* What can still be written to it; about that for a thin volume. */
uint64_t rz_volume_free_bytes(const struct rz_status *status,
			      const struct rz_volume_status *volume);

/* online, offline, missing, faulted, rebuilding or spared */
const char *rz_member_state_word(const struct rz_member_status *member);
/* For people: that, or catching-up or unverified. */
const char *rz_member_condition(const struct rz_member_status *member);
/* available, rebuilding or in-use */
const char *rz_spare_state_word(const struct rz_spare_status *spare);

/* What the pool remembers of its disk, and what else is known without asking the disk. */
struct rz_identity rz_member_identity(const struct rz_member_status *member);

/* "member 2 (/dev/vdd)" */
struct rz_name_text rz_member_title(const struct rz_member_status *member);

struct rz_layout_text rz_vdev_layout(const struct rz_vdev_status *vdev);

#endif
