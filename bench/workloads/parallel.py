"""`run` over many files, on two cores and on one."""

import os
from collections.abc import Iterator
from itertools import product
from random import Random

from harness import tools
from harness.bench import Bench
from harness.measure import require_equal
from harness.table import Bound, Row, Target, Unit, compare
from inputs import java, pico

# Generating a file takes far longer than parsing it.
COPIES = 10


def rows(bench: Bench) -> Iterator[Row]:
    taskset = tools.find("taskset", "util-linux")
    count, random = bench.size(2000), Random(1)
    for seed in range(count // COPIES):
        texts = {
            "java": java.HEADER + java.types(random.randrange(2_000, 30_000), seed),
            "pico": pico.program(pico.statements(random.randrange(500, 4_000), seed)),
        }
        for copy, (extension, text) in product(range(COPIES), texts.items()):
            bench.write(f"{extension}/{copy}/{seed}.{extension}", text)
    # One action only parses; the other mostly rewrites.
    for action, language in ("reprint", "Java"), ("format", "Pico"):
        folder = bench.folder / language.lower()
        parallel, serial = (bench.meta_env("run", action, folder, "-j", jobs) for jobs in ("2", "1"))
        # Left free, a single job has its output written by a second core.
        serial.arguments[:0] = [taskset, "-c", str(min(os.sched_getaffinity(0)))]
        two, one = bench.measure(parallel, serial)
        require_equal("the results with two jobs and with one", two.output, one.output)
        work = f"`run {action} -j 2` on {count:,} {language} files"
        yield compare(work, "`-j 1` on one core", two, one, Unit.SPEED, Target(Bound.AT_LEAST, 1.7))
