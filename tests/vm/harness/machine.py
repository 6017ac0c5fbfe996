# SPDX-License-Identifier: GPL-2.0
"""QEMU and its disks."""

import contextlib
import ctypes
import json
import re
import shutil
import signal
import socket
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .cache import SetupError

MAX_DISKS = 26  # a PCI slot each
MAX_RAW_BYTES = 1 << 40  # hosts limit the size of a file; qcow2 has no such limit
PR_SET_PDEATHSIG = 1

PROGRAMS = {"amd64": "qemu-system-x86_64", "arm64": "qemu-system-aarch64"}
CONSOLES = {"amd64": "ttyS0", "arm64": "ttyAMA0"}
MACHINE_OPTIONS = {
    ("amd64", "kvm"): "-accel kvm -cpu host",
    # Emulated, five-level paging is slow, and `rep movsb` moves a byte at a time.
    ("amd64", "tcg"): "-accel tcg,thread=multi -cpu max,la57=off,erms=off,fsrm=off",
    # This CPU has 16K pages, and no pointer authentication, which is slow to emulate.
    ("arm64", "tcg"): "-accel tcg,thread=multi -machine virt -cpu cortex-a76",
}

# A starved host must not look like a broken timer or a locked-up CPU. Routing
# interrupts by ACPI runs so much bytecode that, under KASAN, it costs seconds for each disk.
# At random addresses, each program would be translated anew every time it runs.
# Security modules, auditing and memory accounting add to the cost of every program.
# So do clearing each page that is allocated, and CPU feature 112, "rep_good": without that, the
# kernel copies and clears memory in plain loops.
# resize2fs opens a mounted device for writing, which Debian's own kernels allow by default.
KERNEL_OPTIONS = ("loglevel=5 panic=-1 no_timer_check tsc=reliable "
                  "watchdog_thresh=60 rcupdate.rcu_cpu_stall_timeout=120 "
                  "mitigations=off cryptomgr.notests edd=off acpi=noirq norandmaps "
                  "lsm=capability audit=0 cgroup_disable=memory "
                  "init_on_alloc=0 randomize_kstack_offset=off clearcpuid=112 "
                  "bdev_allow_write_mounted=1")


def parse_size(text):
    """4096, 128K and 1T are binary; 20TB is decimal."""
    match = re.fullmatch(r"(\d+)(?:([KMGT])(B?))?", text)
    if not match:
        raise SetupError(f"not a size: {text}")
    power = " KMGT".index(match[2] or " ")
    return int(match[1]) * (1000 if match[3] else 1024) ** power


@dataclass
class Disk:
    index: int
    size_bytes: int
    sector_bytes: int = 512
    throttle: str = ""

    @property
    def format(self):
        return "qcow2" if self.size_bytes > MAX_RAW_BYTES else "raw"

    def path(self, folder):
        return folder / f"disk{self.index}.{self.format}"

    def create(self, folder):
        with open(self.path(folder), "wb") as image:
            if self.format == "raw":
                image.truncate(self.size_bytes)
                return
        subprocess.run(["qemu-img", "create", "-q", "-f", "qcow2", self.path(folder),
                        str(self.size_bytes)], check=True)

    def drive(self, folder):
        # The host never crashes in a test, so it need not honour flushes.
        return (f"if=none,id=drive{self.index},file={escape(self.path(folder))},"
                f"format={self.format},cache=unsafe,discard=unmap{self.throttle}")

    def device(self):
        return (f"virtio-blk-pci,drive=drive{self.index},id=disk{self.index},"
                f"serial=disk{self.index},logical_block_size={self.sector_bytes},"
                f"physical_block_size={self.sector_bytes}")


def parse_disks(text):
    """Reads a list such as "4x256M 2x1G,4kn 1G,bps=10M,iops=200"."""
    disks = []
    for group in text.split():
        size, *options = group.split(",")
        count, _, size = size.rpartition("x")
        if count and not count.isdigit():
            raise SetupError(f"not a number of disks: {count}")
        sector_bytes, throttle = 512, ""
        for option in options:
            key, _, value = option.partition("=")
            if option == "4kn":
                sector_bytes = 4096
            elif key in ("bps", "iops"):
                throttle += f",throttling.{key}-total={parse_size(value)}"
            else:
                raise SetupError(f"unknown disk option: {option}")
        for _ in range(int(count or 1)):
            disks.append(Disk(len(disks), parse_size(size), sector_bytes, throttle))
    if len(disks) > MAX_DISKS:
        raise SetupError(f"a guest takes at most {MAX_DISKS} disks; use loop devices for more")
    return disks


