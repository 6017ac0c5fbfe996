// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitmap.h>
#include <linux/hash.h>
#include <stdlib.h>
#include <string.h>

#include "sim/lock_rules.h"

#define CLASS_BITS 9
#define MAX_CLASSES (1U << CLASS_BITS)

struct lock_class {
	const char *name;
	u32 rank; /* in the written order, from 1; 0 for a work item, or outside the engine */
	bool taken_in_interrupt;
	bool taken_with_interrupts_on;
	DECLARE_BITMAP(followers, MAX_CLASSES); /* were taken while this was held */
};

#define RZ_LOCK(file, name) "&" name " (kmod/" file ":",
static const char *const written_order[] = {
#include "util/lock-order.h"
};

static struct lock_class classes[MAX_CLASSES];
static struct lock_state before_any_fiber;
struct lock_state *current_locks = &before_any_fiber;

void lock_state_print(const struct lock_state *state)
{
	for (u32 i = 0; i < state->nr_held; i++)
		fprintf(stderr, "  holds or awaits %s\n", classes[state->held[i].class].name);
}

static __noreturn void broken(const char *rule, const char *lock)
{
	fprintf(stderr, "locking: %s%s\n", rule, lock);
	lock_state_print(current_locks);
	abort();
}

static u32 find_rank(const char *name)
{
	if (!strstr(name, "(kmod/") || !strncmp(name, "work ", strlen("work ")))
		return 0;

	for (u32 i = 0; i < ARRAY_SIZE(written_order); i++)
		if (!strncmp(name, written_order[i], strlen(written_order[i])))
			return i + 1;
	broken("kmod/util/lock-order.h does not list ", name);
}

static u32 find_class(const char *name)
{
	u32 class = hash_64((uintptr_t)name, CLASS_BITS);

	while (classes[class].name && classes[class].name != name)
		class = (class + 1) % MAX_CLASSES;
	if (!classes[class].name)
		classes[class].rank = find_rank(name);
	classes[class].name = name;
	return class;
}

/* Prints the path, from its end, if there is one. */
static bool leads_to(u32 from, u32 to, unsigned long *seen)
{
	bool found = from == to;
	unsigned long next;

	if (__test_and_set_bit(from, seen))
		return false;

	for_each_set_bit(next, classes[from].followers, MAX_CLASSES)
		found = found || leads_to(next, to, seen);
	if (found)
		fprintf(stderr, "%s %s\n", from == to ? "earlier:" : "  within",
			classes[from].name);
	return found;
}

static void note_order(u32 first, u32 second)
{
	DECLARE_BITMAP(seen, MAX_CLASSES) = { 0 };

	if (first == second)
		broken("two locks of one class are nested: ", classes[first].name);
	if (classes[second].rank && classes[second].rank < classes[first].rank)
		broken("kmod/util/lock-order.h forbids taking ", classes[second].name);
	if (leads_to(second, first, seen))
		broken("the order is inverted by taking ", classes[second].name);
	__set_bit(second, classes[first].followers);
}

static bool holds_any(u32 flags)
{
	for (u32 i = 0; i < current_locks->nr_held; i++)
		if (current_locks->held[i].flags & flags)
			return true;
	return false;
}

static void note_context(struct lock_class *class, u32 flags)
{
	if (current_locks->in_interrupt)
		class->taken_in_interrupt = true;
	else if (!(flags & SHIM_LOCK_IRQS_OFF) && !holds_any(SHIM_LOCK_IRQS_OFF))
		class->taken_with_interrupts_on = true;

	if (class->taken_in_interrupt && class->taken_with_interrupts_on)
		broken("taken both in an interrupt and with interrupts on: ", class->name);
}

void shim_note_lock(const void *lock, const char *class, unsigned int flags)
{
	struct lock_state *state = current_locks;
	u32 id;

	if (!class)
		broken("a lock was not initialised", "");
	if (state->nr_held == MAX_HELD_LOCKS)
		broken("too many locks are held to take ", class);

	id = find_class(class);
	note_context(&classes[id], flags);
	for (u32 i = 0; i < state->nr_held && !(flags & SHIM_LOCK_TRIED); i++)
		if (!test_bit(id, classes[state->held[i].class].followers))
			note_order(state->held[i].class, id);
	state->held[state->nr_held++] = (struct held_lock){ lock, id, flags };
}

static struct held_lock *find_held(const void *lock)
{
	for (u32 i = current_locks->nr_held; i--;)
		if (current_locks->held[i].lock == lock)
			return &current_locks->held[i];
	broken("this task does not hold the lock", "");
}

void shim_note_unlock(const void *lock)
{
	struct held_lock *held = find_held(lock);

	*held = current_locks->held[--current_locks->nr_held];
}

void shim_assert_held(const void *lock)
{
	find_held(lock);
}

void shim_assert_not_held(const void *lock)
{
	for (u32 i = 0; i < current_locks->nr_held; i++)
		if (current_locks->held[i].lock == lock)
			broken("holds a lock that it must not", "");
}

void shim_might_sleep(void)
{
	if (current_locks->in_interrupt)
		broken("may sleep in an interrupt", "");
	if (holds_any(SHIM_LOCK_SPINS))
		broken("may sleep under a spinlock", "");
	if (current_locks->nr_sleep_bans)
		broken("may sleep in the condition of a wait, or in a call that must not", "");
}

void shim_forbid_sleep(bool forbid)
{
	current_locks->nr_sleep_bans += forbid ? 1 : -1;
}
