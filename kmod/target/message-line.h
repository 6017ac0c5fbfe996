/* SPDX-License-Identifier: GPL-2.0-only */
/* The grammar of messages.  Whether the values suit the pool is the engine's to say. */
#ifndef RZ_TARGET_MESSAGE_LINE_H
#define RZ_TARGET_MESSAGE_LINE_H

#include "engine/control.h"
#include "target/words.h"

enum rz_verb {
	RZ_VERB_INFO,
	RZ_VERB_LOCATE,
	RZ_VERB_COMMIT,
	RZ_VERB_SET,
	RZ_VERB_SCRUB,
	RZ_VERB_OFFLINE,
	RZ_VERB_ONLINE,
	RZ_VERB_CLEAR,
	RZ_VERB_REPLACE,
	RZ_VERB_ATTACH,
	RZ_VERB_DETACH,
	RZ_VERB_ADD_SPARE,
	RZ_VERB_REMOVE_SPARE,
	RZ_VERB_PAUSE,
	RZ_VERB_RESUME,
	RZ_VERB_CANCEL,
	RZ_VERB_EXPAND,
	RZ_VERB_REWRITE,
	RZ_VERB_ADD,
	RZ_VERB_REMOVE,
	RZ_VERB_CREATE_VOLUME,
	RZ_VERB_RESIZE_VOLUME,
	RZ_VERB_SHRINK_VOLUME,
	RZ_VERB_RENAME_VOLUME,
	RZ_VERB_SET_VOLUME,
	RZ_VERB_DESTROY_VOLUME,
	RZ_VERB_TRIM,
	RZ_VERB_KILL,
	RZ_VERB_REPAIR,
	RZ_VERB_RENAME,
	RZ_VERB_DESCRIBE,
	RZ_VERB_RECORD,
	RZ_VERB_EVENTS,
	RZ_NR_VERBS,
};

/* The kinds of line in the reply to RZ_VERB_INFO. */
enum rz_info_kind {
	RZ_INFO_POOL,
	RZ_INFO_SETTINGS,
	RZ_INFO_JOB,
	RZ_INFO_SCRUB,
	RZ_INFO_VDEV,
	RZ_INFO_HISTORY,
	RZ_INFO_MEMBER,
	RZ_INFO_HOT_SPARE,
	RZ_INFO_VOLUME,
	RZ_INFO_LOST,
	RZ_NR_INFO_KINDS,
};

/* What the verb has no use for is zero. */
struct rz_message {
	bool explain;
	bool dry_run;
	enum rz_verb verb;
	u32 info_kinds;			/* a bit for each */
	enum rz_setting setting;
	u64 value;			/* of the setting, in the engine's unit */
	enum rz_scrub_command scrub;
	enum rz_job job;		/* RZ_NR_JOBS for all */
	u8 member_uuid[RZ_UUID_BYTES];
	u32 vdev_id;
	struct rz_vdev_spec spec;	/* only the parity, for RZ_VERB_REWRITE */
	char volume[RZ_NAME_BYTES];
	u64 sectors;			/* a volume's size, or the offset in it */
	u32 record_shift;
	u32 properties;			/* of a new volume */
	enum rz_property property;	/* that is to get @value */
	char new_volume[RZ_NAME_BYTES];
	bool force;
	bool lost;			/* what is to be cleared */
	char *const *devices;		/* points into argv */
	u32 nr_devices;
	char pool_name[RZ_NAME_BYTES];
	char *const *text;		/* words for the logbook; points into argv */
	u32 nr_text_words;
};

/* @message->explain is valid after a failure too. */
int rz_parse_message(u32 argc, char *const *argv, struct rz_message *message,
		     struct rz_why *why);

#endif
