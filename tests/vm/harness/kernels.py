# SPDX-License-Identifier: GPL-2.0
"""The kernels that guests can boot: finding them, fetching them and building for them."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from .archive import Archive, StableArchive, version_key
from .cache import CACHE, SetupError, fill_once
from .image import bare_image

# Debian 12 offers this series beside its own. The headers are only unpacked, since installing
# them would install the kernel too, and change what the machine boots.
SECOND_SERIES = "6.12"
# These names stand for the newest kernel that Debian has in a flavour.
LATEST_FLAVOURS = {"latest": "amd64", "arm64": "arm64", "arm64-16k": "arm64-16k"}

UNUSED_MODULES = ["sound", "drivers/gpu", "drivers/media", "drivers/net", "drivers/staging"]
BUILD_TOOLS = "bash binutils coreutils dash diffutils findutils grep make sed".split()
CROSS_TOOLS = ["gcc-aarch64-linux-gnu", "pkgconf:arm64", *(f"{name}-dev:arm64" for name in (
    "libc6 libdevmapper libblkid uuid libsmartcols libjson-c libxxhash zlib1g".split()))]
ARM64_SYSTEM = """base-files bash busybox-static coreutils dash diffutils dmsetup e2fsprogs
    findutils fio grep jq kmod libc-bin libjson-c5 libxxhash0 mount procps sed tar util-linux
    xfsprogs xz-utils""".split()


def say(text):
    print(text, file=sys.stderr, flush=True)


def installed_releases():
    """Maps each series ("6.12") to its newest release that has headers and suits a guest."""
    releases = []
    for config in Path("/lib/modules").glob("*/build/include/config/auto.conf"):
        # Kernels for clouds have no 9p.
        if len(re.findall(r"^CONFIG_(?:X86_64|9P_FS)=", config.read_text(), re.M)) == 2:
            releases.append(config.parts[3])
    return {re.match(r"\d+\.\d+", release)[0]: release
            for release in sorted(releases, key=version_key)}


def release_note(name):
    """The file that says which release a downloaded kernel's name stands for."""
    return CACHE / "releases" / name


def own_series():
    """The series of the machine's own distribution, oldest first."""
    second = [SECOND_SERIES] if release_note(SECOND_SERIES).exists() else []
    return sorted({*installed_releases(), *second}, key=version_key)


def look_up(name):
    """Asks apt which release the name stands for today, if it is one to download."""
    release = None
    if name in LATEST_FLAVOURS:
        archive = StableArchive()
        archive.update()
        release = archive.newest_release(rf"\d[^-]*-{LATEST_FLAVOURS[name]}")
        if not release:
            raise SetupError(f"Debian has no kernel for {LATEST_FLAVOURS[name]}")
    elif name == SECOND_SERIES and name not in installed_releases() and shutil.which("apt-cache"):
        release = Archive().newest_release(rf"{re.escape(name)}\.[^-]+-amd64")
    if release:
        release_note(name).parent.mkdir(parents=True, exist_ok=True)
        draft = release_note(f"{name}.{os.getpid()}")
        draft.write_text(release)
        draft.rename(release_note(name))


def find_kernel(name=None):
    """The default is the newest of the machine's own distribution."""
    own, installed = own_series(), installed_releases()
    name = name or next(reversed(own), None)
    if name in DebugKernel.NAMES:
        return DebugKernel(name)
    if name in LATEST_FLAVOURS:
        if not release_note(name).exists():
            look_up(name)
        kind = LatestKernel if LATEST_FLAVOURS[name] == "amd64" else Arm64Kernel
        return kind(name, release_note(name).read_text())
    if name in installed:
        return Kernel(name, installed[name])
    if name in own:
        return UnpackedKernel(name, release_note(name).read_text())
    if own:
        raise SetupError(f"no kernel {name}; choose one of "
                         f"{', '.join([*own, *LATEST_FLAVOURS, *DebugKernel.NAMES])}")
    raise SetupError("no headers of an x86-64 kernel with 9p are installed: "
                     "run scripts/install-packages guest")


def digest(packages):
    """Goes into the name of a folder, so that a changed list of packages is fetched anew."""
    return hashlib.sha256(" ".join(packages).encode()).hexdigest()[:8]


