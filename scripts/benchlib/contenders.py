# SPDX-License-Identifier: GPL-2.0
"""The kinds of double-parity array that are compared, behind one interface.

create() makes an array at `path`, and puts what takes it down again on `undo`.
The first member is the one that fails and is rebuilt.
"""

import fcntl
import json
import os
import shutil
from pathlib import Path

from .system import KIB, MIB, run, sysfs, wait_until

NAME = f"bench{os.getpid()}"
VOLUME_TO_LOG = 200
BLKZNAME = 0x8100127d  # asks a zvol for its name


class Raidz:
    programs = ["raidzctl"]
    pools = ["fresh", "small-log", "small-log-roomy", "aged"]
    path = f"/dev/mapper/{NAME}"

    def __init__(self, record_kib):
        self.record_kib = record_kib

    def create(self, devices, pool, region_bytes, undo):
        options = []
        if pool.startswith("small-log"):
            log_kib = region_bytes // VOLUME_TO_LOG // (4 * KIB) * 4
            options = ["--log-size", f"{log_kib}K"]
        run("raidzctl", "create", NAME, "raidz2", *devices, "--force",
            "--record-size", f"{self.record_kib}K", *options)
        undo.callback(run, "raidzctl", "destroy", NAME, "--yes")

    def status(self):
        return json.loads(run("raidzctl", "status", NAME, "--json"))

    def facts(self, region_bytes):
        return {"volume_to_log": region_bytes / self.status()["log_bytes"]}

    def is_settled(self):
        """An idle pool folds its log, unless it is degraded."""
        status = self.status()
        return not status["logged_bytes"] or status["state"] == "degraded"

    def is_maintaining(self, work):
        return any(job["name"] == work for job in self.status()["jobs"])

    def start_scrub(self):
        run("raidzctl", "scrub", NAME)

    def stop_scrub(self):
        run("raidzctl", "scrub", NAME, "--stop")

    def fail_member(self):
        run("raidzctl", "offline", NAME, 0)

    def start_rebuild(self):
        run("raidzctl", "replace", NAME, 0)


class Md:
    programs = ["mdadm"]
    pools = ["fresh"]
    path = f"/dev/md/{NAME}"

    def create(self, devices, pool, region_bytes, undo):
        self.member = devices[0]
        run("mdadm", "--create", self.path, "--run", "--level=6", "--chunk=64K", "--bitmap=none",
            "--assume-clean", f"--raid-devices={len(devices)}", *devices)
        undo.callback(run, "mdadm", "--zero-superblock", *devices)
        undo.callback(run, "mdadm", "--stop", self.path)
        self.attribute("stripe_cache_size").write_text("4096")

    def attribute(self, name):
        return sysfs(self.path) / "md" / name

    def facts(self, region_bytes):
        return {}

    def is_settled(self):
        return True

    def is_maintaining(self, work):
        action = {"scrub": "check", "rebuild": "recover"}[work]
        return self.attribute("sync_action").read_text().strip() == action

    def start_scrub(self):
        self.attribute("sync_action").write_text("check")

    def stop_scrub(self):
        self.attribute("sync_action").write_text("idle")

    def fail_member(self):
        run("mdadm", self.path, "--fail", self.member)
        wait_until(lambda: not self.is_maintaining("rebuild"), "md to let go of the member")
        run("mdadm", self.path, "--remove", self.member)

    def start_rebuild(self):
        run("mdadm", "--zero-superblock", self.member)
        run("mdadm", self.path, "--add", self.member)


class MdOnIntegrity(Md):
    programs = ["mdadm", "integritysetup"]

    def create(self, devices, pool, region_bytes, undo):
        members = []
        for index, device in enumerate(devices):
            name = f"{NAME}-integrity{index}"
            run("integritysetup", "format", "--batch-mode", "--integrity=crc32c",
                "--sector-size=4096", device)
            run("integritysetup", "open", "--integrity=crc32c", device, name)
            undo.callback(run, "integritysetup", "close", name)
            members.append(f"/dev/mapper/{name}")
        super().create(members, pool, region_bytes, undo)


class Zvol:
    programs = ["zpool", "zfs"]
    pools = ["fresh", "aged"]

    def __init__(self, record_kib):
        self.record_kib = record_kib

    def create(self, devices, pool, region_bytes, undo):
        self.member = devices[0]
        run("zpool", "create", "-f", "-m", "none", "-o", "ashift=12", "-o", "cachefile=none",
            "-O", "compression=off", "-O", "primarycache=metadata", NAME, "raidz2", *devices)
        undo.callback(run, "zpool", "destroy", NAME)

        # ZFS needs room to spare; with small records, parity also takes more than it reckons.
        available = int(run("zfs", "get", "-Hpo", "value", "available", NAME))
        run("zfs", "create", "-s", "-b", f"{self.record_kib}K", "-V",
            f"{available * 7 // 10 // MIB}M", f"{NAME}/volume")
        wait_until(self.find_device, "the zvol", 60)
        self.path = self.find_device()

    def find_device(self):
        """The links in /dev/zvol are udev's work, and a guest has no udev."""
        for path in Path("/dev").glob("zd*"):
            with open(path, "rb") as device:
                name = fcntl.ioctl(device, BLKZNAME, bytes(256)).partition(b"\0")[0]
            if name.decode() == f"{NAME}/volume":
                return path
        return None

    def facts(self, region_bytes):
        return {}

    def is_settled(self):
        run("zpool", "sync", NAME)
        return True

    def is_maintaining(self, work):
        word = {"scrub": "scrub", "rebuild": "resilver"}[work]
        return f"{word} in progress" in run("zpool", "status", NAME)

    def start_scrub(self):
        run("zpool", "scrub", NAME)

    def stop_scrub(self):
        run("zpool", "scrub", "-s", NAME)

    def fail_member(self):
        run("zpool", "wait", "-t", "resilver,replace", NAME)
        run("zpool", "offline", NAME, self.member)

    def start_rebuild(self):
        run("wipefs", "--all", "--force", self.member)
        run("zpool", "replace", "-f", NAME, self.member)


CONTENDERS = {
    "raidz": Raidz(128),
    "raidz-16k": Raidz(16),
    "raidz-1m": Raidz(1024),
    "md": Md(),
    "md-integrity": MdOnIntegrity(),
    "zvol": Zvol(128),
    "zvol-16k": Zvol(16),
}
USUAL = [name for name in CONTENDERS if name != "raidz-1m"]


def missing_programs(name):
    return [program for program in CONTENDERS[name].programs if not shutil.which(program)]
