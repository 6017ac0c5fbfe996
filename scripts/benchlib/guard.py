# SPDX-License-Identifier: GPL-2.0
"""Keeps the benchmark off devices that someone needs."""

import contextlib
import errno
import os
import stat
import sys
from pathlib import Path

from .system import BenchError, run, sysfs


def block_number(path):
    """None for anything but a block device, and for what has gone meanwhile."""
    with contextlib.suppress(OSError):
        status = os.stat(path)
        if stat.S_ISBLK(status.st_mode):
            return status.st_rdev
    return None


def overlap(one, other):
    """In sysfs, a partition's folder is inside its disk's."""
    return one.is_relative_to(other) or other.is_relative_to(one)


def unclaimed_uses():
    """Yields (sysfs folder, user) for those who use a device without claiming it."""
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            for descriptor in (process / "fd").iterdir():
                if block_number(descriptor):
                    yield sysfs(descriptor), f"process {process.name}"
    for link in Path("/sys/block").glob("loop*/loop/backing_file"):
        backing = link.read_text().rstrip("\n")
        if block_number(backing):
            yield sysfs(backing), link.parts[3]


def check_names(devices):
    for index, device in enumerate(devices):
        if not block_number(device):
            raise BenchError(f"{device} is not a block device")
        if int((sysfs(device) / "ro").read_text()):
            raise BenchError(f"{device} is read-only")
        for earlier in devices[:index]:
            if overlap(sysfs(device), sysfs(earlier)):
                raise BenchError(f"{device} overlaps {earlier}")


def check_unused(devices):
    uses = list(unclaimed_uses())
    for device in devices:
        for folder, user in uses:
            if overlap(sysfs(device), folder):
                raise BenchError(f"{device} is in use by {user}")
        try:
            os.close(os.open(device, os.O_RDONLY | os.O_EXCL))
        except OSError as error:
            if error.errno != errno.EBUSY:
                raise
            raise BenchError(f"{device} is in use: it or a partition of it is mounted, is swap, "
                             "or belongs to another device") from None


def ask(devices):
    print(run("lsblk", "--output", "PATH,SIZE,MODEL,SERIAL,FSTYPE,LABEL", *devices),
          "Everything on these devices will be lost. Type 'destroy' to go on: ",
          sep="\n", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip() != "destroy":
        raise BenchError("not confirmed, so nothing was written")


def clear_for_destruction(devices, confirmed):
    """Returns only if the devices may be overwritten. Writes nothing itself."""
    check_names(devices)
    check_unused(devices)
    if not confirmed:
        ask(devices)
        check_unused(devices)  # the answer may have taken long
