// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/string.h>

#include "target/message-line.h"

#define take_choice(words, what, ...) ({				\
	static const char *const names[] = __VA_ARGS__;			\
									\
	rz_words_choice(words, what, names, ARRAY_SIZE(names));		\
})

static int parse_info_kinds(struct rz_words *words, struct rz_message *message)
{
	if (!words->argc)
		message->info_kinds = (1U << RZ_NR_INFO_KINDS) - 1;

	while (words->argc) {
		int kind = take_choice(words, "kind of line", RZ_INFO_KIND_NAMES);

		if (kind < 0)
			return kind;
		message->info_kinds |= 1U << kind;
	}
	return 0;
}

static int parse_setting(struct rz_words *words, struct rz_message *message)
{
	int choice = take_choice(words, "setting", RZ_SETTING_NAMES);

	if (choice < 0)
		return choice;
	message->setting = choice;

	switch (message->setting) {
	case RZ_SETTING_FAILMODE:
		choice = take_choice(words, "failmode", RZ_FAILMODE_NAMES);
		break;
	case RZ_SETTING_AUTO_SPARE:
	case RZ_SETTING_AUTO_GROW:
	case RZ_SETTING_AUTOTRIM:
		choice = take_choice(words, "value", RZ_SWITCH_NAMES);
		break;
	case RZ_SETTING_MAINTENANCE_RATE:
		return rz_words_sectors(words, "rate", &message->value);
	default:
		return rz_words_u64(words, "value", &message->value);
	}

	if (choice < 0)
		return choice;
	message->value = choice;
	return 0;
}

static int parse_scrub(struct rz_words *words, struct rz_message *message)
{
	int command = take_choice(words, "scrub command", RZ_SCRUB_COMMAND_NAMES);

	if (command < 0)
		return command;
	message->scrub = command;
	return 0;
}

static int parse_job(struct rz_words *words, struct rz_message *message)
{
	int job = take_choice(words, "job", RZ_JOB_NAMES);

	if (job < 0)
		return job;
	message->job = job;
	return 0;
}

static int parse_job_or_all(struct rz_words *words, struct rz_message *message)
{
	message->job = RZ_NR_JOBS;
	return words->argc ? parse_job(words, message) : 0;
}

static int parse_member(struct rz_words *words, struct rz_message *message)
{
	return rz_words_uuid(words, "member", message->member_uuid);
}

static int parse_force(struct rz_words *words, struct rz_message *message)
{
	message->force = rz_words_accept(words, RZ_WORD_FORCE);
	return 0;
}

static int parse_lost(struct rz_words *words, struct rz_message *message)
{
	message->lost = rz_words_accept(words, RZ_WORD_LOST);
	return 0;
}

static int parse_device(struct rz_words *words, struct rz_message *message)
{
	const char *device;

	if (!message->nr_devices++)
		message->devices = words->argv;
	return rz_words_any(words, "device", &device);
}

static int parse_devices(struct rz_words *words, struct rz_message *message)
{
	int r;

	if (words->argc > RZ_MAX_CHILDREN)
		return rz_refuse(words->why, -EINVAL, "a vdev has at most %u members",
				 RZ_MAX_CHILDREN);
	do {
		r = parse_device(words, message);
	} while (words->argc);
	return r;
}

static int parse_replacement(struct rz_words *words, struct rz_message *message)
{
	return rz_words_accept(words, RZ_WORD_SPARE) ? 0 : parse_device(words, message);
}

static int parse_vdev(struct rz_words *words, struct rz_message *message)
{
	return rz_words_u32(words, "vdev", &message->vdev_id);
}

static int parse_parity(struct rz_words *words, struct rz_message *message)
{
	return rz_words_u32(words, "parity", &message->spec.parity);
}

static int parse_new_vdev(struct rz_words *words, struct rz_message *message)
{
	int type = take_choice(words, "vdev type", RZ_VDEV_TYPE_NAMES);
	struct rz_vdev_spec *spec = &message->spec;
	int r;

	if (type < 0)
		return type;
	spec->type = type;

	r = parse_parity(words, message) ?:
	    rz_words_u32(words, "data width", &spec->nr_data) ?:
	    rz_words_u32(words, "number of spares", &spec->nr_spares) ?:
	    rz_words_u64(words, "seed", &spec->seed) ?:
	    parse_devices(words, message);
	spec->nr_children = message->nr_devices;
	return r;
}

static int parse_volume(struct rz_words *words, struct rz_message *message)
{
	return rz_words_volume(words, message->volume);
}

