"""Finds or builds the programs that the benchmark runs."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from .process import Fault

ROOT = Path(__file__).resolve().parents[2]
SPECS = ROOT / "specs" / "benchmarks"


class Missing(Exception):
    """A peer is not installed."""


def find(program: str, package: str) -> Path:
    if path := shutil.which(program):
        return Path(path)
    raise Missing(f"no {program}; install Debian's `{package}`")


def cpython() -> Path:
    # The python3 on the PATH may be a version manager's shim, which takes far longer to start.
    return find("/usr/bin/python3", "python3")


def gnu_time() -> Path:
    return find("/usr/bin/time", "time")


@cache
def meta_env() -> Path:
    if chosen := os.environ.get("META_ENV"):
        if path := shutil.which(chosen):
            return Path(path).absolute()
        raise Fault(f"META_ENV is {chosen}, which is not a program")
    return build(ROOT, "meta-env")


@cache
def parser_peers() -> Path:
    find("cc", "gcc")
    return build(ROOT / "bench" / "peers", "peers", "--jobs", "1")


def build(package: Path, binary: str, *options: str) -> Path:
    target = package / "target"
    cargo: list[str | Path] = ["nice", find("cargo", "cargo"), "build", "--release", "--locked", "--target-dir", target]
    if subprocess.run([*cargo, *options], cwd=package, stdout=sys.stderr, check=False).returncode != 0:
        raise Fault(f"cannot build {package}")
    return target / "release" / binary
