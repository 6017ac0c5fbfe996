/* SPDX-License-Identifier: GPL-2.0-only */
/* What a rescue has cost, and has left to do, in the words of every report. */
#ifndef RZ_LIB_NOTES_H
#define RZ_LIB_NOTES_H

#include <stdint.h>

#include "engine/info.h"

/* 'clear --lost' takes these away, and 'repair' the others. */
#define RZ_NOTES_OF_LOSS (RZ_NOTE_DROPPED | RZ_NOTE_REWOUND)
#define RZ_NR_NOTE_KINDS 4

struct rz_notes {
	uint32_t flags; /* RZ_NOTE_* */
	/* With a note of a loss: the writes of this time may be gone. */
	uint64_t gone_from_seconds;
	uint64_t gone_to_seconds;
};

struct rz_note_kind {
	uint32_t flag;
	const char *key; /* in the module's replies, in JSON and in events */
	const char *meaning;
};

extern const struct rz_note_kind rz_note_kinds[RZ_NR_NOTE_KINDS];

struct rz_note_text {
	char text[256];
};

struct rz_notes rz_notes_of_engine(struct rz_engine *engine);

/* "between 2026-01-05 10:00:00 and 2026-01-05 10:00:05", in local time */
struct rz_note_text rz_notes_period(const struct rz_notes *notes);

/* A sentence, with no capital and no full stop. */
struct rz_note_text rz_note_describe(const struct rz_notes *notes, const struct rz_note_kind *kind);

#endif