static int parse_offset(struct rz_words *words, struct rz_message *message)
{
	return rz_words_sectors(words, "offset", &message->sectors);
}

static int parse_size(struct rz_words *words, struct rz_message *message)
{
	int r;

	if (rz_words_accept(words, RZ_WORD_MAX))
		return 0;

	r = rz_words_sectors(words, "size", &message->sectors);
	if (!r && !message->sectors)
		return rz_refuse(words->why, -EINVAL, "a volume cannot be empty");
	return r;
}

static int parse_record_size(struct rz_words *words, struct rz_message *message)
{
	u64 nr_sectors;
	int r = rz_words_sectors(words, "record size", &nr_sectors);

	if (r)
		return r;

	for (u32 shift = RZ_MIN_RECORD_SHIFT; shift <= RZ_MAX_RECORD_SHIFT; shift++) {
		if (nr_sectors == 1U << shift) {
			message->record_shift = shift;
			return 0;
		}
	}
	return rz_refuse(words->why, -EINVAL,
			 "the record size is a power of two from 16 KiB to 1 MiB");
}

static int parse_provisioning(struct rz_words *words, struct rz_message *message)
{
	int thin = take_choice(words, "provisioning", { RZ_WORD_RESERVED, RZ_WORD_THIN });
	int emulated;

	if (thin < 0)
		return thin;
	if (thin)
		message->properties |= BIT(RZ_PROPERTY_THIN);

	emulated = words->argc ? take_choice(words, "sector size", RZ_SECTOR_SIZE_NAMES) : 0;
	if (emulated > 0)
		message->properties |= BIT(RZ_PROPERTY_512E);
	return min(emulated, 0);
}

static int parse_new_volume(struct rz_words *words, struct rz_message *message)
{
	return rz_words_volume(words, message->new_volume);
}

static int parse_property(struct rz_words *words, struct rz_message *message)
{
	int choice = take_choice(words, "property", RZ_PROPERTY_NAMES);

	if (choice < 0)
		return choice;
	message->property = choice;

	if (message->property == RZ_PROPERTY_512E)
		choice = take_choice(words, "sector size", RZ_SECTOR_SIZE_NAMES);
	else
		choice = take_choice(words, "value", RZ_SWITCH_NAMES);
	message->value = choice > 0;
	return min(choice, 0);
}

static int parse_pool_name(struct rz_words *words, struct rz_message *message)
{
	return rz_words_name(words, "pool name", message->pool_name);
}

static int parse_text(struct rz_words *words, struct rz_message *message)
{
	const char *word;
	int r;

	message->text = words->argv;
	message->nr_text_words = words->argc;
	do {
		r = rz_words_any(words, "text", &word);
	} while (words->argc);
	return r;
}

static int parse_descriptions(struct rz_words *words, struct rz_message *message)
{
	static const char *const keys[RZ_NR_DISK_KEYS] = RZ_DISK_KEYS;
	const char *word;
	int r;

	message->text = words->argv;
	message->nr_text_words = words->argc;
	do {
		r = parse_member(words, message);
		for (u32 i = 0; !r && i < RZ_NR_DISK_KEYS; i++)
			r = rz_words_any(words, keys[i], &word);
	} while (!r && words->argc);
	return r;
}

typedef int (*argument_parser_t)(struct rz_words *words, struct rz_message *message);