class Kernel:
    """A kernel whose headers are installed. Its image and modules are kept in the cache."""

    architecture = "amd64"
    archive = Archive()
    system = Path("/")  # The guest's programs come from here.
    # Debugging information slows the compiler, and makes the module ten times as large to load.
    make_variables = ["CONFIG_DEBUG_INFO=", "CONFIG_DEBUG_INFO_BTF_MODULES="]

    def __init__(self, name, release):
        self.name, self.release = name, release
        self.root = CACHE / "images" / release
        self.headers = Path("/lib/modules", release, "build")

    @property
    def image(self):
        return self.root / "image"

    @property
    def modules(self):
        return self.root / "lib/modules" / self.release

    def build_folder(self, build):
        """Where the module and the guest's programs are, given make's BUILD."""
        return build

    def make_command(self, build, arguments):
        return ["make", f"BUILD={self.build_folder(build)}", f"KDIR={self.headers}",
                *self.make_variables, *arguments]

    def fetch_headers(self):
        """Gets what it takes to build the module."""

    def fetch_image(self):
        """Gets what it takes to boot."""
        fill_once(self.root, self._fill_image)

    def _find_image(self, tree):
        places = [f"boot/vmlinuz-{self.release}", f"lib/modules/{self.release}/vmlinuz",
                  f"lib/modules/{self.release}/vmlinuz.unsigned"]
        return next((tree / place for place in places if os.access(tree / place, os.R_OK)), None)

    def _fill_image(self, work):
        modules = work / "lib/modules" / self.release
        if image := self._find_image(Path("/")):
            shutil.copytree(Path("/lib/modules", self.release), modules, symlinks=True,
                            ignore=shutil.ignore_patterns("build", "source", "updates", "extra"))
        else:
            self._download_image(work)
            image = self._find_image(work)
        (work / "image").write_bytes(bare_image(image.read_bytes()))
        # Without these, depmod has far less to decompress.
        for name in UNUSED_MODULES:
            shutil.rmtree(modules / "kernel" / name, ignore_errors=True)
        subprocess.run(["depmod", "-b", work, self.release], check=True)

    def _download_image(self, work):
        offered = self.archive.names("linux-") if shutil.which("apt-cache") else []
        # Since 6.19, Debian has the image and the modules in packages of their own.
        for parts in ["base", "binary-unsigned", "modules"], ["image"]:
            packages = [f"linux-{part}-{self.release}" for part in parts]
            if set(packages) <= set(offered):
                say(f"Downloading Linux {self.release} into {self.root}")
                self.archive.unpack([f"{name}:{self.architecture}" for name in packages], work)
                return
        raise SetupError(f"the image of Linux {self.release} is missing. Install it, make "
                         f"/boot/vmlinuz-{self.release} readable, or upgrade the kernel's headers.")


class DebugKernel(Kernel):
    """One that scripts/build-debug-kernel makes."""

    NAMES = ("debug", "kcsan")
    make_variables = []

    def __init__(self, name: str):
        root = CACHE / "kernels" / name
        if not (root / "wanted.config").exists():
            raise SetupError(f"no {name} kernel yet: run scripts/build-debug-kernel {name}")
        super().__init__(name, next(root.glob("lib/modules/*")).name)
        self.root, self.headers = root, CACHE / f"{name}-objects"

    @property
    def image(self):
        return self._find_image(self.root)


class UnpackedKernel(Kernel):
    """One of the machine's own distribution, whose headers are in the cache as well."""

    def __init__(self, name, release):
        super().__init__(name, release)
        self.tree = CACHE / "headers" / release
        self.headers = self.tree / f"usr/src/linux-headers-{release}"

    def fetch_headers(self):
        fill_once(self.tree, self._fill_headers)

    def _fill_headers(self, work):
        package = f"linux-headers-{self.release}"
        say(f"Downloading {package} into {self.tree}")
        self.archive.unpack([package, *(name for name in self.archive.dependencies(package)
                                        if name.startswith(("linux-headers", "linux-kbuild")))],
                            work)
        makefile = work / self.headers.relative_to(self.tree) / "Makefile"
        makefile.write_text(makefile.read_text().replace("/usr/src/", f"{self.tree}/usr/src/"))


class LatestKernel(Kernel):
    """Debian's newest. It needs its own compiler and C library, so make runs in their /usr."""

    archive = StableArchive()
    tools = BUILD_TOOLS

    def __init__(self, name, release):
        super().__init__(name, release)
        self.tree = CACHE / "toolchains" / f"{release}-{digest(self.tools)}"
        self.headers = Path(f"/usr/src/linux-headers-{release}")

    def make_command(self, build, arguments):
        return [Path(__file__).with_name("with-usr"), self.tree / "usr",
                *super().make_command(build, arguments)]

    def fetch_headers(self):
        fill_once(self.tree, self._fill_toolchain)

    def _fill_toolchain(self, work):
        say(f"Downloading the headers and the compiler of Linux {self.release} into {self.tree}")
        self.archive.update()
        self.archive.unpack_system(
            [f"linux-headers-{self.release}:{self.architecture}", *self.tools], work)


class Arm64Kernel(LatestKernel):
    """The same for arm64. The tool is cross-compiled too, and the guest has a system of its own."""

    architecture = "arm64"
    system = CACHE / "systems" / f"arm64-{digest(ARM64_SYSTEM)}"
    tools = BUILD_TOOLS + CROSS_TOOLS
    make_variables = [*Kernel.make_variables, "CROSS_COMPILE=aarch64-linux-gnu-",
                      "PKG_CONFIG=aarch64-linux-gnu-pkg-config"]

    def build_folder(self, build):
        return build / "cross"

    def fetch_image(self):
        super().fetch_image()
        fill_once(self.system, self._fill_system)

    def _fill_system(self, work):
        say(f"Downloading the programs of an arm64 guest into {self.system}")
        self.archive.update()
        StableArchive("arm64").unpack_system(ARM64_SYSTEM, work)
