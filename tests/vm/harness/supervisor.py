# SPDX-License-Identifier: GPL-2.0
"""Takes a test file's cases through as many boots as they need.

The guest appends one request a line to shared/requests (see main.sh and
lib.sh), and its cases' output to shared/output. Its writes there are not
cached, so a write that has returned survives a power cut.
"""

import random
import re
import shlex
import shutil
import sys
import time

from .accelerator import choose_accelerator
from .image import busy_files, write_initramfs
from .machine import Machine, parse_disks, parse_size

BOOT_SECONDS = 300
GRACE_SECONDS = 10  # for the guest to list its blocked tasks after a timeout
STATE_CHECK_SECONDS = 0.5
TAIL_LINES = 80
# A guest with less memory is there to run out of it, and copies of programs would get in the way.
MIN_BYTES_FOR_COPIES = 512 << 20

GUEST_TIMEOUT = "sysrq: Show Blocked State"
KERNEL_TROUBLE = re.compile(
    r"WARNING:|BUG[: ]|Oops|Kernel panic|Call Trace:|UBSAN:|general protection fault|"
    r"blocked for more than|detected stall|INFO: (possible|trying)|" + GUEST_TIMEOUT)


class Follower:
    """Reads the whole lines that have been added to a file."""

    def __init__(self, path):
        path.write_bytes(b"")
        self.file = open(path, "rb")
        self.partial = b""

    def lines(self):
        *whole, self.partial = (self.partial + self.file.read()).split(b"\n")
        return [line.decode(errors="replace").rstrip("\r") for line in whole]


