// SPDX-License-Identifier: GPL-2.0
/*
 * vector-canary DEVICE MIB   copies that much of the device to the standard output
 * vector-canary              naps until SIGTERM, and then prints how often it did
 *
 * Each read or nap is made with a pattern in every vector register, and the
 * program fails if one has changed afterwards. The kernel leaves a program's
 * registers in place while only its own threads run, so a worker that uses
 * them without claiming them is caught here.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define READ_BYTES (128 << 10)
#define NAP_NS 1000000

#define LOW_16 "0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15"
#define ALL_32 LOW_16 ",16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31"
/* The assembler repeats the instruction with each of the numbers for \n. */
#define FOR_EACH(numbers, instruction) ".irp n," numbers "\n" instruction "\n.endr\n"

/* The compiler must keep nothing in the registers that the assembly overwrites. */
#define SCALAR_FUNCTION __attribute__((noinline, target("general-regs-only")))

/* Each register has a row, and narrower ones leave the rest of it alone. */
static uint8_t loaded[32][64], found[32][64];

#if defined(__x86_64__)

#define CALL_BETWEEN(move, name, numbers)                                                          \
	asm volatile(FOR_EACH(numbers, move " \\n*64(%[in]), %%" name "\\n") "syscall\n" FOR_EACH( \
			     numbers, move " %%" name "\\n, \\n*64(%[out])")                       \
		     : "+a"(number)                                                                \
		     : "D"(first), "S"(second), "d"(third), [in] "r"(loaded), [out] "r"(found)     \
		     : "rcx", "r11", "memory")

static SCALAR_FUNCTION long call_holding_registers(long number, long first, long second, long third)
{
	if (__builtin_cpu_supports("avx512f"))
		CALL_BETWEEN("vmovdqu64", "zmm", ALL_32);
	else if (__builtin_cpu_supports("avx"))
		CALL_BETWEEN("vmovdqu", "ymm", LOW_16);
	else
		CALL_BETWEEN("movdqu", "xmm", LOW_16);
	return number;
}

#elif defined(__aarch64__)

/* A function must hand d8 to d15 back as it got them, so the assembly saves those. */
static SCALAR_FUNCTION long call_holding_registers(long number, long first, long second, long third)
{
	register long x8 asm("x8") = number;
	register long x0 asm("x0") = first;
	register long x1 asm("x1") = second;
	register long x2 asm("x2") = third;
	uint64_t saved[16];

	/* clang-format off */
	asm volatile(".arch_extension fp\n"
		     FOR_EACH(LOW_16, "str d\\n, [%[saved], \\n*8]")
		     FOR_EACH(ALL_32, "ldr q\\n, [%[in], \\n*64]")
		     "svc 0\n"
		     FOR_EACH(ALL_32, "str q\\n, [%[out], \\n*64]")
		     FOR_EACH(LOW_16, "ldr d\\n, [%[saved], \\n*8]")
		     : "+r"(x0)
		     : "r"(x8), "r"(x1), "r"(x2), [in] "r"(loaded), [out] "r"(found),
		       [saved] "r"(saved)
		     : "memory");
	/* clang-format on */
	return x0;
}

#endif

static long checked_call(long number, long first, long second, long third)
{
	static uint8_t pattern;
	long result;

	for (size_t i = 0; i < sizeof(loaded); i++)
		loaded[i / 64][i % 64] = pattern + i + i / 251;
	pattern++;
	memcpy(found, loaded, sizeof(found));
	result = call_holding_registers(number, first, second, third);
	for (int i = 0; i < 32; i++)
		if (memcmp(found[i], loaded[i], sizeof(found[i])) != 0)
			errx(1, "vector register %d has changed", i);
	return result;
}

static void copy_device(const char *path, uint64_t bytes)
{
	static _Alignas(4096) char buffer[READ_BYTES];
	int fd = open(path, O_RDONLY | O_DIRECT);

	if (fd < 0)
		err(1, "%s", path);
	for (uint64_t done = 0; done < bytes; done += READ_BYTES) {
		long result = checked_call(SYS_read, fd, (long)buffer, READ_BYTES);

		if (result != READ_BYTES)
			errx(1, "a read of %s returned %ld", path, result);
		if (write(STDOUT_FILENO, buffer, READ_BYTES) != READ_BYTES)
			err(1, "write");
	}
}

static volatile sig_atomic_t stopping;

static void stop(int signal_number)
{
	stopping = 1;
}

static void nap_until_stopped(void)
{
	const struct timespec nap = { .tv_nsec = NAP_NS };
	unsigned long nr_naps = 0;

	signal(SIGTERM, stop);
	for (; !stopping; nr_naps++)
		checked_call(SYS_nanosleep, (long)&nap, 0, 0);
	printf("%lu\n", nr_naps);
}

int main(int argc, char **argv)
{
	if (argc == 1)
		nap_until_stopped();
	else if (argc == 3)
		copy_device(argv[1], strtoull(argv[2], NULL, 10) << 20);
	else
		errx(2, "usage: vector-canary [DEVICE MIB]");
	return 0;
}
