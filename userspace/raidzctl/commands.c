// SPDX-License-Identifier: GPL-2.0-only
#include "commands.h"

const struct command_group command_groups[] = {
	{ "Pools",
	  { &create_command, &assemble_command, &stop_command, &rename_command, &destroy_command,
	    &labelclear_command, &set_command, &get_command } },
	{ "Volumes",
	  { &volume_create_command, &volume_list_command, &volume_destroy_command,
	    &volume_rename_command, &volume_set_command, &volume_get_command, &resize_command,
	    &trim_command } },
	{ "Watching",
	  { &status_command, &list_command, &iostat_command, &events_command, &history_command,
	    &locate_command, &monitor_command } },
	{ "Repair",
	  { &scrub_command, &replace_command, &offline_command, &online_command, &clear_command,
	    &repair_command } },
	{ "Background work", { &wait_command, &pause_command, &resume_command, &cancel_command } },
	{ "Changing shape",
	  { &expand_command, &rewrite_command, &add_command, &remove_command, &attach_command,
	    &detach_command } },
	{ "Rescue, with no module and no root",
	  { &examine_command, &check_command, &extract_command } },
	{ "Planning, with no disks", { &plan_command, &simulate_command, &map_command } },
	{ NULL, { NULL } },
};