static const struct grammar {
	const char *name;
	argument_parser_t arguments[4];
	bool has_dry_run;
} grammars[RZ_NR_VERBS] = {
	[RZ_VERB_INFO] = { RZ_MESSAGE_INFO, { parse_info_kinds }, false },
	[RZ_VERB_LOCATE] = { RZ_MESSAGE_LOCATE, { parse_volume, parse_offset }, false },
	[RZ_VERB_COMMIT] = { RZ_MESSAGE_COMMIT, { NULL }, false },
	[RZ_VERB_SET] = { RZ_MESSAGE_SET, { parse_setting }, false },
	[RZ_VERB_SCRUB] = { RZ_MESSAGE_SCRUB, { parse_scrub }, false },
	[RZ_VERB_OFFLINE] = { RZ_MESSAGE_OFFLINE, { parse_member, parse_force }, true },
	[RZ_VERB_ONLINE] = { RZ_MESSAGE_ONLINE, { parse_device }, false },
	[RZ_VERB_CLEAR] = { RZ_MESSAGE_CLEAR, { parse_lost }, false },
	[RZ_VERB_REPLACE] = { RZ_MESSAGE_REPLACE, { parse_member, parse_replacement }, true },
	[RZ_VERB_ATTACH] = { RZ_MESSAGE_ATTACH, { parse_member, parse_device }, true },
	[RZ_VERB_DETACH] = { RZ_MESSAGE_DETACH, { parse_member }, true },
	[RZ_VERB_ADD_SPARE] = { RZ_MESSAGE_ADD_SPARE, { parse_devices }, true },
	[RZ_VERB_REMOVE_SPARE] = { RZ_MESSAGE_REMOVE_SPARE, { parse_member }, true },
	[RZ_VERB_PAUSE] = { RZ_MESSAGE_PAUSE, { parse_job_or_all }, true },
	[RZ_VERB_RESUME] = { RZ_MESSAGE_RESUME, { parse_job_or_all }, true },
	[RZ_VERB_CANCEL] = { RZ_MESSAGE_CANCEL, { parse_job }, true },
	[RZ_VERB_EXPAND] = { RZ_MESSAGE_EXPAND, { parse_vdev, parse_devices }, true },
	[RZ_VERB_REWRITE] = { RZ_MESSAGE_REWRITE, { parse_vdev, parse_parity }, true },
	[RZ_VERB_ADD] = { RZ_MESSAGE_ADD, { parse_new_vdev }, true },
	[RZ_VERB_REMOVE] = { RZ_MESSAGE_REMOVE, { parse_vdev }, true },
	[RZ_VERB_CREATE_VOLUME] = {
		RZ_MESSAGE_CREATE_VOLUME,
		{ parse_volume, parse_size, parse_record_size, parse_provisioning }, true
	},
	[RZ_VERB_RESIZE_VOLUME] = { RZ_MESSAGE_RESIZE_VOLUME, { parse_volume, parse_size }, true },
	[RZ_VERB_SHRINK_VOLUME] = { RZ_MESSAGE_SHRINK_VOLUME, { parse_volume, parse_size }, true },
	[RZ_VERB_RENAME_VOLUME] = {
		RZ_MESSAGE_RENAME_VOLUME, { parse_volume, parse_new_volume }, true
	},
	[RZ_VERB_SET_VOLUME] = { RZ_MESSAGE_SET_VOLUME, { parse_volume, parse_property }, true },
	[RZ_VERB_DESTROY_VOLUME] = { RZ_MESSAGE_DESTROY_VOLUME, { parse_volume }, false },
	[RZ_VERB_TRIM] = { RZ_MESSAGE_TRIM, { NULL }, true },
	[RZ_VERB_KILL] = { RZ_MESSAGE_KILL, { NULL }, false },
	[RZ_VERB_REPAIR] = { RZ_MESSAGE_REPAIR, { NULL }, false },
	[RZ_VERB_RENAME] = { RZ_MESSAGE_RENAME, { parse_pool_name }, true },
	[RZ_VERB_DESCRIBE] = { RZ_MESSAGE_DESCRIBE, { parse_descriptions }, false },
	[RZ_VERB_RECORD] = { RZ_MESSAGE_RECORD, { parse_text }, false },
	[RZ_VERB_EVENTS] = { RZ_MESSAGE_EVENTS, { NULL }, false },
};

static int parse_verb(struct rz_words *words, struct rz_message *message)
{
	const char *names[RZ_NR_VERBS];
	int verb;

	for (u32 i = 0; i < RZ_NR_VERBS; i++)
		names[i] = grammars[i].name;

	verb = rz_words_choice(words, "message", names, RZ_NR_VERBS);
	if (verb < 0)
		return verb;
	if (message->dry_run && !grammars[verb].has_dry_run)
		return rz_refuse(words->why, -EINVAL, "%s has no dry run", names[verb]);
	message->verb = verb;
	return 0;
}

int rz_parse_message(u32 argc, char *const *argv, struct rz_message *message,
		     struct rz_why *why)
{
	struct rz_words words = { .argv = argv, .argc = argc, .why = why };
	const struct grammar *grammar;
	int r;

	memset(message, 0, sizeof(*message));
	message->explain = rz_words_accept(&words, RZ_PREFIX_EXPLAIN);
	message->dry_run = rz_words_accept(&words, RZ_PREFIX_DRY_RUN);

	r = parse_verb(&words, message);
	grammar = &grammars[message->verb];
	for (u32 i = 0; !r && i < ARRAY_SIZE(grammar->arguments) && grammar->arguments[i]; i++)
		r = grammar->arguments[i](&words, message);
	return r ?: rz_words_end(&words);
}
