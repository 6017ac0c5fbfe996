/* SPDX-License-Identifier: GPL-2.0-only */
/* Pictures of stripes, for a terminal and as SVG. */
#ifndef RAIDZCTL_DRAW_H
#define RAIDZCTL_DRAW_H

#include <stdio.h>

#include "lib/block_map.h"

void draw_text(const struct rz_picture *pictures, size_t count, unsigned int ashift);

/* Side by side. Titles must hold nothing that XML would need escaped. */
void draw_svg(FILE *to, const struct rz_picture *pictures, size_t count, unsigned int ashift);

#endif
