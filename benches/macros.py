"""What the macro adds to a crate's build, beside logos."""

import json
import resource
import statistics
import subprocess
import time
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


def transducer(index: int, regex: str, template: str) -> str:
    capture = "x:" if "x" in template.split() else ""
    rule = f'pub rule rule{index} = replace<{capture}r"{regex}" => {template}>;'
    return f"untwistc_macros::transducer! {{ {rule} }}\n"


def lexer(index: int, regex: str, _: str) -> str:
    variants = f'#[regex(r"{regex}", priority = 9)] Match, #[regex("(?s).")] Other'
    return f"#[derive(logos::Logos)] pub enum Token{index} {{ {variants} }}\n"


def cargo(folder: Path, *arguments: str) -> tuple[float, float]:
    """Seconds on the clock, and of the processor."""
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(["cargo", *arguments, "--quiet", "--target-dir=target"], cwd=folder, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - start, sum(after[:2]) - sum(before[:2])


def measure(folder: Path, dependency: str, items: list[str], runs: int) -> list[str]:
    root = folder / "src" / "lib.rs"
    root.parent.mkdir(parents=True)
    package = '[package]\nname = "user"\nedition = "2024"\n[workspace]\n'
    (folder / "Cargo.toml").write_text(f"{package}[dependencies]\n{dependency}\n")
    root.write_text(items[0])
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=folder, check=True)
    tree = ["cargo", "tree", "--edges=normal,build", "--prefix=none", "--no-dedupe"]
    crates = len(set(subprocess.check_output(tree, cwd=folder).splitlines())) - 1
    _, cold = cargo(folder, "build")
    checks = []
    for run in range(runs + 1):
        root.write_text("".join(items) + f"pub const EDIT: u32 = {run};\n")
        checks.append(cargo(folder, "check")[0])
    return [str(crates), f"{cold:.0f}", f"{statistics.median(checks[1:]):.2f}"]


def macros(harness: Harness) -> Table:
    rows = [["macro", "crates", "cold build, CPU s", "`cargo check` of ten, s"]]
    path = json.dumps(str(HERE.parent / "macros"))
    for name, dependency, item in (
        ("untwist", f"untwistc-macros = {{ path = {path} }}", transducer),
        ("logos", 'logos = "0.16"', lexer),
    ):
        items = [item(index, *rule) for index, rule in enumerate(RULES)]
        rows.append([name, *measure(harness.scratch / name, dependency, items, harness.runs)])
    return rows
