"""Builds and times filters, for the sections of all.py."""

import os
import statistics
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import inputs
from run import Command, cache_folder, call, require

HERE = Path(__file__).resolve().parent
Table = list[list[str]]


@dataclass
class Harness:
    untwistc: Path
    scratch: Path
    size: int
    runs: int

    def save(self, name: str, data: bytes) -> Path:
        path = self.scratch / name
        path.write_bytes(data)
        return path

    def input(self, workload: str) -> Path:
        path = self.scratch / f"{workload}.input"
        return path if path.exists() else self.save(path.name, inputs.generate(workload, self.size))

    def filter(self, *program: str | Path) -> Command:
        """Builds a file, a library item or `-e EXPRESSION` as a native filter."""
        executable = self.scratch / f"filter-{hash(program):x}"
        if not executable.exists():
            subprocess.run(
                [self.untwistc, "build", *program, "--bin", "-o", executable], check=True
            )
        return [executable]

    def driver(self, *program: str | Path) -> Path:
        """Builds drivers/api.rs around the program's module `main`."""
        module, executable = self.scratch / "module.rs", self.scratch / "driver"
        subprocess.run([self.untwistc, "build", *program, "-o", module], check=True)
        rustc: Command = ["rustc", "--edition=2021", "-Copt-level=3", HERE / "drivers" / "api.rs"]
        env = {**os.environ, "MODULE": str(module)}
        subprocess.run([*rustc, "-o", executable], env=env, check=True)
        return executable

    def crate(self, name: str) -> Path:
        """Builds a crate of this folder, which includes the modules in the scratch folder."""
        manifest, target = HERE / name / "Cargo.toml", cache_folder() / "cargo"
        options: Command = ["--locked", "--manifest-path", manifest, "--target-dir", target]
        env = {**os.environ, "GENERATED": str(self.scratch)}
        call([require("cargo"), "build", "--release", "--quiet", *options], env)
        return target / "release" / name

    def times(self, *trials: tuple[Command, Path], check: bool = True) -> list[float]:
        """The median seconds of each command on its input. They take turns, to share any noise."""
        rounds = [[seconds(*trial, check) for trial in trials] for _ in range(self.runs)]
        return [statistics.median(times) for times in zip(*rounds, strict=True)]

    def speeds(self, *trials: tuple[Command, Path]) -> list[float]:
        """The same in MB/s."""
        pairs = zip(trials, self.times(*trials), strict=True)
        return [path.stat().st_size / inputs.MB / time for (_, path), time in pairs]


def workload(name: str) -> Path:
    return HERE / "programs" / f"{name}.tdx"


def seconds(command: Command, source: Path, check: bool = True) -> float:
    with source.open("rb") as stdin:
        start = time.perf_counter()
        errors = None if check else subprocess.DEVNULL
        subprocess.run(command, stdin=stdin, stdout=subprocess.DEVNULL, stderr=errors, check=check)
        return time.perf_counter() - start


def output(command: Command, data: bytes) -> bytes:
    return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True).stdout


def expect(command: Command, data: bytes, expected: bytes, name: str) -> None:
    if output(command, data) != expected:
        raise SystemExit(f"{name} gives the wrong output")


def whole(numbers: Sequence[float]) -> list[str]:
    return [f"{number:,.0f}" for number in numbers]


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
