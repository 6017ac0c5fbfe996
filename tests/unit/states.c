// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every state of a member, and every mode of the pool, with every event.  What is
 * expected is written as the tables in docs/design.md give it, and not as the code does.
 */
#include <linux/errno.h>
#include <linux/kernel.h>
#include <setjmp.h>

#include <cmocka.h>

#include "vdev/member.h"
#include "vdev/mode.h"

#define ON RZ_MEMBER_ONLINE
#define OFF RZ_MEMBER_OFFLINE
#define GONE RZ_MEMBER_MISSING
#define BAD RZ_MEMBER_FAULTED

#define NR_FLAG_SETS 32
#define MISSED_TXG 20
#define REBUILT_TO 20

/* By event, then by the state before: online, offline, missing, faulted. */
static const enum rz_member_state presence[][4] = {
	[RZ_EVENT_JOIN] = { ON, ON, ON, ON },
	[RZ_EVENT_FAULT] = { BAD, OFF, GONE, BAD },
	[RZ_EVENT_VANISH] = { GONE, OFF, GONE, GONE },
	[RZ_EVENT_OFFLINE] = { OFF, OFF, OFF, OFF },
};

/* What an event does if the member is as it requires.  Otherwise it does nothing. */
static const struct rule {
	int online; /* 1 if it must be, -1 if it must not */
	int behind;
	u8 needs;
	u8 forbids;
	u8 sets;
	u8 clears;
} rules[RZ_NR_MEMBER_EVENTS] = {
	[RZ_EVENT_MISS] = { .online = -1 },
	[RZ_EVENT_ROLL_BACK] = { .online = -1 },
	[RZ_EVENT_BEGIN_CATCH_UP] = { .online = 1, .behind = 1, .sets = RZ_MEMBER_CATCHING_UP },
	[RZ_EVENT_END_CATCH_UP] = { .online = 1,
				    .needs = RZ_MEMBER_CATCHING_UP,
				    .clears = RZ_MEMBER_CATCHING_UP },
	[RZ_EVENT_BEGIN_REBUILD] = { .online = 1,
				     .sets = RZ_MEMBER_REBUILDING | RZ_MEMBER_UNVERIFIED },
	[RZ_EVENT_REBUILD_TO] = { .online = 1, .needs = RZ_MEMBER_REBUILDING },
	[RZ_EVENT_END_REBUILD] = { .online = 1, .clears = RZ_MEMBER_REBUILDING },
	[RZ_EVENT_DOUBT] = { .online = 1,
			     .needs = RZ_MEMBER_CATCHING_UP,
			     .sets = RZ_MEMBER_UNVERIFIED },
	[RZ_EVENT_VERIFY] = { .online = 1,
			      .behind = -1,
			      .forbids = RZ_MEMBER_REBUILDING,
			      .clears = RZ_MEMBER_UNVERIFIED },
	[RZ_EVENT_BECOME_SPARE] = { .online = 1,
				    .behind = -1,
				    .forbids = RZ_MEMBER_SPARE | RZ_MEMBER_RETIRING,
				    .sets = RZ_MEMBER_SPARE },
	[RZ_EVENT_RETIRE] = { .forbids = RZ_MEMBER_SPARE, .sets = RZ_MEMBER_RETIRING },
	[RZ_EVENT_BE_SPARED] = { .needs = RZ_MEMBER_RETIRING, .clears = RZ_MEMBER_RETIRING },
	[RZ_EVENT_REINSTATE] = { .clears = RZ_MEMBER_RETIRING },
};

static bool is_possible(const struct rz_member *member)
{
	if ((member->flags & RZ_MEMBER_SPARE) &&
	    (member->state != ON || member->missed_txg || (member->flags & RZ_MEMBER_RETIRING)))
		return false;
	return !(member->flags & RZ_MEMBER_CATCHING_UP) ||
	       (member->state == ON && member->missed_txg);
}

static bool applies(const struct rule *rule, const struct rz_member *member)
{
	return rule->online != (member->state == ON ? -1 : 1) &&
	       rule->behind != (member->missed_txg ? -1 : 1) &&
	       (member->flags & rule->needs) == rule->needs && !(member->flags & rule->forbids);
}

static void apply_numbers(struct rz_member *member, enum rz_member_event event, u64 value)
{
	if (event == RZ_EVENT_MISS && (!member->missed_txg || value < member->missed_txg))
		member->missed_txg = value;
	if (event == RZ_EVENT_ROLL_BACK)
		member->missed_txg = RZ_MISSED_ALL;
	if (event == RZ_EVENT_END_CATCH_UP)
		member->missed_txg = 0;
	if (event == RZ_EVENT_ROLL_BACK || event == RZ_EVENT_BEGIN_REBUILD)
		member->rebuilt_to = 0;
	if (event == RZ_EVENT_REBUILD_TO && value > member->rebuilt_to)
		member->rebuilt_to = value;
	if (event == RZ_EVENT_BE_SPARED && member->state == ON)
		member->state = OFF;
}

static void predict(struct rz_member *member, enum rz_member_event event, u64 value)
{
	const struct rule *rule = &rules[event];

	if (event < ARRAY_SIZE(presence)) {
		if (!(member->flags & RZ_MEMBER_SPARE))
			member->state = presence[event][member->state];
	} else if (applies(rule, member) &&
		   (event != RZ_EVENT_BEGIN_CATCH_UP || value <= member->missed_txg)) {
		member->flags = (member->flags | rule->sets) & ~rule->clears;
		apply_numbers(member, event, value);
	}

	if (member->state != ON)
		member->flags &= ~RZ_MEMBER_CATCHING_UP;
}

