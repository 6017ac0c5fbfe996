# SPDX-License-Identifier: GPL-2.0
"""Commands, and what the kernel says of block devices."""

import os
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
KIB = 1 << 10
MIB = 1 << 20


class BenchError(Exception):
    """The benchmark cannot go on; the text says why."""


def run(*command, **options):
    """Returns what the command printed."""
    words = [str(word) for word in command]
    result = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                            **options)
    if result.returncode:
        raise BenchError(f"'{' '.join(words)}' failed: {(result.stderr or result.stdout).strip()}")
    return result.stdout


def wait_until(condition, what, seconds=3600):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise BenchError(f"gave up waiting for {what}")
        time.sleep(0.5)


def sysfs(device):
    number = os.stat(device).st_rdev
    return Path(f"/sys/dev/block/{os.major(number)}:{os.minor(number)}").resolve()


def size_bytes(device):
    return int((sysfs(device) / "size").read_text()) * 512


def traffic(devices):
    """What the devices have done since they appeared, summed."""
    rows = [(sysfs(device) / "stat").read_text().split() for device in devices]
    fields = [sum(map(int, column)) for column in zip(*rows)]
    return {"reads": fields[0], "read_bytes": fields[2] * 512,
            "writes": fields[4], "write_bytes": fields[6] * 512}


def cpu_ticks():
    with open("/proc/stat") as file:
        user, nice, system, idle, iowait, *rest = map(int, file.readline().split()[1:9])
    return {"busy_ticks": user + nice + system + sum(rest), "idle_ticks": idle + iowait}
