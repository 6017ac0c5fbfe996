// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "commands.h"
#include "lib/size.h"
#include "pool/setting.h"
#include "pool_args.h"
#include "raidz/interface.h"

enum value_kind {
	VALUE_WORD,
	VALUE_COUNT,
	VALUE_SIZE,
};

static const struct {
	enum value_kind kind;
	const char *values;
	const char *meaning;
} settings[RZ_NR_SETTINGS] = {
	[RZ_SETTING_FAILMODE] = { VALUE_WORD, "wait|error", "I/O while the pool is suspended" },
	[RZ_SETTING_MEMBER_TIMEOUT] = { VALUE_COUNT, "a number of seconds",
					"seconds until a silent member is faulted" },
	[RZ_SETTING_MAINTENANCE_RATE] = { VALUE_SIZE, "a size",
					  "background I/O a second; 0 is no limit" },
	[RZ_SETTING_AUTO_SPARE] = { VALUE_WORD, "on|off", "use distributed spares unasked" },
	[RZ_SETTING_AUTO_GROW] = { VALUE_WORD, "on|off", "give new space to the only volume" },
	[RZ_SETTING_AUTOTRIM] = { VALUE_WORD, "on|off", "discard freed space on the members" },
	[RZ_SETTING_NO_SPACE_TIMEOUT] = { VALUE_COUNT, "a number of seconds",
					  "seconds that writes wait in a full pool" },
	[RZ_SETTING_LOW_WATER] = { VALUE_COUNT, "a percentage", "percent free that counts as low" },
};

struct assignment {
	enum rz_setting setting;
	char value[32];
	uint64_t number; /* in the engine's unit; 0 for a word */
};

static int find_setting(const struct args *args, const char *key, enum rz_setting *setting)
{
	struct suggestion suggestion = { .typed = key };

	for (*setting = 0; *setting < RZ_NR_SETTINGS; ++*setting) {
		if (!strcmp(key, rz_setting_names[*setting]))
			return 0;
		suggestion_offer(&suggestion, rz_setting_names[*setting]);
	}
	if (suggestion.best)
		return usage_error(args, "unknown setting '%s'; did you mean '%s'?", key,
				   suggestion.best);
	return usage_error(args, "unknown setting '%s'", key);
}

static bool is_one_of(const char *word, const char *choices)
{
	size_t first = strcspn(choices, "|");

	return (strlen(word) == first && !strncmp(word, choices, first)) ||
	       !strcmp(word, choices + first + 1);
}

static int parse_assignment(const struct args *args, const char *text, struct assignment *out)
{
	const char *value = strchr(text, '=');
	uint64_t number = 0;
	char key[64];
	bool valid;

	if (!value)
		return usage_error(args, "'%s' is not KEY=VALUE", text);
	snprintf(key, sizeof(key), "%.*s", (int)(value++ - text), text);
	if (find_setting(args, key, &out->setting))
		return EXIT_USAGE;

	if (settings[out->setting].kind == VALUE_WORD) {
		valid = is_one_of(value, settings[out->setting].values);
		snprintf(out->value, sizeof(out->value), "%s", value);
	} else {
		bool is_size = settings[out->setting].kind == VALUE_SIZE;

		valid = !(is_size ? rz_size_parse : rz_count_parse)(value, &number);
		snprintf(out->value, sizeof(out->value), "%" PRIu64,
			 is_size ? round_up(number, (uint64_t)RZ_SECTOR_BYTES) : number);
		out->number = is_size ? DIV_ROUND_UP(number, RZ_SECTOR_BYTES) : number;
	}
	return valid ? 0 :
		       usage_error(args, "%s is %s, not '%s'", key, settings[out->setting].values,
				   value);
}

static int rehearse_set(const struct args *args, struct rz_running *pool)
{
	for (int i = 1; i < args->nr_operands; i++) {
		struct assignment assignment = { 0 };
		struct rz_error error;
		struct rz_why why;

		parse_assignment(args, args->operands[i], &assignment);
		if (rz_running_check_changeable(pool, true, &error))
			return fail("cannot set %s: %s", args->operands[i], error.text);
		if (rz_setting_check(assignment.setting, assignment.number, &why))
			return fail("cannot set %s: %s", args->operands[i], why.text);
		printf("Would change %s from %s to %s.\n", rz_setting_names[assignment.setting],
		       pool->status.settings[assignment.setting], assignment.value);
	}
	return EXIT_SUCCESS;
}

