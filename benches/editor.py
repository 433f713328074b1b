"""How soon the language server answers an edit."""

import json
import statistics
import subprocess
import time
from typing import IO, Any

from harness import HERE, Harness, Table, whole

EDITS = 40
LIBRARY = HERE.parent / "std-lib"
MISTAKES = {"an unknown name": "rule typed = nothing;", "a syntax error": "rule typed = (;"}


def send(pipe: IO[bytes], method: str, params: object, **rest: int) -> None:
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **rest}).encode()
    pipe.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
    pipe.flush()


def receive(pipe: IO[bytes]) -> Any:  # noqa: ANN401
    length = int(pipe.readline().split(b":")[1])
    return json.loads(pipe.read(len(b"\r\n") + length))


def delays(harness: Harness, uri: str, text: str, mistake: str) -> list[float]:
    """Each mistake is typed while the tests of the sound text before it are running."""
    pipe, times = subprocess.PIPE, []
    with subprocess.Popen([harness.untwistc, "lsp"], stdin=pipe, stdout=pipe) as server:
        assert server.stdin and server.stdout
        send(server.stdin, "initialize", {"capabilities": {}}, id=0)
        document = {"uri": uri, "languageId": "tdx", "version": 0, "text": text}
        send(server.stdin, "textDocument/didOpen", {"textDocument": document})
        for version in range(1, 2 * EDITS + 1):
            is_wrong = version % 2 == 0
            edit = {
                "textDocument": {"uri": uri, "version": version},
                "contentChanges": [{"text": text + mistake * is_wrong}],
            }
            start = time.perf_counter()
            send(server.stdin, "textDocument/didChange", edit)
            while (answer := receive(server.stdout).get("params", {})).get("version") != version:
                pass
            if is_wrong:
                times.append(1000 * (time.perf_counter() - start))
                if not any(found["severity"] == 1 for found in answer["diagnostics"]):
                    raise SystemExit(f"{mistake} got no error")
            else:
                time.sleep(0.05)
    return times


def editor(harness: Harness) -> Table:
    rows = [["file", "KB", *(f"{name}, ms" for name in MISTAKES)]]
    for files in (LIBRARY.glob("*.tdx"), LIBRARY.glob("tables/*.tdx")):
        path = max(files, key=lambda file: file.stat().st_size)
        rows.append([f"`{path.relative_to(LIBRARY)}`", *whole([path.stat().st_size / 1000])])
        for mistake in MISTAKES.values():
            times = delays(harness, path.as_uri(), path.read_text(), mistake)
            rows[-1].append(" / ".join(whole([statistics.median(times), max(times)])))
    return rows
