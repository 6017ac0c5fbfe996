// SPDX-License-Identifier: GPL-2.0
/* Reading the module's replies, and the advice and events that follow from them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "lib/advice.h"
#include "lib/events.h"

#define UUID(digit) " uuid=00000000-0000-0000-0000-00000000000" #digit
#define VDEVS                                \
	"vdev id=1 type=mirror children=2\n" \
	"vdev id=4 type=draid children=5 spares=2 width=3 parity=1\n"
#define ONLINE "pool name=tank state=online\n" VDEVS
#define DEGRADED "pool name=tank state=degraded\n" VDEVS

static struct rz_status parse(const char *reply)
{
	struct rz_status status;

	rz_status_parse(strdup(reply), &status);
	return status;
}

static void members_are_counted_over_vdevs(void **state)
{
	struct rz_status status = parse(DEGRADED "member vdev=1 child=1 state=online\n"
						 "member vdev=4 child=3 state=faulted spared=1\n"
						 "member vdev=4 child=3 state=online spare=1\n"
						 "member vdev=4 child=3 state=online rebuilding=1");

	assert_int_equal(status.nr_members, 3);
	assert_int_equal(status.members[0].index, 1);
	assert_int_equal(status.members[1].index, 5);
	assert_int_equal(status.members[2].index, 5);
	assert_string_equal(rz_member_state_word(&status.members[1]), "spared");
	assert_string_equal(rz_member_state_word(&status.members[2]), "rebuilding");
	assert_string_equal(rz_vdev_layout(&status.vdevs[1]).text, "draid1:2d:5c:2s");
	assert_int_equal(rz_status_free_spare(&status, 4)->number, 0);
	assert_int_equal(status.spares[1].member_index, 5);
	rz_status_free(&status);
}

static void what_a_later_module_adds_is_skipped(void **state)
{
	struct rz_status status = parse("snapshot name=x\n"
					"pool colour=blue name=tank state=online stray\n"
					"job name=trim done_bytes=1\n"
					"job name=expand done_bytes=8 why=member 2 is out, a=b\n");

	assert_string_equal(status.name, "tank");
	assert_int_equal(rz_status_first_job(&status), RZ_JOB_EXPAND);
	assert_string_equal(status.jobs[RZ_JOB_EXPAND].stalled, "member 2 is out, a=b");
	rz_status_free(&status);
}

static void the_words_for_a_disk_come_back_as_they_were(void **state)
{
	const struct rz_identity disk = { "", "WDC 100% a\\b", "-", "/dev/sdb" };
	struct rz_status status = parse(
		"member id=- model=WDC%20100%25%20a%5Cb serial=%2D last_path=/dev/sdb\n"
		"member model=%0A%zz%");
	char words[128] = "";
	FILE *stream = fmemopen(words, sizeof(words), "w");

	rz_identity_print_words(&disk, stream);
	fclose(stream);
	assert_string_equal(words, " - WDC%20100%25%20a%5Cb %2D /dev/sdb");
	assert_memory_equal(&status.members[0].remembered, &disk, sizeof(disk));
	assert_string_equal(status.members[1].remembered.model, "?%zz%");
	rz_status_free(&status);
}

static void assert_advice(const char *reply, const char *action)
{
	struct rz_status status = parse(reply);
	struct rz_problem *problems;
	size_t count = rz_find_problems(&status, &problems);

	assert_int_equal(count > 0, action != NULL);
	if (count && action && !strstr(problems[count - 1].action, action))
		fail_msg("got '%s'", problems[count - 1].action);
	free(problems);
	rz_status_free(&status);
}

static void the_advice_fits_the_problem(void **state)
{
	assert_advice(ONLINE "member vdev=1 state=online", NULL);
	assert_advice("pool state=read-only\njob name=scrub why=the pool is read-only", NULL);
	assert_advice(ONLINE "member vdev=1 state=online checksum_errors=1", "scrub tank");
	assert_advice(DEGRADED "member vdev=1 child=1 state=missing", "replace tank 1 NEW-DEVICE");
	assert_advice(DEGRADED "member vdev=4 child=1 state=faulted", "replace tank 3 spare");
	assert_advice(DEGRADED "member vdev=4 state=faulted unreachable=1", "Do not replace");
	assert_advice(DEGRADED "member vdev=4 state=online unreachable=1 read_errors=1",
		      "Do not replace");
	assert_advice(ONLINE "lost volume=- offset=0 length=4096", "backup");
}

static void an_older_module_implies_the_newer_keys(void **state)
{
	struct rz_status status = parse("pool name=tank state=degraded\n"
					"vdev id=0 children=5 tolerance=2 failed=1\n"
					"member state=online missed_txg=7\n"
					"member state=online rebuilding=1 unverified=1\n"
					"member state=online unverified=1\n"
					"member state=online");

	assert_int_equal(status.vdevs[0].tolerance_left, 1);
	assert_int_equal(status.members[0].content, RZ_CONTENT_BEHIND);
	assert_int_equal(status.members[1].content, RZ_CONTENT_BLANK);
	assert_int_equal(status.members[2].content, RZ_CONTENT_UNVERIFIED);
	assert_int_equal(status.members[3].content, RZ_CONTENT_WHOLE);
	assert_string_equal(status.features, "");
	assert_int_equal(status.notes.flags, 0);
	rz_status_free(&status);
}

static void scripts_keep_the_released_states(void **state)
{
	struct rz_status status = parse("vdev id=0 tolerance=2 failed=0 tolerance_left=0\n"
					"member state=online content=behind\n"
					"member state=online content=unverified");

	assert_int_equal(status.vdevs[0].tolerance_left, 0);
	assert_string_equal(rz_member_state_word(&status.members[0]), "rebuilding");
	assert_string_equal(rz_member_condition(&status.members[0]), "catching-up");
	assert_string_equal(rz_member_state_word(&status.members[1]), "online");
	assert_string_equal(rz_member_condition(&status.members[1]), "unverified");
	rz_status_free(&status);
}

static void each_note_and_obstacle_has_a_next_step(void **state)
{
	assert_advice("pool name=tank state=online rewound=1", "clear tank --lost");
	assert_advice("pool name=tank state=online log_dropped=1", "clear tank --lost");
	assert_advice("pool name=tank state=online space_leaked=1", "Run 'raidzctl repair tank");
	assert_advice("pool name=tank state=read-only tables_damaged=1", "Start the pool writable");
	assert_advice("pool name=tank state=read-only why=a table", "Run 'raidzctl repair tank");
	assert_advice("pool name=tank state=suspended why=a table", "Run 'raidzctl repair tank");
	assert_advice("pool name=tank state=suspended why=wait\njob name=repair", "wait tank");
	assert_advice("pool name=tank state=suspended why=the log\nlost length=4096",
		      "tank --lost");
	assert_advice("pool name=tank state=suspended", "Check power and cables");
	assert_advice(ONLINE "job name=repair why=a map", "forgets the failure");
	assert_advice(ONLINE "member vdev=1 child=1 state=online slow=1", "replace tank 1");
}

#define UNVERIFIED "member vdev=1 state=online content=unverified\n"
#define RETIRING "member vdev=1 state=online retiring=1 device=8:16\n"

static void an_unverified_member_says_what_it_waits_for(void **state)
{
	assert_advice(DEGRADED UNVERIFIED "job name=scrub", "wait tank");
	assert_advice(DEGRADED UNVERIFIED "scrub state=paused", "Run 'raidzctl scrub tank");
	assert_advice(DEGRADED UNVERIFIED "lost volume=- length=4096", "clear tank --lost");
	assert_advice(DEGRADED "member vdev=4 state=online spare=0 content=unverified",
		      "Run 'raidzctl scrub tank");
}

/* @reason is NULL if the replacement of the first member has ended. */
static void assert_replaced(const char *reply, const char *reason)
{
	struct rz_status status = parse(reply);
	struct rz_error error = { "" };

	assert_int_equal(rz_check_replaced(&status, &status.members[0], &error) != 0,
			 reason != NULL);
	if (reason && !strstr(error.text, reason))
		fail_msg("got '%s'", error.text);
	rz_status_free(&status);
}

