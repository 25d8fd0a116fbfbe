"""Builds the Go program into the wheel.

GOOS, GOARCH and CGO_ENABLED choose the build, as they do for Go. scripts/release
sets DCPINN_VERSION, and names a program that it has already built in DCPINN_PROGRAM.
"""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.version import InvalidVersion, Version

ROOT = Path(__file__).resolve().parent.parent

# Go 1.26 needs macOS 12. A Linux program that links no C library suits every Linux.
PLATFORMS = {
    ("linux", "amd64"): "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    ("linux", "arm64"): "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    ("darwin", "amd64"): "macosx_12_0_x86_64",
    ("darwin", "arm64"): "macosx_12_0_arm64",
    ("windows", "amd64"): "win_amd64",
    ("windows", "arm64"): "win_arm64",
}


def output(*command: str) -> str:
    return subprocess.check_output(command, cwd=ROOT, text=True).strip()


def release_name() -> str:
    """What `dcpinn --version` says: a tag, or what git calls this commit."""
    if named := os.environ.get("DCPINN_VERSION"):
        return named
    if (ROOT / ".git").exists() and shutil.which("git"):
        return output("git", "describe", "--tags", "--always", "--dirty")
    return "unknown"


def package_version() -> str:
    """The release's name as a version that pip takes."""
    name = release_name()
    tag, rest = re.findall(r"^(v?\d+(?:\.\d+)+|)(.*)", name)[0]
    try:
        return str(Version(name if tag else ""))
    except InvalidVersion:
        local = ".".join(re.findall(r"[A-Za-z0-9]+", rest))
        return str(Version(f"{tag or 0}+{local}"))


def platform_tag(system: str, processor: str, program: bytes) -> str:
    """The systems on which a program runs, as pip names them."""
    if (system, processor) not in PLATFORMS:
        raise RuntimeError(
            f"dcpinn has no wheel for {system}/{processor}; "
            "it is built for Linux, macOS and Windows, on x86-64 and ARM64"
        )
    tag = PLATFORMS[system, processor]
    if system != "linux":
        return tag
    with_glibc, with_musl = tag.split(".")
    if needed := [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", program)]:
        return with_glibc.replace("2_17", f"2_{max(17, *needed)}")
    return with_musl if b"/ld-musl-" in program[:4096] else tag


class ProgramHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if not shutil.which("go"):
            raise RuntimeError(
                "Building dcpinn needs Go 1.21 or later on the PATH. "
                "Install it, or install a wheel that scripts/release made."
            )
        system, processor = output("go", "env", "GOOS", "GOARCH").split()
        name = "dcpinn.exe" if system == "windows" else "dcpinn"
        self.scratch = tempfile.TemporaryDirectory()
        folder = Path(self.scratch.name)
        if version == "editable":
            folder = ROOT / "python" / "dcpinn" / "bin"
        program = Path(os.environ.get("DCPINN_PROGRAM") or build(folder / name))
        if version != "editable":
            build_data["force_include"][str(program)] = f"dcpinn/bin/{name}"
        if notices := os.environ.get("DCPINN_NOTICES"):
            build_data["extra_metadata"][notices] = "THIRD-PARTY-NOTICES"
        tag = platform_tag(system, processor, program.read_bytes())
        build_data.update(pure_python=False, tag=f"py3-none-{tag}")


def build(program: Path) -> Path:
    stamp = f"-s -w -X main.release={release_name()}"
    flags = ["-trimpath", "-buildvcs=false", "-ldflags", stamp]
    output("go", "build", *flags, "-o", str(program), "./cmd/dcpinn")
    return program
