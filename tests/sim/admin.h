/* SPDX-License-Identifier: GPL-2.0-only */
/* What an administrator does to a machine's running pool, and asks of it. */
#ifndef SIM_ADMIN_H
#define SIM_ADMIN_H

#include "sim/machine.h"

struct rz_pool_info sim_pool_info(struct sim_machine *machine);
struct rz_vdev_info sim_vdev_info(struct sim_machine *machine, u32 index);
bool sim_find_member(struct sim_machine *machine, const struct sim_disk *disk,
		     struct rz_member_info *member);
/* The disk must be a member. */
struct rz_member_info sim_member(struct sim_machine *machine, const struct sim_disk *disk);
bool sim_member_is_whole(const struct rz_member_info *member);
/* Free the result. */
struct rz_location *sim_locate(struct sim_volume *volume, u64 sector);

/* Expects an error with a reason, and that nothing was written meanwhile. */
#define expect_refusal(machine, call)                    \
	do {                                             \
		sim_before_refusal(machine);             \
		sim_after_refusal(machine, call, #call); \
	} while (0)

void sim_before_refusal(struct sim_machine *machine);
void sim_after_refusal(struct sim_machine *machine, int result, const char *call);

/* Polls, since nothing tells of most changes.  The scheduler notices if it never ends. */
#define sim_await(machine, condition)                                                  \
	for (u64 sim_pause_ns = 100 * NSEC_PER_USEC; !(machine)->off && !(condition);  \
	     sim_pause_ns = min_t(u64, sim_pause_ns + sim_pause_ns / 8, NSEC_PER_SEC)) \
	shim_sleep_ns(sim_pause_ns)

/* Until no job is left that could go on by itself. */
void sim_await_idle(struct sim_machine *machine);
void sim_await_job(struct sim_machine *machine, enum rz_job job);
/* Until @job is @percent done, or over.  Returns whether it is still under way. */
bool sim_await_progress(struct sim_machine *machine, enum rz_job job, u32 percent);

/* Slows maintenance down, so that a job is under way for about a second or more. */
void sim_slow_down(struct sim_machine *machine);
void sim_set(struct sim_machine *machine, enum rz_setting setting, u64 value);

/* Gives the engine the disks that are not absent, as a table reload does. */
void sim_reload(struct sim_machine *machine);
/* A new disk, which the engine knows of. */
struct sim_disk *sim_hotplug(struct sim_machine *machine, u64 nr_sectors);
void sim_unplug(struct sim_machine *machine, struct sim_disk *disk);
/* Plugs it in if it is absent. */
void sim_online(struct sim_machine *machine, struct sim_disk *disk);
void sim_offline(struct sim_machine *machine, struct sim_disk *disk);

/* @successor is NULL for a distributed spare.  Both disks are suspect from then on. */
int sim_try_replace(struct sim_machine *machine, const struct rz_member_info *member,
		    struct sim_disk *successor);
int sim_try_detach(struct sim_machine *machine, const struct rz_member_info *member);
/* These make their own disks. */
struct sim_disk *sim_replace(struct sim_machine *machine, const struct rz_member_info *member);
/* The next two give the new disk in @added, which is optional. */
int sim_try_attach(struct sim_machine *machine, const struct rz_member_info *member,
		   struct sim_disk **added);
int sim_try_add_hot_spare(struct sim_machine *machine, u32 vdev_id, struct sim_disk **added);
int sim_try_expand(struct sim_machine *machine, u32 vdev_id, u32 nr_disks);
int sim_try_add(struct sim_machine *machine, struct rz_vdev_spec spec);

int sim_try_create_volume(struct sim_machine *machine, u64 nr_sectors, u32 record_shift, bool thin,
			  struct sim_volume **created);
struct sim_volume *sim_create_volume(struct sim_machine *machine, u64 nr_sectors, u32 record_shift,
				     bool thin);
int sim_try_resize_volume(struct sim_volume *volume, u64 nr_sectors);
/* Not for a vast volume.  Its clients pause meanwhile. */
int sim_try_shrink_volume(struct sim_volume *volume, u64 nr_sectors);
int sim_try_rename_volume(struct sim_volume *volume, const char *name);
int sim_try_set_volume(struct sim_volume *volume, enum rz_property property, bool on);
void sim_destroy_volume(struct sim_volume *volume);

/* A whole scrub, after all other work.  Returns how many sectors it repaired. */
u64 sim_scrub(struct sim_machine *machine);

/* These wait for the job, and return -EBADMSG if it fails. */
int sim_try_repair(struct sim_machine *machine);
int sim_try_clear_lost(struct sim_machine *machine);
void sim_repair(struct sim_machine *machine);

/* Lets time pass, in which nothing need happen. */
void sim_pass_seconds(u32 seconds);

/* Expects every member to be whole and every job to be over; no disk is suspect then. */
void sim_expect_healthy(struct sim_machine *machine);

/* Waits for all members to be whole, and expects health and that a scrub repairs nothing. */
void sim_expect_recovery(struct sim_machine *machine);

/* Ends all faults, brings back or replaces every member, scrubs, and expects health. */
void sim_heal(struct sim_machine *machine);

#endif
