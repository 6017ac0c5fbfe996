// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>
#include <stdlib.h>

static void (*the_logger)(enum shim_log_level level, const char *message);

void shim_set_logger(void (*logger)(enum shim_log_level level, const char *message))
{
	the_logger = logger;
}

void shim_log(enum shim_log_level level, const char *format, ...)
{
	char message[512];
	va_list args;
	int length;

	if (!the_logger)
		return;

	va_start(args, format);
	length = vscnprintf(message, sizeof(message), format, args);
	va_end(args);
	if (length && message[length - 1] == '\n')
		message[length - 1] = '\0';
	the_logger(level, message);
}

void shim_panic(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	abort();
}