def escape(path):
    return str(path).replace(",", ",,")


def qemu_for(kernel):
    program = PROGRAMS[kernel.architecture]
    if path := shutil.which(program):
        return path
    raise SetupError(f"{program} is missing: run scripts/install-packages "
                     f"{'guest' if kernel.architecture == 'amd64' else 'soak'}")


def clock_options(kernel, accelerator):
    """An emulated x86 CPU reads the host's time stamp counter, whose rate is half the BogoMIPS.

    A guest that measures the rate on a busy host can be wrong several times over.
    """
    match = re.search(r"^bogomips\s*: ([\d.]+)$", Path("/proc/cpuinfo").read_text(), re.M)
    if (kernel.architecture, accelerator) != ("amd64", "tcg") or not match:
        return ""
    return f"tsc_early_khz={float(match[1]) * 500:.0f}"


def die_with_parent():
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)


class Machine:
    """One boot. `folder` holds the initramfs, the disks and shared/, which the guest can write."""

    def __init__(self, kernel, accelerator, folder, disks, settings, interactive):
        self.folder = folder
        ours, theirs = socket.socketpair()
        # With room for one CPU only, QEMU 7.2 leaves out the guest's memory barriers, and a
        # virtio disk now and then loses an interrupt.
        cpus = int(settings["cpus"])
        # Under KASAN, each sector takes two pages.
        memory_bytes = parse_size(settings["memory"]) * (2 if kernel.name == "debug" else 1)
        command = [
            qemu_for(kernel), *MACHINE_OPTIONS[kernel.architecture, accelerator].split(),
            "-nodefaults", "-display", "none",
            "-nic", "none", "-no-reboot", "-m", f"{memory_bytes}B",
            "-smp", f"{cpus},maxcpus={max(cpus, 2)}",
            # Else the BIOS sets the disks up, with their rings over the end of the initramfs.
            "-boot", "strict=on",
            "-kernel", kernel.image, "-initrd", folder / "initramfs",
            "-append", f"console={CONSOLES[kernel.architecture]} {KERNEL_OPTIONS} "
                       f"{clock_options(kernel, accelerator)} nr_cpus={cpus} {settings['append']}",
            "-chardev", f"file,id=console,path={escape(folder)}/console,append=on",
            "-serial", "chardev:console",
            "-chardev", f"socket,id=qmp,fd={theirs.fileno()}", "-mon", "qmp,mode=control",
            "-virtfs", "local,path=/,mount_tag=root,security_model=none,readonly=on,"
                       "multidevs=remap",
            "-virtfs", f"local,path={escape(folder)}/shared,mount_tag=shared,security_model=none"]
        if interactive:
            command += ["-chardev", "stdio,id=terminal,signal=off", "-serial", "chardev:terminal"]
        for disk in disks:
            command += ["-drive", disk.drive(folder), "-device", disk.device()]
        with theirs, ours, open(folder / "qemu.log", "wb") as log:
            self.process = subprocess.Popen(
                command, stdin=None if interactive else subprocess.DEVNULL, stderr=log,
                pass_fds=[theirs.fileno()], preexec_fn=die_with_parent)
            self.qmp = ours.makefile("rw")
        self.greeted = False

    def running(self):
        return self.process.poll() is None

    def kill(self):
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(ConnectionError):
            self.qmp.close()

    def stopped_as(self):
        """QEMU outlives a guest that it cannot go on with. This names that state, if it is one."""
        reply = self._execute("query-status")
        if isinstance(reply, dict) and reply["status"] not in ("prelaunch", "running", "shutdown"):
            return reply["status"]
        return None

    def complaints(self):
        """The lines that QEMU itself has printed."""
        return (self.folder / "qemu.log").read_text(errors="replace").splitlines()

    def _execute(self, command, **arguments):
        if not self.greeted:
            self.greeted = True
            self._execute("qmp_capabilities")
        with contextlib.suppress(ConnectionError):
            print(json.dumps({"execute": command, "arguments": arguments}), file=self.qmp,
                  flush=True)
            for line in self.qmp:
                reply = json.loads(line)
                if "return" in reply or "error" in reply:
                    return reply.get("return", str(reply.get("error")))
        return "QEMU has gone"

    def monitor(self, line):
        """Runs a command of QEMU's human monitor, and returns what it printed."""
        return self._execute("human-monitor-command", **{"command-line": line})

    def plug(self, disk):
        return (self.monitor(f'drive_add 0 "{disk.drive(self.folder)}"') +
                self.monitor(f"device_add {disk.device()}"))
