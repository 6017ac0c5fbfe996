/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Recognising a pool whose 'create' was killed, so that the same command can begin again.
 * The labels of such a pool are all that is in the way, and it has never held data.
 */
#ifndef RZ_LIB_UNFINISHED_H
#define RZ_LIB_UNFINISHED_H

#include "device.h"

/* Whether @paths hold such a pool called @name.  If so, it gives its UUID.  It may be running. */
bool rz_find_unfinished(const char *name, char *const *paths, size_t count, u8 *uuid);

#endif
