"""What a workload is given: a folder, the options, and ways to run programs."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from . import tools
from .measure import Effort, Result, measure
from .process import Command, execute


@dataclass
class Bench:
    folder: Path
    quick: bool
    # Real sources to take in place of the generated Java.
    java: Path | None

    @property
    def cache(self) -> Path:
        return self.folder / "cache"

    def size(self, full: int) -> int:
        return full // 20 if self.quick else full

    def write(self, name: str, text: str) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
        return path

    def meta_env(self, *arguments: str | Path, cache: Path | None = None) -> Command:
        return Command([tools.meta_env(), *arguments], {"META_ENV_CACHE": str(cache or self.cache)})

    def output(self, command: Command) -> bytes:
        return execute(command, self.folder)[1]

    def measure(self, *commands: Command, runs: int = 7) -> list[Result]:
        with (self.folder / "commands").open("a") as log:
            log.writelines(f"{command}\n" for command in commands)
        gnu_time = None
        with suppress(tools.Missing):
            gnu_time = tools.gnu_time()
        effort = Effort(runs, seconds=0.3 if self.quick else 10)
        return measure(list(commands), self.folder, effort, gnu_time)
