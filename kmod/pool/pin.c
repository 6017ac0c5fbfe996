// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

#include "pool/pin.h"
#include "util/wait.h"

/* A pin is its CPU and its phase. */
static atomic_t *count_of(struct rz_pins *pins, u32 pin)
{
	return &per_cpu_ptr(pins->counts, pin / 2)->by_phase[pin % 2];
}

u32 rz_pin(struct rz_pins *pins)
{
	for (;;) {
		const u32 pin = 2 * raw_smp_processor_id() + READ_ONCE(pins->phase);

		/* Fully ordered: either the commit sees the pin, or this sees its new phase. */
		atomic_inc_return(count_of(pins, pin));
		/* Pairs with rz_pins_end_phase(). */
		if (smp_load_acquire(&pins->phase) == pin % 2)
			return pin;
		rz_unpin(pins, pin);
	}
}

void rz_unpin(struct rz_pins *pins, u32 pin)
{
	if (atomic_dec_and_test(count_of(pins, pin)) && wq_has_sleeper(&pins->wait))
		wake_up_all(&pins->wait);
}

u32 rz_pins_end_phase(struct rz_pins *pins)
{
	const u32 old = pins->phase;

	/* Fully ordered, so whoever sees the new phase sees all that the group has changed. */
	return xchg(&pins->phase, !old);
}

void rz_pins_await(struct rz_pins *pins, u32 phase)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		rz_wait_event(pins->wait, !atomic_read_acquire(count_of(pins, 2 * cpu + phase)));
}

int rz_pins_init(struct rz_pins *pins)
{
	init_waitqueue_head(&pins->wait);
	pins->counts = alloc_percpu(struct rz_pin_counts);
	return pins->counts ? 0 : -ENOMEM;
}

void rz_pins_exit(struct rz_pins *pins)
{
	free_percpu(pins->counts);
}