static void try_member_event(const struct rz_member *before, enum rz_member_event event, u64 value)
{
	struct rz_member wanted = *before, member = *before;
	const bool changed = rz_member_event(&member, event, value);

	predict(&wanted, event, value);
	assert_int_equal(member.state, wanted.state);
	assert_int_equal(member.flags, wanted.flags);
	assert_int_equal(member.missed_txg, wanted.missed_txg);
	assert_int_equal(member.rebuilt_to, wanted.rebuilt_to);
	assert_int_equal(changed, member.state != before->state || member.flags != before->flags ||
					  member.missed_txg != before->missed_txg ||
					  member.rebuilt_to != before->rebuilt_to);
	assert_true(is_possible(&member));

	/* Only the end of the work that it calls for improves a member's content. */
	if (rz_member_content(&member) < rz_member_content(before))
		assert_true(event == RZ_EVENT_END_CATCH_UP || event == RZ_EVENT_END_REBUILD ||
			    event == RZ_EVENT_VERIFY);
}

static void every_state_of_a_member_meets_every_event(void **unused)
{
	u32 nr_states = 0;

	for (u32 i = 0; i < 4 * 2 * NR_FLAG_SETS; i++) {
		const struct rz_member member = {
			.state = i % 4,
			.missed_txg = i / 4 % 2 ? MISSED_TXG : 0,
			.flags = i / 8,
			.rebuilt_to = REBUILT_TO,
		};

		if (!is_possible(&member))
			continue;

		nr_states++;
		for (u32 event = 0; event < RZ_NR_MEMBER_EVENTS; event++)
			for (u64 value = 10; value <= 30; value += 10)
				try_member_event(&member, event, value);
	}
	assert_int_equal(nr_states, 76);
}

#define READING RZ_PHASE_READING
#define STARTING RZ_PHASE_STARTING
#define RUNNING RZ_PHASE_RUNNING
#define FAILED RZ_PHASE_FAILED
#define KILLED RZ_PHASE_KILLED

static const enum rz_phase phases[][RZ_NR_PHASES] = {
	[RZ_MODE_START] = { STARTING, STARTING, RUNNING, FAILED, KILLED },
	[RZ_MODE_POSTPONE] = { READING, READING, RUNNING, FAILED, KILLED },
	[RZ_MODE_RUN] = { READING, RUNNING, RUNNING, FAILED, KILLED },
	[RZ_MODE_FAIL] = { READING, KILLED, FAILED, FAILED, KILLED },
	[RZ_MODE_KILL] = { KILLED, KILLED, KILLED, KILLED, KILLED },
};

/* For RZ_MODE_DRAIN and the two events after it. */
static const enum rz_pause pauses[][RZ_NR_PAUSES] = {
	{ RZ_PAUSE_DRAINING, RZ_PAUSE_DRAINING, RZ_PAUSE_FULL },
	{ RZ_PAUSE_FULL, RZ_PAUSE_FULL, RZ_PAUSE_FULL },
	{ RZ_PAUSE_NONE, RZ_PAUSE_NONE, RZ_PAUSE_NONE },
};

/* By whether there is an outage, then by phase. */
static const int reads[2][RZ_NR_PHASES] = {
	{ 0, 0, 0, 0, -EIO },
	{ -EIO, -EIO, -ENOLINK, -ENOLINK, -EIO },
};

static const int writes[2][RZ_NR_PHASES] = {
	{ -EROFS, -EROFS, 0, -EIO, -EIO },
	{ -EIO, -EIO, -ENOLINK, -EIO, -EIO },
};

static void try_mode_event(union rz_mode mode, enum rz_mode_event event)
{
	const union rz_mode next = rz_mode_next(mode, event);

	assert_int_equal(next.phase,
			 event < ARRAY_SIZE(phases) ? phases[event][mode.phase] : mode.phase);
	assert_int_equal(next.pause, event >= RZ_MODE_DRAIN ?
					     pauses[event - RZ_MODE_DRAIN][mode.pause] :
					     mode.pause);
	assert_int_equal(next.outage, event == RZ_MODE_LOSE_MEMBERS ||
					      (mode.outage && event != RZ_MODE_REGAIN_MEMBERS));
	assert_int_equal(next.stalled,
			 next.phase == RUNNING && (event == RZ_MODE_STALL ||
						   (mode.stalled && event != RZ_MODE_UNSTALL)));
}

static void every_mode_meets_every_event(void **unused)
{
	for (u32 i = 0; i < 4 * RZ_NR_PAUSES * RZ_NR_PHASES; i++) {
		const union rz_mode mode = {
			.outage = i & 1,
			.stalled = i & 2,
			.pause = i / 4 % RZ_NR_PAUSES,
			.phase = i / 4 / RZ_NR_PAUSES,
		};

		if (mode.stalled && mode.phase != RUNNING)
			continue;

		assert_int_equal(rz_mode_read_state(mode), reads[mode.outage][mode.phase]);
		assert_int_equal(rz_mode_write_state(mode),
				 mode.stalled ? -ENOLINK : writes[mode.outage][mode.phase]);
		for (u32 event = 0; event < RZ_NR_MODE_EVENTS; event++)
			try_mode_event(mode, event);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_state_of_a_member_meets_every_event),
		cmocka_unit_test(every_mode_meets_every_event),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
