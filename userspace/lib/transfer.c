// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include "child.h"
#include "raidz/format.h"
#include "transfer.h"

/* The memory that both processes see, at one address.  The request's data point into it. */
struct parcel {
	char sectors[RZ_COMMAND_SECTORS][RZ_SECTOR_BYTES];
	struct rz_command request;
	int result;
};

struct rz_courier {
	struct rz_child_process child;
	struct parcel *parcel;
	bool busy; /* the parcel is the child's */
};

int rz_transfer(int fd, const struct rz_command *request)
{
	struct iovec vector[RZ_COMMAND_SECTORS];
	u32 done = 0;

	if (request->op == RZ_CMD_FLUSH)
		return fdatasync(fd) ? -EIO : 0;

	for (u32 i = 0; i < request->nr_sectors; i++)
		vector[i] = (struct iovec){ request->data[i], RZ_SECTOR_BYTES };

	while (done < request->nr_sectors) {
		off_t offset = (off_t)((request->sector + done) << RZ_SECTOR_SHIFT);
		int count = (int)(request->nr_sectors - done);
		ssize_t bytes = request->op == RZ_CMD_READ ?
					preadv(fd, vector + done, count, offset) :
					pwritev(fd, vector + done, count, offset);

		if (bytes < (ssize_t)RZ_SECTOR_BYTES)
			return -EIO;
		done += bytes >> RZ_SECTOR_SHIFT;
	}
	return 0;
}

/* One byte on the socket passes the parcel to the other process. */
static bool hand_over(int socket)
{
	return send(socket, "", 1, MSG_NOSIGNAL) == 1;
}

static bool take_over(int socket)
{
	char byte;

	return TEMP_FAILURE_RETRY(recv(socket, &byte, 1, 0)) == 1;
}

static void serve(const void *context)
{
	struct parcel *parcel = ((const struct rz_courier *)context)->parcel;

	while (take_over(RZ_CHILD_SOCKET)) {
		parcel->result = rz_transfer(RZ_CHILD_DEVICE, &parcel->request);
		hand_over(RZ_CHILD_SOCKET);
	}
}

struct rz_courier *rz_courier_start(int fd)
{
	struct rz_courier *courier = rz_must(calloc(1, sizeof(*courier)));
	struct rz_error ignored;

	courier->parcel = mmap(NULL, sizeof(*courier->parcel), PROT_READ | PROT_WRITE,
			       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (courier->parcel != MAP_FAILED) {
		if (!rz_child_start(&courier->child, serve, courier, fd, "", &ignored))
			return courier;
		munmap(courier->parcel, sizeof(*courier->parcel));
	}
	free(courier);
	return NULL;
}

/* Whether the parcel is this process's, by the deadline of the request that is under way. */
static bool is_back(struct rz_courier *courier)
{
	if (courier->busy && rz_child_await(&courier->child) && take_over(courier->child.socket))
		courier->busy = false;
	return !courier->busy;
}

void rz_courier_end(struct rz_courier *courier)
{
	rz_child_end(&courier->child, !is_back(courier));
	munmap(courier->parcel, sizeof(*courier->parcel));
	free(courier);
}

int rz_courier_transfer(struct rz_courier *courier, const struct rz_command *request)
{
	struct parcel *parcel = courier->parcel;

	if (!is_back(courier))
		return -EIO;

	parcel->request.op = request->op;
	parcel->request.sector = request->sector;
	parcel->request.nr_sectors = request->nr_sectors;
	for (u32 i = 0; i < request->nr_sectors; i++) {
		parcel->request.data[i] = parcel->sectors[i];
		if (request->op == RZ_CMD_WRITE)
			memcpy(parcel->sectors[i], request->data[i], RZ_SECTOR_BYTES);
	}

	rz_child_renew(&courier->child);
	courier->busy = hand_over(courier->child.socket);
	if (!courier->busy || !is_back(courier) || parcel->result)
		return -EIO;

	for (u32 i = 0; request->op == RZ_CMD_READ && i < request->nr_sectors; i++)
		memcpy(request->data[i], parcel->sectors[i], RZ_SECTOR_BYTES);
	return 0;
}
