/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A machine: disks, the engine while it runs, and a model of each volume.
 *
 * Calls named sim_try_*() return an errno and leave the reason in machine->why.
 * The others fail the case, unless the machine's power is off.
 */
#ifndef SIM_MACHINE_H
#define SIM_MACHINE_H

#include <linux/errno.h>
#include <linux/string.h>

#include "engine/control.h"
#include "engine/info.h"
#include "engine/inspect.h"
#include "sim/disk.h"
#include "sim/fibers.h"
#include "sim/layout.h"
#include "sim/model.h"
#include "sim/random.h"
#include "sim/report.h"

#define SIM_MAX_DISKS 320
#define SIM_MAX_VOLUMES 8

/* The model of a vast volume covers windows of this size, far apart. */
#define SIM_WINDOW_SECTORS RZ_REQUEST_SECTORS

enum sim_volume_state {
	SIM_VOLUME_UNUSED,
	SIM_VOLUME_LIVE,
	SIM_VOLUME_IN_DOUBT, /* is being created or destroyed */
};

struct sim_volume {
	struct sim_machine *machine;
	enum sim_volume_state state;
	char name[RZ_NAME_BYTES];
	struct rz_volume *handle;
	struct model model;
	u32 serial;
	u32 record_shift;
	u64 nr_sectors; /* at least */
	u64 window_stride; /* SIM_WINDOW_SECTORS, unless the volume is vast */
	bool thin;
	bool thin_in_doubt; /* it is being switched */
	char old_name[RZ_NAME_BYTES]; /* while it is being renamed, it may have either */
	bool name_in_doubt;
	u32 nr_users; /* requests in flight */
};

struct sim_machine {
	struct sim_disk *disks[SIM_MAX_DISKS];
	u32 nr_disks;
	struct sim_layout layout;
	u8 uuid[RZ_UUID_BYTES];
	struct rz_limits limits;
	struct sim_volume volumes[SIM_MAX_VOLUMES];
	u32 nr_volumes_ever;

	struct rz_engine *engine;
	struct rz_why why;
	bool read_only;
	bool force; /* these two for each assembly */
	bool rewind;
	bool tables_ruined; /* sim_boot() repairs the pool */
	bool off; /* the power was cut, and the engine is yet to be closed */
	bool troubled; /* by more faults than the parity covers, so requests may fail */
	u32 nr_events;

	/* How many failures each vdev is known to survive durably; U8_MAX if not known. */
	u8 tolerance[RZ_MAX_VDEVS];

	/* Called as a write arrives at a disk, and just before a flush takes effect. */
	void (*at_cut_point)(struct sim_machine *machine, struct sim_disk *disk,
			     const struct rz_command *request);
	u32 cut_odds;
	bool audits_read_only; /* after every cut, not just some */
	u64 nr_cut_points;
	void *context; /* the case's own */
};

#define sim_for_each_disk(disk, machine)                                                      \
	for (u32 disk##_index = 0;                                                            \
	     disk##_index < (machine)->nr_disks && ((disk) = (machine)->disks[disk##_index]); \
	     disk##_index++)

#define sim_for_each_volume(volume, machine)                                                 \
	for ((volume) = (machine)->volumes; (volume) < (machine)->volumes + SIM_MAX_VOLUMES; \
	     (volume)++)                                                                     \
		if ((volume)->state == SIM_VOLUME_LIVE)

void sim_must_at(struct sim_machine *machine, int result, const char *text, const char *file,
		 int line);
/* For a call that takes &machine->why. */
#define must(machine, call) sim_must_at(machine, call, #call, __FILE__, __LINE__)

/* Blank disks, in the order of the layout's children, and tiny limits. */
struct sim_machine *sim_machine_new(struct sim_layout layout);
void sim_machine_free(struct sim_machine *machine);
struct sim_disk *sim_add_disk(struct sim_machine *machine, u64 nr_sectors);

/* What @machine would be if its power were cut now: stopped, and with no faults. */
struct sim_machine *sim_machine_after_cut(const struct sim_machine *machine);

/* The members whose disks are absent are missing from the start. */
int sim_try_create(struct sim_machine *machine);
/* A new machine with a pool that runs. */
struct sim_machine *sim_start(struct sim_layout layout);
/* The same with ample limits, no timed commit for a minute, and no stalls. */
struct sim_machine *sim_start_calm(struct sim_layout layout);
/* Verifies all data, stops, checks the pool, and frees the machine. */
void sim_finish(struct sim_machine *machine);

/* The disks that are not absent, in a random order.  Returns how many. */
u32 sim_present_disks(const struct sim_machine *machine, struct rz_disk **disks);

/* Only opens the engine: enough for info.h and rz_engine_check(). */
int sim_try_open(struct sim_machine *machine, bool read_only);
int sim_try_boot(struct sim_machine *machine, bool read_only);
/* A pool that does not come up is a broken promise. */
void sim_open(struct sim_machine *machine);
void sim_boot(struct sim_machine *machine);
void sim_boot_read_only(struct sim_machine *machine);

void sim_stop(struct sim_machine *machine);
void sim_reboot(struct sim_machine *machine);

/* Makes all calls and requests fail.  Once they have returned, sim_close() follows. */
void sim_cut_power(struct sim_machine *machine);
void sim_close(struct sim_machine *machine);
/* Both of those. */
void sim_crash(struct sim_machine *machine);

/* On a stopped pool. */
struct rz_check_result sim_try_check(struct sim_machine *machine);
/* Nothing is lost or leaked; and nothing is damaged, unless a disk is suspect or unverified. */
void sim_check(struct sim_machine *machine);

/* Takes an unused entry, which is then in doubt.  NULL if there is none. */
struct sim_volume *sim_new_volume(struct sim_machine *machine, u32 record_shift, bool thin);
/* Opens it if need be, and takes its size from the engine. */
void sim_adopt_volume(struct sim_volume *volume);
void sim_forget_volume(struct sim_volume *volume);
bool sim_volume_info(const struct sim_volume *volume, struct rz_volume_info *info);

/* Notes each vdev's tolerance and each volume's size, and makes them durable. */
void sim_commit(struct sim_machine *machine);

/* The sums over all disks. */
struct sim_disk_counts sim_counts(const struct sim_machine *machine);
void sim_reset_counts(struct sim_machine *machine);
void sim_forbid_writes(struct sim_machine *machine, bool forbid);

#endif
