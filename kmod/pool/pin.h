/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Pins keep a slot from being reused while a read may still be on its way there.
 *
 * A reader takes a pin, looks a block up, reads it, and drops the pin.  A commit ends
 * the present phase of pins when it seals its group.  Later readers cannot find what
 * that group has freed, so its slots are released once the old phase has no pin left.
 *
 * This is what SRCU does.  But a pin is taken by the submitter and dropped at the
 * completion, which SRCU allows only from Linux 6.2 on.
 */
#ifndef RZ_POOL_PIN_H
#define RZ_POOL_PIN_H

#include <linux/atomic.h>
#include <linux/percpu.h>
#include <linux/wait.h>

struct rz_pin_counts {
	atomic_t by_phase[2];
};

struct rz_pins {
	struct rz_pin_counts __percpu *counts;	/* on the CPU where each pin was taken */
	u32 phase;
	wait_queue_head_t wait;
};

/* rz_pins_exit() is needed after a failure too. */
int rz_pins_init(struct rz_pins *pins);
void rz_pins_exit(struct rz_pins *pins);

u32 rz_pin(struct rz_pins *pins);
void rz_unpin(struct rz_pins *pins, u32 pin);

/* For the commit, which waits for one phase before it ends the next. */
u32 rz_pins_end_phase(struct rz_pins *pins);
void rz_pins_await(struct rz_pins *pins, u32 phase);

#endif
