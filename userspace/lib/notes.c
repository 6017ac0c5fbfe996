// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "notes.h"
#include "time_text.h"

const struct rz_note_kind rz_note_kinds[] = {
	{ RZ_NOTE_DROPPED, "log_dropped", "the end of the log was given up by force" },
	{ RZ_NOTE_REWOUND, "rewound", "the pool was rewound" },
	{ RZ_NOTE_TABLES, "tables_damaged", "a table of the pool cannot be read" },
	{ RZ_NOTE_LEAK, "space_leaked", "some space is marked as used, but holds nothing" },
};

struct rz_notes rz_notes_of_engine(struct rz_engine *engine)
{
	struct rz_pool_info info;

	rz_engine_pool_info(engine, &info);
	return (struct rz_notes){ info.notes, info.gone_from_seconds, info.gone_to_seconds };
}

struct rz_note_text rz_notes_period(const struct rz_notes *notes)
{
	struct rz_note_text out;

	snprintf(out.text, sizeof(out.text), "between %s and %s",
		 rz_time_format(notes->gone_from_seconds).text,
		 rz_time_format(notes->gone_to_seconds).text);
	return out;
}

struct rz_note_text rz_note_describe(const struct rz_notes *notes, const struct rz_note_kind *kind)
{
	struct rz_note_text out;

	if (kind->flag & RZ_NOTES_OF_LOSS)
		snprintf(out.text, sizeof(out.text), "%s, so writes made %.100s may be gone",
			 kind->meaning, rz_notes_period(notes).text);
	else
		snprintf(out.text, sizeof(out.text), "%s", kind->meaning);
	return out;
}