static void a_replacement_ends_when_it_is_verified(void **state)
{
	assert_replaced(ONLINE "member vdev=1 state=online\nmember vdev=1 child=1 state=missing",
			NULL);
	assert_replaced(ONLINE RETIRING UNVERIFIED "scrub state=paused", "paused. Leave the old");
	assert_replaced(DEGRADED UNVERIFIED "lost volume=- length=4096", "data cannot be read");
	assert_replaced(DEGRADED "member vdev=1 state=missing retiring=1\n" UNVERIFIED,
			"of it. Run");
	assert_replaced(DEGRADED RETIRING "member vdev=1 state=faulted", "member 0 is faulted");
	assert_replaced(DEGRADED "member vdev=1 state=faulted", "member 0 is faulted");
	assert_replaced(DEGRADED "member vdev=4 state=offline spared=1\n"
				 "member vdev=4 state=online spare=0",
			NULL);
	assert_replaced(DEGRADED "member vdev=4 state=faulted spared=1\n"
				 "member vdev=4 state=online spare=0 content=unverified",
			"member 2 is not verified");
}

/* @expected is "kind:subject " for each. */
static void assert_events(const char *old_reply, const char *new_reply, const char *expected)
{
	struct rz_status before = parse(old_reply ? old_reply : ""), now = parse(new_reply);
	struct rz_event *events;
	size_t count = rz_find_events(old_reply ? &before : NULL, &now, &events);
	struct rz_error got = { "" };

	for (size_t i = 0; i < count; i++)
		rz_fail(&got, 0, "%s%s:%s ", got.text, events[i].kind, events[i].subject.text);
	assert_string_equal(got.text, expected);
	free(events);
	rz_status_free(&before);
	rz_status_free(&now);
}