static int set_all(const struct args *args, struct rz_running *pool)
{
	for (int i = 1; i < args->nr_operands; i++) {
		struct assignment assignment = { 0 };
		struct rz_error error;

		parse_assignment(args, args->operands[i], &assignment);
		if (rz_running_send(pool, NULL, &error, RZ_MESSAGE_SET " %s %s",
				    rz_setting_names[assignment.setting], assignment.value))
			return fail("cannot set %s: %s", args->operands[i], error.text);
	}
	return EXIT_SUCCESS;
}

static int run_set(const struct args *args)
{
	struct assignment assignment;

	for (int i = 1; i < args->nr_operands; i++)
		if (parse_assignment(args, args->operands[i], &assignment))
			return EXIT_USAGE;
	return with_pool(args, args->option[OPT_DRY_RUN] ? rehearse_set : set_all);
}

const struct command set_command = {
	.name = "set",
	.operands = "POOL KEY=VALUE...",
	.min_operands = 2,
	.max_operands = ANY_NUMBER,
	.summary = "change settings that are kept in the pool",
	.description =
		"failmode=wait|error      what I/O does while the pool is suspended\n"
		"member-timeout=SECONDS   how long a member may take to answer\n"
		"maintenance-rate=SIZE    background I/O a second, over all members; 0: any\n"
		"auto-spare=on|off        rebuild a faulted member into a distributed spare\n"
		"auto-grow=on|off         let a volume that fills the pool grow with it\n"
		"autotrim=on|off          discard space on the members soon after it is freed\n"
		"no-space-timeout=SECONDS how long thin volumes' writes wait for space\n"
		"low-water=PERCENT        the free space at which the pool reports it as low",
	.examples = "raidzctl set tank failmode=error\n"
		    "raidzctl set tank maintenance-rate=200M member-timeout=60\n",
	.options = { DRY_RUN_OPTION },
	.run = run_set,
};

static void print_json(const struct rz_status *status, enum rz_setting first, enum rz_setting end)
{
	json_object *root = json_new();

	for (enum rz_setting i = first; i < end; i++) {
		if (settings[i].kind == VALUE_WORD)
			json_add_string(root, rz_setting_names[i], status->settings[i]);
		else
			json_add_u64(root, rz_setting_names[i],
				     strtoull(status->settings[i], NULL, 10));
	}
	json_print(root);
}

static void print_table(const struct rz_status *status)
{
	struct table *table = table_new("KEY", "VALUE", "MEANING", NULL);

	for (enum rz_setting i = 0; i < RZ_NR_SETTINGS; i++) {
		uint64_t bytes = strtoull(status->settings[i], NULL, 10);

		table_cell(table, "%s", rz_setting_names[i]);
		if (settings[i].kind == VALUE_SIZE && bytes)
			table_size_cell(table, bytes);
		else
			table_cell(table, "%s", status->settings[i]);
		table_cell(table, "%s", settings[i].meaning);
	}
	table_print(table);
}

static int get_settings(const struct args *args, struct rz_running *pool)
{
	const char *key = args->operands[1];
	enum rz_setting setting = 0;

	if (key && find_setting(args, key, &setting))
		return EXIT_USAGE;
	if (args->option[OPT_JSON])
		print_json(&pool->status, setting, key ? setting + 1 : RZ_NR_SETTINGS);
	else if (key)
		puts(pool->status.settings[setting]);
	else
		print_table(&pool->status);
	return EXIT_SUCCESS;
}

const struct command get_command = {
	.name = "get",
	.operands = "POOL [KEY]",
	.min_operands = 1,
	.max_operands = 2,
	.summary = "show a pool's settings",
	.description =
		"Shows all settings, or only the value of one. 'raidzctl set --help' explains "
		"them.",
	.examples = "raidzctl get tank\n"
		    "raidzctl get tank failmode\n",
	.options = { JSON_OPTION },
	.run_on_pool = get_settings,
};
