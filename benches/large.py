"""Memory and reading on inputs of 1 GB, from a pipe and from a file."""

import subprocess
import time
from pathlib import Path

import inputs
import reference
from harness import HERE, Harness, Table, output, seconds, whole, workload
from run import Command, require

SIZE = 1000 * inputs.MB
LINES = b"".join(b"%b line number %d\n" % (b"EI"[n % 3 > 0 :][:1], n) for n in range(100))

# Each input is some texts, repeated to the same length, with a byte between them.
FROM_A_PIPE = {
    'u:"abc"* => u u': ([b"abc"], b""),
    'x:"ab"* "#" y:"ba"* => y "b" x': ([b"ab", b"ba"], b"#"),
}
FROM_A_FILE = {
    "u:any* => u u": ([LINES], b""),
    "rev<any>": ([LINES], b""),
    'a:r"[^,]*" "," b:any* => b "," a': ([LINES, LINES], b","),
    "a:any* z:any => z a": ([LINES], b""),
    r'(e:r"E.*\n" | o:r".*\n")* => e o': ([LINES], b""),
}


def repeated(harness: Harness, texts: list[bytes], separator: bytes) -> Path:
    parts = (text * (SIZE // len(texts) // len(text)) for text in texts)
    return harness.save("large", separator.join(parts))


def measure(harness: Harness, command: Command, source: Path, piped: bool) -> list[str]:
    """The speed and the peak resident memory."""
    report = harness.scratch / "memory"
    timed: Command = [require("time"), "--format=%M", "--output", report, *command]
    if piped:
        start = time.perf_counter()
        with subprocess.Popen(["cat", source], stdout=subprocess.PIPE) as cat:
            subprocess.run(timed, stdin=cat.stdout, stdout=subprocess.DEVNULL, check=True)
        elapsed = time.perf_counter() - start
    else:
        elapsed = min(seconds(timed, source) for _ in range(2))
    memory = int(report.read_text()) * 1024 / inputs.MB
    return [*whole([source.stat().st_size / inputs.MB / elapsed]), f"{memory:.1f}"]


def code(expression: str) -> str:
    return "`" + expression.replace("|", "\\|") + "`"


def pipes(harness: Harness) -> Table:
    rows = [["program", "MB/s", "resident MB"]]
    for name in reference.WORKLOADS:
        source = repeated(harness, [harness.input(name).read_bytes()], b"")
        rows.append([name, *measure(harness, harness.filter(workload(name)), source, True)])
    for expression, texts in FROM_A_PIPE.items():
        command, source = harness.filter("-e", expression), repeated(harness, *texts)
        rows.append([code(expression), *measure(harness, command, source, True)])
    machine = harness.filter(HERE / "programs" / "twice_periodic.tdx")
    source = repeated(harness, [b"abc"], b"")
    rows.append(["the first as a two-way machine", *measure(harness, machine, source, True)])
    return rows


def files(harness: Harness) -> Table:
    rows = [["program", "MB/s", "resident MB", "times read"]]
    for expression, texts in FROM_A_FILE.items():
        source = repeated(harness, *texts)
        figures = measure(harness, harness.filter("-e", expression), source, False)
        read = float(output([harness.driver("-e", expression), "count", source], b""))
        rows.append([code(expression), *figures, f"{read:.2f}"])
    return rows
