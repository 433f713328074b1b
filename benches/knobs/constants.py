"""Finds the tuning constants, and builds a compiler in which they can be changed."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from harness import HERE

ROOT = HERE.parent
DEFINITION = re.compile(r"(?m)^ *(pub\S* )?const (\w+): (usize|u32|u64|f64) = ([^;]+);")
NO_EXPRESSION = re.compile(r"\s*(//|(pub\S* )?(use|const) )")

# Appended to lib.rs. A constant that is read says so, and takes a factor from the environment.
KNOB = """
pub(crate) fn knob_{index}(value: {type}) -> {type} {{
    static FACTOR: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
    let factor = FACTOR.get_or_init(|| {{
        eprintln!("knob {index}");
        std::env::var("KNOB_{index}").map_or(1.0, |factor| factor.parse().unwrap())
    }});
    (value as f64 * factor){rounding} as {type}
}}
"""


@dataclass(frozen=True)
class Constant:
    index: int
    file: str
    name: str
    type: str
    value: str
    is_public: bool

    @property
    def is_in_runtime(self) -> bool:
        return self.file.startswith("runtime/")

    @property
    def tag(self) -> str:
        """What follows its value in generated code, if it is in the runtime."""
        return f" + 0 * 9{self.index:03}"


def find(wanted: list[str]) -> list[Constant]:
    """Those that are given as FILE:NAME."""
    found: dict[str, Constant] = {}
    for path in sorted((ROOT / "src").rglob("*.rs")):
        file = path.relative_to(ROOT / "src").as_posix()
        for public, name, kind, value in DEFINITION.findall(path.read_text()):
            if f"{file}:{name}" in wanted:
                constant = Constant(len(found), file, name, kind, value, bool(public))
                found.setdefault(f"{file}:{name}", constant)
    if unknown := [name for name in wanted if name not in found]:
        raise SystemExit(f"there is no constant {unknown[0]}")
    return list(found.values())


def with_knob(text: str, constant: Constant) -> str:
    if constant.is_in_runtime:
        start = f"const {constant.name}: {constant.type} = "
        return text.replace(
            f"{start}{constant.value};", f"{start}({constant.value}){constant.tag};"
        )
    use = re.compile(rf"(?<![\w{{])(\w+::)*{constant.name}\b(?!\.\. =>)")
    call = rf"crate::knob_{constant.index}(\g<0>)"
    lines = text.splitlines(keepends=True)
    return "".join(line if NO_EXPRESSION.match(line) else use.sub(call, line) for line in lines)


def build_compiler(constants: list[Constant], folder: Path) -> Path:
    ignored = shutil.ignore_patterns("target", "node_modules", ".git")
    shutil.copytree(ROOT, folder, ignore=ignored, dirs_exist_ok=True)
    for constant in constants:
        own = folder / "src" / constant.file
        is_shared = constant.is_public and not constant.is_in_runtime
        for path in own.parent.rglob("*.rs") if is_shared else [own]:
            path.write_text(with_knob(path.read_text(), constant))
        if not constant.is_in_runtime:
            rounding = "" if constant.type == "f64" else ".ceil()"
            with (folder / "src" / "lib.rs").open("a") as root:
                root.write(KNOB.format(index=constant.index, type=constant.type, rounding=rounding))
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=folder, check=True)
    return folder / "target" / "release" / "untwistc"
