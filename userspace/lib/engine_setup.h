/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RZ_LIB_ENGINE_SETUP_H
#define RZ_LIB_ENGINE_SETUP_H

#include "engine/engine.h"

/* For the engines that run within the tool, which has to fit beside a pool on a small machine. */
extern const struct rz_limits rz_tool_limits;

/* Does, on the first call, what loading the module does for the engine in the kernel. */
void rz_engine_setup(void);

#endif
