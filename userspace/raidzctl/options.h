/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Every option of every command: its id, name, letter, and the name of its
 * value if it takes one.  An option is spelled the same wherever it is allowed,
 * so a line can be split up before its command is known.
 */
#ifndef RAIDZCTL_OPTIONS_H
#define RAIDZCTL_OPTIONS_H

#include <stddef.h>

/* clang-format off */
#define FOR_EACH_OPTION(X)						\
	X(AFR,			"afr",			0,	"PERCENT")	\
	X(ALL,			"all",			'a',	NULL)		\
	X(ASHIFT,		"ashift",		0,	"N")		\
	X(BEFORE,		"before",		0,	NULL)		\
	X(CHECK,		"check",		0,	NULL)		\
	X(CHILDREN,		"children",		0,	"N")		\
	X(COLOR,		"color",		0,	"WHEN")		\
	X(COLUMN,		"column",		0,	"NAME")		\
	X(DISK_SIZE,		"disk-size",		0,	"SIZE")		\
	X(DRY_RUN,		"dry-run",		'n',	NULL)		\
	X(EXEC,			"exec",			0,	"PROGRAM")	\
	X(EXPORT,		"export",		0,	NULL)		\
	X(FORCE,		"force",		'f',	NULL)		\
	X(HELP,			"help",			'h',	NULL)		\
	X(INCREMENTAL,		"incremental",		0,	NULL)		\
	X(JSON,			"json",			'j',	NULL)		\
	X(LAYOUT,		"layout",		0,	"LAYOUT")	\
	X(LOG_SIZE,		"log-size",		0,	"SIZE")		\
	X(LOGICAL_WIDTH,	"logical-width",	0,	"N")		\
	X(LOST,			"lost",			0,	NULL)		\
	X(NAME,			"name",			0,	"NAME")		\
	X(NO_DEGRADED,		"no-degraded",		0,	NULL)		\
	X(NO_VOLUME,		"no-volume",		0,	NULL)		\
	X(OFFSET,		"offset",		0,	"BYTES")	\
	X(ONCE,			"once",			0,	NULL)		\
	X(OUTPUT,		"output",		'o',	"FILE")		\
	X(PARITY,		"parity",		0,	"N")		\
	X(PAUSE,		"pause",		0,	NULL)		\
	X(PROMETHEUS,		"prometheus",		0,	NULL)		\
	X(READ_ONLY,		"read-only",		0,	NULL)		\
	X(RECORD_SIZE,		"record-size",		0,	"SIZE")		\
	X(REFLOW_OFFSET,	"reflow-offset",	0,	"BYTES")	\
	X(REWIND,		"rewind",		0,	NULL)		\
	X(SECTOR_SIZE,		"sector-size",		0,	"BYTES")	\
	X(SHRINK,		"shrink",		0,	NULL)		\
	X(SIZE,			"size",			0,	"SIZE")		\
	X(SLICE,		"slice",		0,	"N")		\
	X(STOP,			"stop",			0,	NULL)		\
	X(SVG,			"svg",			0,	"FILE")		\
	X(SWAP,			"swap",			0,	"SIZE")		\
	X(SYSLOG,		"syslog",		0,	NULL)		\
	X(TEST,			"test",			0,	NULL)		\
	X(THIN,			"thin",			0,	NULL)		\
	X(VDEV,			"vdev",			0,	"N")		\
	X(VDEVS,		"vdevs",		0,	"N")		\
	X(VERSION,		"version",		'V',	NULL)		\
	X(VOLUME,		"volume",		0,	"NAME")		\
	X(WAIT,			"wait",			'w',	NULL)		\
	X(YES,			"yes",			'y',	NULL)

enum option_id {
	OPT_NONE,
#define OPTION_ID(id, name, letter, value) OPT_##id,
	FOR_EACH_OPTION(OPTION_ID)
#undef OPTION_ID
	NR_OPTIONS,
};
/* clang-format on */

struct option_spec {
	const char *name;
	char letter;
	const char *value_name;
};

extern const struct option_spec option_specs[NR_OPTIONS];

#endif
