/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef RAIDZ_VERSION_H
#define RAIDZ_VERSION_H

/* The release, of the module and the tool alike. */
#define RZ_VERSION	"1.0.0"

#endif
