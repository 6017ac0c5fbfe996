/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAIDZCTL_COMMANDS_H
#define RAIDZCTL_COMMANDS_H

#include "command.h"

/* clang-format off */
#define DRY_RUN_OPTION {OPT_DRY_RUN, "check and say what would be done, but change nothing"}
#define JSON_OPTION {OPT_JSON, "print JSON, with sizes in bytes"}
#define RECORD_SIZE_OPTION {OPT_RECORD_SIZE, "16K to 1M, 128K by default; smaller suits random writes"}
#define SECTOR_SIZE_OPTION {OPT_SECTOR_SIZE, "4096, or 512 for data from disks that have that, and for VMs"}
#define WAIT_OPTION {OPT_WAIT, "return only when the work is done"}
#define WIPE_OPTION {OPT_FORCE, "overwrite filesystems, partition tables and other pools' labels"}
/* clang-format on */

extern const struct command create_command, assemble_command, stop_command, destroy_command;
extern const struct command labelclear_command, rename_command, events_command;
extern const struct command set_command, get_command;
extern const struct command status_command, list_command, iostat_command, history_command;
extern const struct command locate_command, monitor_command;
extern const struct command scrub_command, wait_command, clear_command, repair_command;
extern const struct command trim_command;
extern const struct command offline_command, online_command, replace_command;
extern const struct command attach_command, detach_command;
extern const struct command pause_command, resume_command, cancel_command;
extern const struct command expand_command, rewrite_command, add_command, remove_command;
extern const struct command volume_create_command, volume_list_command, volume_destroy_command;
extern const struct command resize_command, volume_set_command, volume_get_command;
extern const struct command volume_rename_command;
extern const struct command examine_command, check_command, extract_command;
extern const struct command map_command, plan_command, simulate_command;

#endif
