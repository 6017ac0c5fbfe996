// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "child.h"
#include "clock.h"
#include "size.h"
#include "vdev/iosched.h"

#define MAX_TIMEOUT_SECONDS 3600

/* The default is as long as the module waits, and gives a disk that sleeps time to spin up. */
static unsigned int timeout_seconds(void)
{
	const char *text = getenv("RAIDZ_DISK_TIMEOUT");
	uint64_t seconds;

	if (!text || rz_count_parse(text, &seconds) || !seconds)
		return RZ_DEFAULT_TIMEOUT_SECONDS;
	return seconds < MAX_TIMEOUT_SECONDS ? seconds : MAX_TIMEOUT_SECONDS;
}

/* The device's descriptor steps aside first, since it may have the number that the socket gets. */
static void keep_only(int socket, int device_fd)
{
	const int moved = fcntl(device_fd, F_DUPFD, RZ_CHILD_DEVICE + 1);

	dup2(socket, RZ_CHILD_SOCKET);
	if (moved >= 0)
		dup2(moved, RZ_CHILD_DEVICE);
	closefrom(moved >= 0 ? RZ_CHILD_DEVICE + 1 : RZ_CHILD_DEVICE);
	for (int fd = 0; fd < RZ_CHILD_SOCKET; fd++)
		close(fd);
}

int rz_child_start(struct rz_child_process *child, void (*run)(const void *context),
		   const void *context, int device_fd, const char *path, struct rz_error *error)
{
	int ends[2], r = 0;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return rz_fail_errno(error, "start a process to read", path);

	*child = (struct rz_child_process){ .pid = fork(), .socket = ends[0] };
	if (!child->pid) {
		keep_only(ends[1], device_fd);
		run(context);
		_exit(EXIT_SUCCESS);
	}
	if (child->pid < 0) {
		r = rz_fail_errno(error, "start a process to read", path);
		close(ends[0]);
	}
	close(ends[1]);
	rz_child_renew(child);
	return r;
}

void rz_child_renew(struct rz_child_process *child)
{
	child->deadline_ms = rz_clock_ms() + timeout_seconds() * 1000ULL;
}

bool rz_child_await(const struct rz_child_process *child)
{
	struct pollfd watch = { .fd = child->socket, .events = POLLIN };
	int r;

	do {
		const uint64_t now_ms = rz_clock_ms();

		r = poll(&watch, 1,
			 now_ms < child->deadline_ms ? (int)(child->deadline_ms - now_ms) : 0);
	} while (r < 0 && errno == EINTR);
	return r > 0;
}

int rz_fail_silent(struct rz_error *error, const char *path)
{
	return rz_fail(error, -ETIMEDOUT, "%s has not answered a read in %u seconds", path,
		       timeout_seconds());
}

void rz_child_end(struct rz_child_process *child, bool hangs)
{
	shutdown(child->socket, SHUT_RDWR);
	close(child->socket);
	waitpid(child->pid, NULL, hangs ? WNOHANG : 0);
}
