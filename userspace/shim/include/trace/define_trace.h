/* SPDX-License-Identifier: GPL-2.0-only */
/* In the kernel, this turns the events of a trace header into code. */
