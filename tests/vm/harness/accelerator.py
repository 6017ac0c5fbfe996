# SPDX-License-Identifier: GPL-2.0
"""Choosing between KVM and emulation.

In many nested virtual machines /dev/kvm opens, and a guest then crawls or stops at an instruction
that KVM cannot handle. Only a boot tells, so one is tried, and its outcome is kept in the cache
until the host restarts or its QEMU changes.
"""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

from .cache import CACHE, SetupError, locked
from .image import write_initramfs
from .machine import Machine, qemu_for

# With a KVM that works, the trial takes a second or two.
TRIAL_SECONDS = 5
TRIAL_SETTINGS = {"memory": "256M", "cpus": "1", "append": "rdinit=/busybox -- poweroff -f"}


def try_kvm(kernel):
    """Boots a guest whose first program powers it off. Returns what went wrong, or None."""
    with tempfile.TemporaryDirectory(prefix="raidz-trial.") as name:
        folder = Path(name)
        (folder / "shared").mkdir()
        write_initramfs(kernel, folder / "initramfs")
        deadline = time.monotonic() + TRIAL_SECONDS
        machine = Machine(kernel, "kvm", folder, [], TRIAL_SETTINGS, interactive=False)
        try:
            while machine.running() and not machine.stopped_as():
                if time.monotonic() > deadline:
                    return f"no guest booted within {TRIAL_SECONDS} s"
                time.sleep(0.05)
        finally:
            machine.kill()
        console = folder / "console"
        if console.exists() and b"reboot: Power down" in console.read_bytes():
            return None
        return next(iter(machine.complaints()), "the guest did not reach its first program")


def kvm_trouble(kernel):
    qemu = qemu_for(kernel)
    host = [Path("/proc/sys/kernel/random/boot_id").read_text(), qemu, os.stat(qemu).st_mtime_ns,
            os.access("/dev/kvm", os.R_OK | os.W_OK)]
    memo = CACHE / "kvm-trial.json"
    with locked(memo):
        try:
            known_host, trouble = json.loads(memo.read_text())
        except (FileNotFoundError, ValueError):
            known_host = None
        if known_host != host:
            trouble = try_kvm(kernel)
            memo.write_text(json.dumps([host, trouble]))
    return trouble


def choose_accelerator(kernel):
    """Returns "kvm" or "tcg", which is QEMU's name for emulation."""
    wanted = os.environ.get("RAIDZ_VM_ACCEL") or "auto"
    if wanted not in ("auto", "kvm", "tcg"):
        raise SetupError(f"RAIDZ_VM_ACCEL is '{wanted}'; it can be auto, kvm or tcg")
    if kernel.architecture != "amd64":
        return "tcg"
    if wanted != "auto":
        return wanted
    if trouble := kvm_trouble(kernel):
        print(f"Emulating the guest's CPU, because KVM does not work here: {trouble}",
              file=sys.stderr, flush=True)
        return "tcg"
    return "kvm"