class Supervisor:
    def __init__(self, kernel, prepare, folder, settings, variables, report):
        """`variables` are handed to the guest, and report(case, verdict, detail) takes each result.

        Each case starts on `kernel`. prepare(name) returns another that a case asks to move to.
        """
        self.first_kernel, self.prepare = kernel, prepare
        self.kernel, self.folder, self.settings = None, folder, settings
        self.variables, self.report = variables, report
        self.shared = folder / "shared"
        self.disks = parse_disks(settings["disks"])
        self.timeout_seconds = int(settings["timeout"]) * (4 if kernel.name in ("debug", "kcsan") else 1)
        self.random = random.Random(variables["SEED"])
        # Discarding terabytes between cases takes longer than a boot on new images.
        self.wipe_disks = all(disk.format == "raw" for disk in self.disks)
        self.machine = None
        self.pending = []

    def run(self, cases, live):
        self.pending, self.live = list(cases), live
        (self.shared / "keep").mkdir(parents=True)
        self.requests = Follower(self.shared / "requests")
        self.output = Follower(self.shared / "output")
        self.console = Follower(self.folder / "console")
        try:
            self._start_afresh()
            while self.pending:
                time.sleep(0.02)
                self._poll()
        finally:
            if self.machine:
                self.machine.kill()

    def _start_afresh(self):
        self._next_case()
        self._use(self.first_kernel)
        for disk in self.disks:
            disk.create(self.folder)
        self._boot(self.disks)

    def _use(self, kernel):
        if kernel is not self.kernel:
            self.kernel, self.accelerator = kernel, choose_accelerator(kernel)
            write_initramfs(kernel, self.folder / "initramfs")
            roomy = parse_size(self.settings["memory"]) >= MIN_BYTES_FOR_COPIES
            self.busy_files = busy_files(kernel, self.variables["BUILD"]) if roomy else []

    def _next_case(self):
        self.boot_number, self.started = 1, None
        self.output_lines, self.console_lines = [], []

    def _boot(self, disks):
        variables = dict(self.variables, CASES=" ".join(self.pending), BOOT=self.boot_number,
                         TIMEOUT=self.timeout_seconds, INIT=self.settings["init"],
                         ROUTINES=self.settings["routines"], WIPE_DISKS=self.wipe_disks,
                         BUILD=self.kernel.build_folder(self.variables["BUILD"]),
                         BUSY_FILES="\n".join(self.busy_files),
                         SYSTEM=self.kernel.system, KERNEL=self.kernel.name,
                         KERNEL_MODULES=self.kernel.modules, KERNEL_HEADERS=self.kernel.headers)
        (self.shared / "config").write_text("".join(
            f"export {name}={shlex.quote(str(value))}\n" for name, value in variables.items()))
        if self.boot_number == 1:
            shutil.rmtree(self.shared / "keep")
            (self.shared / "keep").mkdir()
        self.attached, self.next_disks, self.cut_at = disks, None, None
        self.deadline = time.monotonic() + BOOT_SECONDS
        self.state_check_at = 0
        self.machine = Machine(self.kernel, self.accelerator, self.folder, disks, self.settings,
                               self.variables["MODE"] == "shell")

    def _collect(self):
        """Gathers new output, and returns the first line in which the kernel complains."""
        for line in self.output.lines():
            self.output_lines.append(line)
            if self.live:
                print(line, flush=True)
        lines = self.console.lines()
        self.console_lines += lines
        return next(filter(KERNEL_TROUBLE.search, lines), None)

    def _poll(self):
        # In this order, all that preceded a request or QEMU's exit is seen with it.
        running = self.machine.running()
        requests = self.requests.lines()
        trouble = self._collect()
        if trouble:
            time.sleep(2)
            self._fail("timed out" if GUEST_TIMEOUT in trouble else
                       f"the kernel complained: {trouble}")
        elif requests:
            for request in requests:
                verb, _, rest = request.partition(" ")
                getattr(self, f"_on_{verb}")(rest)
        elif running and self.cut_at and time.monotonic() >= self.cut_at:
            self.machine.kill()
        elif not running and self.next_disks is not None:
            self.machine.kill()
            self.boot_number += 1
            self._boot(self.next_disks)
        elif not running:
            self._fail_with_qemu("the guest stopped")
        elif time.monotonic() > self.deadline:
            self._fail("timed out")
        elif time.monotonic() > self.state_check_at:
            self.state_check_at = time.monotonic() + STATE_CHECK_SECONDS
            if state := self.machine.stopped_as():
                self._fail_with_qemu(f"QEMU stopped the guest ({state})")

    def _fail_with_qemu(self, reason):
        self._fail(": ".join([reason, *self.machine.complaints()[:1]]))

    def _finish(self, verdict, detail):
        seconds = time.monotonic() - (self.started or time.monotonic())
        self.report(self.pending.pop(0), verdict, f"({seconds:.0f} s) {detail}".strip())

    def _fail(self, reason):
        """What a failed case leaves behind cannot be trusted, so the rest get a new guest."""
        self.machine.kill()
        self._collect()
        self.requests.lines()
        self._finish("not ok", f"{reason} [--seed {self.variables['SEED']}]")
        first_trouble = next((i for i, line in enumerate(self.console_lines)
                              if KERNEL_TROUBLE.search(line)), None)
        if first_trouble is None:
            console = self.console_lines[-TAIL_LINES:]
        else:
            console = self.console_lines[max(first_trouble - 10, 0):first_trouble + 3 * TAIL_LINES]
        for name, lines in ("output", [] if self.live else self.output_lines[-TAIL_LINES:]), \
                           ("console", console), ("qemu", self.machine.complaints()):
            sys.stdout.writelines(f"# {name}: {line}\n" for line in lines)
        sys.stdout.flush()
        if self.pending:
            self._start_afresh()

    def _reply(self, text):
        (self.shared / "reply.new").write_text(text)
        (self.shared / "reply.new").rename(self.shared / "reply")

    def _on_start(self, _):
        self.started = self.started or time.monotonic()
        self.deadline = time.monotonic() + (self.timeout_seconds or float("inf")) + GRACE_SECONDS

    def _on_fail(self, reason):
        self._fail(reason)

    def _on_pass(self, remark, verdict="ok"):
        if not self.live:
            sys.stdout.writelines(f"{line}\n" for line in self.output_lines
                                  if line.startswith("# note: "))
        self._finish(verdict, remark)
        self._next_case()
        if not self.pending:
            return
        reusable = (self.wipe_disks and self.settings["init"] == "bash" and
                    self.kernel is self.first_kernel)
        if reusable and self.attached is self.disks:
            self._reply("")
        elif reusable and self.kernel.architecture == "amd64":
            self._restore_disks()
        else:
            self.machine.kill()
            self._start_afresh()

    def _restore_disks(self):
        """Plugs blank disks where some are absent, and tells the guest how many to put in order."""
        for disk in self.disks:
            if disk not in self.attached:
                disk.create(self.folder)
                self.machine.plug(disk)
        self.attached = self.disks
        self._reply(str(len(self.disks)))

    def _on_skip(self, reason):
        self._on_pass(reason, "skip")

    def _on_reboot(self, order):
        self.next_disks = [self.disks[int(i)] for i in order.split()] or self.disks
        self._reply("")

    def _on_move(self, name):
        self.machine.kill()
        self._use(self.prepare(name))
        self.next_disks = self.disks

    def _on_cut(self, arguments):
        within_seconds, _, order = arguments.partition(" ")
        self._on_reboot(order)
        self.cut_at = time.monotonic() + self.random.uniform(0, float(within_seconds))

    def _on_monitor(self, line):
        self._reply(self.machine.monitor(line))

    def _on_unplug(self, index):
        self.attached = [disk for disk in self.attached if disk.index != int(index)]
        self._on_monitor(f"device_del disk{index}")

    def _on_plug(self, index):
        self.attached = [*self.attached, self.disks[int(index)]]
        self._reply(self.machine.plug(self.disks[int(index)]))
