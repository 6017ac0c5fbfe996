/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RZ_LIB_ENGINE_SETUP_H
#define RZ_LIB_ENGINE_SETUP_H

/* Does, on the first call, what loading the module does for the engine in the kernel. */
void rz_engine_setup(void);

#endif
