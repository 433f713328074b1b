"""What the macro adds to a crate's build, beside logos."""

import json
import resource
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

from harness import HERE, Harness, Table

# A regex, and what untwist writes for a match `x`. logos gets the regex as a token.
RULES = [
    ("[<>&]", '"&#" x ";"'),
    (r"\r\n", r'"\n"'),
    ("[0-9]{4}-[0-9]{2}-[0-9]{2}", '"[" x "]"'),
    (r"[ \t]+", '" "'),
    ("%[0-9A-F]{2}", '"_"'),
    (r"[0-9]{1,3}(\.[0-9]{1,3}){3}", '"0.0.0.0"'),
    ("cat|dog|bird", '"pet " x'),
    ("#[a-z]+", '"<b>" x "</b>"'),
    ("0x[0-9a-f]+", 'x "u64"'),
    ("[a-z]+=", '"--" x'),
]
Rules = list[tuple[int, str, str]]
"""Some of those, each after its index."""


def transducer(rules: Rules) -> str:
    def rule(index: int, regex: str, template: str) -> str:
        capture = "x:" if "x" in template.split() else ""
        return f'pub rule rule{index} = replace<{capture}r"{regex}" => {template}>;'

    return f"untwistc_macros::transducer! {{ {' '.join(rule(*it) for it in rules)} }}\n"


def lexer(rules: Rules) -> str:
    tokens = [f'#[regex(r"{regex}", priority = {9 + at})] Match{at},' for at, regex, _ in rules]
    variants = f'{" ".join(tokens)} #[regex("(?s).")] Other'
    return f"#[derive(logos::Logos)] pub enum Token{rules[0][0]} {{ {variants} }}\n"


def cargo(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds on the clock, and of the processor."""
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(["cargo", *arguments, "--quiet", "--target-dir=target"], cwd=folder, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, sum(after[:2]) - sum(before[:2])


def measure(folder: Path, dependency: str, macro: Callable[[Rules], str], runs: int) -> list[str]:
    rules = [(index, *rule) for index, rule in enumerate(RULES)]
    root = folder / "src" / "lib.rs"
    root.parent.mkdir(parents=True)
    package = '[package]\nname = "user"\nedition = "2024"\n[workspace]\n'
    (folder / "Cargo.toml").write_text(f"{package}[dependencies]\n{dependency}\n")
    root.write_text(macro(rules[:1]))
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=folder, check=True)
    tree = ["cargo", "tree", "--edges=normal,build", "--prefix=none", "--no-dedupe"]
    crates = len(set(subprocess.check_output(tree, cwd=folder).splitlines())) - 1
    row = [str(crates)]
    # Cargo compiles a dependency incrementally only if it is given by path, as ours is here.
    for settings in (["--config=build.incremental=false"], []):
        cargo(folder, "clean")
        row.append(f"{cargo(folder, 'build', *settings)[1]:.1f}")
    for text in ("".join(macro([rule]) for rule in rules), macro(rules)):
        checks = []
        for run in range(runs + 1):
            root.write_text(f"{text}pub const EDIT: u32 = {run};\n")
            checks.append(cargo(folder, "check")[0])
        row.append(f"{statistics.median(checks[1:]):.2f}")
    return row


def macros(harness: Harness) -> Table:
    cold = ["cold build, CPU s", "incremental, CPU s"]
    rows = [["macro", "crates", *cold, "ten macros, s", "ten rules in one, s"]]
    path = json.dumps(str(HERE.parent / "macros"))
    for name, dependency, macro in (
        ("untwist", f"untwistc-macros = {{ path = {path} }}", transducer),
        ("logos", 'logos = "0.16"', lexer),
    ):
        rows.append([name, *measure(harness.scratch / name, dependency, macro, harness.runs)])
    return rows
