// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <errno.h>
#include <linux/kernel.h>
#include <linux/string.h>
#include <stdlib.h>

int kstrtoull(const char *text, unsigned int base, unsigned long long *result)
{
	unsigned long long number;
	char *end;

	/* strtoull() would also take blanks and a minus. */
	text += *text == '+';
	if (!isxdigit((u8)*text))
		return -EINVAL;

	errno = 0;
	number = strtoull(text, &end, (int)base);
	if (errno)
		return -errno;
	if (end == text || end[*end == '\n'])
		return -EINVAL;
	*result = number;
	return 0;
}

int hex2bin(u8 *to, const char *text, size_t count)
{
	for (; count; count--, text += 2) {
		if (!isxdigit((u8)text[0]) || !isxdigit((u8)text[1]))
			return -EINVAL;
		*to++ = strtoul((const char[]){ text[0], text[1], '\0' }, NULL, 16);
	}
	return 0;
}

int vscnprintf(char *buffer, size_t size, const char *format, va_list args)
{
	const int length = vsnprintf(buffer, size, format, args);

	return size && length > 0 ? (int)min((size_t)length, size - 1) : 0;
}

int scnprintf(char *buffer, size_t size, const char *format, ...)
{
	va_list args;
	int length;

	va_start(args, format);
	length = vscnprintf(buffer, size, format, args);
	va_end(args);
	return length;
}

ssize_t strscpy(char *to, const char *from, size_t size)
{
	const size_t length = strnlen(from, size);

	if (!size)
		return -E2BIG;

	memcpy(to, from, min(length, size - 1));
	to[min(length, size - 1)] = '\0';
	return length < size ? (ssize_t)length : -E2BIG;
}

void *memchr_inv(const void *start, int value, size_t size)
{
	const u8 *byte = start;

	/* Bytes are all alike if each equals the next, and memcmp() tells that quickly. */
	if (!size || (*byte == (u8)value && !memcmp(byte, byte + 1, size - 1)))
		return NULL;

	while (*byte == (u8)value)
		byte++;
	return (void *)byte;
}
