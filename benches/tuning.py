#!/usr/bin/env python3
"""Sets each tuning constant to a quarter and to four times its value, and prints what changes."""

import argparse
import hashlib
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

sys.dont_write_bytecode = True

from harness import HERE, one_core, output  # noqa: E402
from knobs import constants, programs  # noqa: E402
from knobs.constants import Constant  # noqa: E402
from knobs.programs import Program  # noqa: E402
from run import Command, cache_folder  # noqa: E402

FACTORS = (0.25, 4.0)
MOST_TIMED = 3
"""Of the programs whose code changes."""
ROUNDS = 5
LONGEST_S = 30
POOL = ThreadPoolExecutor(os.cpu_count())

Task = tuple[str, Program]
"""A command of the compiler, and its program."""


@dataclass
class Answer:
    status: int
    text: str
    knobs: set[int]
    seconds: float


@dataclass
class Sweep:
    compiler: Path
    scratch: Path
    usual: dict[Task, Answer] = field(default_factory=dict)
    rustc_seconds: dict[Path, float] = field(default_factory=dict)

    def save(self, data: bytes, suffix: str) -> Path:
        path = self.scratch / f"f{hashlib.sha1(data).hexdigest()}{suffix}"
        if not path.exists():
            with tempfile.NamedTemporaryFile(dir=self.scratch, delete=False) as file:
                file.write(data)
            os.replace(file.name, path)
        return path

    def ask(self, task: Task, knobs: dict[str, str]) -> Answer:
        source = self.save(task[1].source.encode(), ".tdx")
        command: Command = ["timeout", str(LONGEST_S), self.compiler, *task[0].split(), source]
        start = time.perf_counter()
        done = subprocess.run(command, env=os.environ | knobs, capture_output=True, text=True)
        read = {int(index) for index in re.findall(r"(?m)^knob (\d+)$", done.stderr)}
        text = done.stdout + (re.sub(r"(?m)^knob .*\n", "", done.stderr) * (task[0] != "build"))
        return Answer(done.returncode, text, read, time.perf_counter() - start)

    def driver(self, code: str, way: str) -> Path | None:
        module = self.save(code.encode(), ".rs")
        executable = module.with_suffix(f".{way}")
        if executable not in self.rustc_seconds:
            flags = ["--edition=2021", "-Copt-level=3", "-Ccodegen-units=1", f'--cfg=way="{way}"']
            rustc: Command = ["rustc", *flags, HERE / "drivers" / "tuned.rs", "-o", executable]
            start = time.perf_counter()
            subprocess.run(rustc, env=os.environ | {"MODULE": str(module)}, capture_output=True)
            self.rustc_seconds[executable] = time.perf_counter() - start
        return executable if executable.exists() else None

    def compare(self, changes: list[tuple[Program, str]]) -> list[str]:
        """For each program's other code: speed, rustc's time and size, against the usual."""
        usual = [self.usual["build", program].text for program, _ in changes]
        wanted = {
            (code, it.way)
            for (it, new), old in zip(changes, usual, strict=True)
            for code in (old, new)
        }
        drivers = dict(zip(wanted, POOL.map(lambda it: self.driver(*it), wanted), strict=True))
        lines = []
        for (program, code), usual_code in zip(changes, usual, strict=True):
            old, new = drivers[usual_code, program.way], drivers[code, program.way]
            figures = "does not compile"
            if old and new:
                rustc = self.rustc_seconds[new] / self.rustc_seconds[old]
                size = len(code) / len(usual_code)
                figures = f"{self.speed(program, old, new)}, rustc {rustc:.1f}, size {size:.2f}"
            lines.append(f"{program.name}: {figures}")
        return lines

    def speed(self, program: Program, old: Path, new: Path) -> str:
        arguments: Command = [self.save(program.text(), ".input"), str(program.piece)]
        try:
            with one_core():
                runs = [output([it, *arguments], b"").split() for it in (old, new) * ROUNDS]
        except subprocess.CalledProcessError:
            return "fails"
        if len({amount for _, amount in runs}) > 1:
            return "has another output"
        speeds = [float(speed) for speed, _ in runs]
        return f"speed {max(speeds[1::2]) / max(speeds[::2]):.2f}"

    def in_runtime(self, constant: Constant, factor: float, known: dict[str, Program]) -> list[str]:
        scaling = f" * {factor:.0f}" if factor > 1 else f" / {1 / factor:.0f}"
        changes = []
        for program in programs.for_the_runtime(constant.file, known):
            task = ("build", program)
            code = self.usual.setdefault(task, self.ask(task, {})).text
            if constant.tag in code:
                changes.append((program, code.replace(constant.tag, scaling)))
        return self.compare(changes)

    def in_compiler(self, constant: Constant, factor: float) -> list[str]:
        tasks = [task for task, answer in self.usual.items() if constant.index in answer.knobs]
        knobs = {f"KNOB_{constant.index}": str(factor)}
        answers = dict(zip(tasks, POOL.map(lambda it: self.ask(it, knobs), tasks), strict=True))
        changed = [task for task in tasks if answers[task].text != self.usual[task].text]
        seconds = [sum(it[task].seconds for task in tasks) for it in (self.usual, answers)]
        lines = [
            f"changes {len(changed)} of {len(tasks)}; {seconds[0]:.1f} s to {seconds[1]:.1f} s"
        ]
        for verb, program in tasks:
            old, new = self.usual[verb, program], answers[verb, program]
            if old.status != new.status:
                lines.append(f"{verb} {program.name}: status {old.status} to {new.status}")
            elif (verb != "build" and old.text != new.text) or abs(old.seconds - new.seconds) > 0.5:
                size = len(new.text) / max(1, len(old.text))
                times = f"{old.seconds:.1f} s to {new.seconds:.1f} s"
                lines.append(f"{verb} {program.name}: size {size:.2f}, {times}")
        built = [(it[1], answers[it].text) for it in changed if it[0] == "build"]
        built = [change for change in built if change[1]]
        return lines + self.compare(built[:: max(1, len(built) // MOST_TIMED)][:MOST_TIMED])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", help="such as backend/plan/passes/fold.rs:LONGEST_WORD")
    chosen = constants.find(parser.parse_args().names)
    compiler = constants.build_compiler(chosen, cache_folder() / "tuning")
    known = {program.name: program for program in programs.timed()}
    with tempfile.TemporaryDirectory(dir=cache_folder()) as scratch:
        sweep = Sweep(compiler, Path(scratch))
        tasks = [(verb, program) for program in known.values() for verb in ("build", "check")]
        tasks += [(verb, it) for it in programs.analysed() for verb in ("check", "untwist")]
        tasks += [("untwist --partial 1", it) for it in programs.reversals()]
        sweep.usual = dict(zip(tasks, POOL.map(lambda it: sweep.ask(it, {}), tasks), strict=True))
        for constant in chosen:
            print(f"{constant.file}:{constant.name} = {constant.value}")
            for factor in FACTORS:
                lines = (
                    sweep.in_runtime(constant, factor, known)
                    if constant.is_in_runtime
                    else sweep.in_compiler(constant, factor)
                )
                print(f"  × {factor:g}", *lines, sep="\n    ", flush=True)


if __name__ == "__main__":
    main()
