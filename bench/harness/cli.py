"""The command line."""

import argparse
import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from workloads import GROUPS, WORKLOADS, rewriting

from . import table, tools
from .bench import Bench
from .process import Fault
from .table import Row

FAILED = "**failed**"


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description="Runs meta-env beside its peers, checks that the results agree and prints a Markdown table.",
        epilog="META_ENV names the program to measure; without it the release binary is built.",
    )
    known = [*WORKLOADS, *GROUPS]
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(known)} [default: all]")
    parser.add_argument("--quick", action="store_true", help="small inputs: checks the results, not the targets")
    parser.add_argument("--java", type=Path, metavar="FOLDER", help="take the Java input from the sources in here")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the inputs and the commands in here")
    options = parser.parse_args()
    for name in options.names:
        if name not in known:
            parser.error(f"there is no workload {name}; choose from {', '.join(known)}")
    if options.java and not any(options.java.rglob("*.java")):
        parser.error(f"there are no .java files in {options.java}")
    chosen = [member for name in options.names or WORKLOADS for member in GROUPS.get(name, [name])]
    options.names = [name for name in WORKLOADS if name in chosen]
    for name in options.names if options.keep else []:
        folder = options.keep / name
        if folder.exists() and not (folder / "commands").is_file():
            parser.error(f"{folder} is in the way, and no earlier run made it")
    return options


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def run_workload(name: str, scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    folder = scratch / name
    shutil.rmtree(folder, ignore_errors=True)
    bench = Bench(folder, options.quick, options.java)
    bench.write("commands", "")
    try:
        yield from WORKLOADS[name](bench)
    except tools.Missing as missing:
        yield table.skipped(name, missing)
    except Fault as fault:
        print(f"{name}: {fault}", file=sys.stderr)
        yield Row(name, remark=FAILED)


def run_all(scratch: Path, options: argparse.Namespace) -> Iterator[Row]:
    problems = [name for name in options.names if name in rewriting.WORKLOADS]
    rows: list[Row] = []
    for name in options.names:
        for row in run_workload(name, scratch, options):
            rows.append(row)
            yield row
        if name in problems[-1:]:
            yield from rewriting.mean(rows)


def main() -> int:
    options = read_options()
    try:
        tools.meta_env()
    except (Fault, tools.Missing) as error:
        print(error, file=sys.stderr)
        return 1
    caveat = " The inputs are too small to judge the targets by." if options.quick else ""
    print(f"Best wall times of whole processes on {machine()}.{caveat}\n\n{table.heading()}", flush=True)
    rows = []
    with tempfile.TemporaryDirectory(prefix="meta-env-bench-") as scratch:
        for row in run_all(Path(options.keep or scratch).resolve(), options):
            rows.append(row)
            print(table.line(row.cells()), flush=True)
    verdicts = [row.is_met for row in rows if row.is_met is not None]
    failures = sum(row.remark == FAILED for row in rows)
    skips = sum(bool(row.remark) for row in rows) - failures
    print(f"\n{sum(verdicts)} of {len(verdicts)} targets met, {skips} skipped, {failures} failed.")
    return 1 if failures else 0
