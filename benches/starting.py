"""How long `untwistc run` takes to start, and how its time grows with programs and hard inputs."""

import re
from random import Random
from string import ascii_lowercase

from harness import Harness, Table, expect, one_core, output
from inputs import MB
from run import Command, require

SLOW_START = 10
# On each of these texts, the first reading fails late and often.
RETRIES = {
    'replace<x:r"[ab ]*" "cc" => x x>': b"ab ",
    'replace<"/*" until<"*/"> "*/" => " ">': b"/* ",
    'replace<r"a{0,200}b" => "X" | r"a{0,150}c" => "Y">': b"a",
    'replace<"a" &r".*b" => "A">': b"a",
    'event Text; event Stray; pub rule main = longest<r"<[^>]*>" => @Text | any => @Stray>*;': b"<",
}


def starts(harness: Harness) -> Table:
    """Each library item on an empty input, beside sed. Only the slow ones get rows."""
    listing = output([harness.untwistc, "std"], b"").decode()
    empty, found = harness.save("empty.input", b""), []
    sed: Command = [require("sed"), "s/a/b/"]
    for item in re.findall(r"^std::(\w+::\w+)$", listing, re.MULTILINE):
        # Some items reject the empty input.
        ours: Command = [harness.untwistc, "run", f"std::{item}"]
        with one_core():
            own, other = harness.times((ours, empty), (sed, empty), check=False)
        found.append((own / other, own, f"`{item}`"))
    found.sort(reverse=True)
    slow = [row for row in found if row[0] > SLOW_START]
    middle = (*found[len(found) // 2][:2], f"the median of all {len(found)}")
    rows = [[name, f"{1000 * own:.1f}", f"{ratio:.1f}"] for ratio, own, name in [*slow, middle]]
    return [["item", "ms", "× sed"], *rows]


def scaling(harness: Harness) -> Table:
    def word(rng: Random) -> str:
        return "".join(rng.choices(ascii_lowercase, k=rng.randint(6, 12)))

    shapes = {"words": '"{}" => "{}"', "rules": 'r"(?i){}[ :=]{{1,3}}[a-z0-9]{{8,32}}" => "{}"'}
    rows, line = [["program", "1,000, ms", "10,000, ms", "100,000, ms"]], b"- nothing to find -\n"
    path = harness.save("line.input", line)
    for name, shape in shapes.items():
        rng, times = Random(1), []
        for count in (1_000, 10_000, 100_000):
            choices = "\n| ".join(shape.format(word(rng), number) for number in range(count))
            source = harness.save("many.tdx", f"pub rule main = replace<{choices}>;".encode())
            command: Command = [harness.untwistc, "run", source, "--limit", "expansion=20M"]
            expect(command, line, line, name)
            with one_core():
                times += harness.times((command, path))
        rows.append([name, *(f"{1000 * time:,.0f}" for time in times)])
    return rows


def retries(harness: Harness) -> Table:
    rows = [["program", "repeated text", "MB/s at 1 MB", "at 10 MB"]]
    for program, text in RETRIES.items():
        ours = harness.filter("-e", program)
        paths = [harness.save(f"{it}.input", text * (it * MB // len(text))) for it in (1, 10)]
        with one_core():
            speeds = harness.speeds(*((ours, path) for path in paths))
        shown = program.rpartition("main = ")[2].rstrip(";").replace("|", "\\|")
        rows.append([f"`{shown}`", f"`{text.decode()!r}`", *(f"{it:,.0f}" for it in speeds)])
    return rows