static void each_change_is_one_event(void **state)
{
	static const char whole[] = ONLINE "member vdev=1 state=online" UUID(1);
	static const char broken[] = DEGRADED "member vdev=1 state=faulted" UUID(1);

	assert_events(NULL, ONLINE "scrub state=done end=5", "");
	assert_events(NULL, broken, "fault:0 state:degraded ");
	assert_events(broken, broken, "");
	assert_events(broken, whole, "member:0 state:online ");
	assert_events(ONLINE "job name=rebuild", ONLINE "job name=scrub", "finished:rebuild ");
	assert_events(ONLINE "scrub state=done end=5", ONLINE "scrub state=done end=9",
		      "finished:scrub ");
	assert_events(ONLINE "job name=scrub\nscrub state=running", ONLINE "scrub state=none", "");
}

static void notes_and_slow_members_are_events(void **state)
{
	static const char slow[] = ONLINE "member vdev=1 state=online slow=1" UUID(1);
	static const char noted[] = "pool state=online rewound=1 space_leaked=1";

	assert_events(NULL, slow, "slow:0 ");
	assert_events(slow, slow, "");
	assert_events(NULL, noted, "loss:rewound needs-repair:space_leaked ");
	assert_events(noted, noted, "");
	assert_events(NULL, "pool state=read-only", "");
	assert_events(NULL, "pool state=read-only why=a table", "state:read-only ");
	assert_events(ONLINE "job name=repair", ONLINE, "finished:repair ");
	assert_events(ONLINE "job name=repair", ONLINE "job name=repair why=a map",
		      "stalled:repair ");
	assert_events(ONLINE "job name=repair why=a map", ONLINE, "");
}

static void curing_a_loss_is_no_new_loss(void **state)
{
	static const char two[] = ONLINE "lost volume=a offset=0 length=8192";

	assert_events(two, ONLINE "lost volume=a offset=4096 length=4096", "");
	assert_events(two, ONLINE "lost volume=b offset=4096 length=4096", "loss: ");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(members_are_counted_over_vdevs),
		cmocka_unit_test(what_a_later_module_adds_is_skipped),
		cmocka_unit_test(the_words_for_a_disk_come_back_as_they_were),
		cmocka_unit_test(the_advice_fits_the_problem),
		cmocka_unit_test(an_older_module_implies_the_newer_keys),
		cmocka_unit_test(scripts_keep_the_released_states),
		cmocka_unit_test(each_note_and_obstacle_has_a_next_step),
		cmocka_unit_test(an_unverified_member_says_what_it_waits_for),
		cmocka_unit_test(a_replacement_ends_when_it_is_verified),
		cmocka_unit_test(each_change_is_one_event),
		cmocka_unit_test(notes_and_slow_members_are_events),
		cmocka_unit_test(curing_a_loss_is_no_new_loss),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
