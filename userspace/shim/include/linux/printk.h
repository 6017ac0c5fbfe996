/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SHIM_LINUX_PRINTK_H
#define SHIM_LINUX_PRINTK_H

#include <linux/compiler.h>

enum shim_log_level {
	SHIM_LOG_ERROR,
	SHIM_LOG_WARNING,
	SHIM_LOG_INFO,
	SHIM_LOG_DEBUG,
};

/* Gets each message, from any thread and without its newline.  NULL, the default, drops them. */
void shim_set_logger(void (*logger)(enum shim_log_level level, const char *message));

__printf(2, 3) void shim_log(enum shim_log_level level, const char *format, ...);

#define pr_err(...) shim_log(SHIM_LOG_ERROR, __VA_ARGS__)
#define pr_warn(...) shim_log(SHIM_LOG_WARNING, __VA_ARGS__)
#define pr_info(...) shim_log(SHIM_LOG_INFO, __VA_ARGS__)
#define pr_err_ratelimited pr_err

#endif
