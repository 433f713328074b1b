"""The programs of the other benchmarks and of the tests, as one list."""

import functools
import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import inputs
import library
import parsers
import reference
import variations
import wordings
from harness import HERE, workload
from wild.cases import CASES

SIZE = 2 * inputs.MB


@dataclass(frozen=True)
class Program:
    name: str
    source: str
    text: Callable[[], bytes] = bytes
    way: str = "feed"
    piece: int = 1 << 17


@functools.cache
def text_of(name: str, exchange: tuple[bytes, bytes] = (b"", b"")) -> bytes:
    text = wordings.syslog_text(SIZE) if name == "syslog" else inputs.generate(name, SIZE)
    return text.translate(bytes.maketrans(*exchange))


def records(record: Callable[[inputs.Source], str]) -> bytes:
    source, text = inputs.Source(1), bytearray()
    while len(text) < SIZE:
        text += record(source).encode()
    return bytes(text)


def utf16_text() -> bytes:
    return text_of("html_escape").decode(errors="ignore").encode("utf-16")


def of(name: str, expression: str, text: str) -> Program:
    return Program(name, f"pub rule main = {expression};", functools.partial(text_of, text))


def timed() -> Iterator[Program]:
    """Those whose code is run."""
    for name in reference.WORKLOADS:
        yield Program(name, workload(name).read_text(), functools.partial(text_of, name))
    for name, sibling in variations.SIBLINGS.items():
        source = (HERE / "siblings" / f"{name}.tdx").read_text()
        yield Program(name, source, functools.partial(text_of, sibling.workload, sibling.exchange))
    for name, (text, family) in wordings.RECORDS.items():
        yield of(f"bounded {name}", family(wordings.Wording(0), wordings.bounded), text)
    for item, (text, encoder) in library.ITEMS.items():
        if not encoder:
            yield of(item, f"std::{item}", text)
    for case in CASES:
        if case.name != "dictionary_50000":
            yield Program(case.name, case.tdx(), case.text)
    lexer = (HERE / "pulling" / "lexer.tdx").read_text().replace("rule tokens", "rule main")
    for name, source, record in [
        ("lexer", lexer, parsers.function),
        *(
            (item, f"pub rule main = std::{item};", record)
            for item, record in [
                ("http::requests", parsers.browser_head),
                ('csv::fields_with<",">', parsers.quoted_row),
                ("json::tokens", inputs.json_document),
            ]
        ),
    ]:
        yield Program(name, source, functools.partial(records, record), "parse")


def analysed() -> Iterator[Program]:
    """Those that are only checked and untwisted."""
    for line in (HERE.parent / "tests/cases/verdicts.jsonl").read_text().splitlines():
        case = json.loads(line)
        yield Program(case["name"], case["source"])
    for item in ("base64::encode", "hex::encode", "html::escape"):
        yield Program(f"inverse of {item}", f"pub rule main = inverse<std::{item}>;")
    for most in (9, 40, 100):
        yield Program(f"{most} guesses", f'pub rule main = u:"ab"* "#" z:"ab"{{0,{most}}} => z u;')


def reversals() -> Iterator[Program]:
    """Those that get a partial machine."""
    for letters in ("[ab]", "[a-c]", "[a-f]", "[0-9]", "[a-z]"):
        yield Program(f"reversal of {letters}", f'pub rule main = rev<r"{letters}">;')


def for_the_runtime(file: str, known: dict[str, Program]) -> list[Program]:
    """Some that spend their time in this file of the runtime."""

    def named(*names: str) -> list[Program]:
        return [known[name] for name in names]

    def calls(*sizes: int) -> list[Program]:
        escape = replace(known["html::escape"], way="append")
        return [replace(escape, name=f"`append` of {size} bytes", piece=size) for size in sizes]

    fields = "event Field(text: bytes); pub rule main = "
    lazy_fields = r'(t:r"[^,\n]*a[^,\n]{20}" r"[,\n]" => @Field(t) | ~any)*;'
    piped_fields = r'std::ascii::upper |> (t:r"[^,\n]*" r"[,\n]" => @Field(t))*;'
    chain = "std::html::decode |> std::utf8::to_utf16le"
    rows = replace(known["csv_project"], way="parse")
    by_prefix = {
        "at_once": calls(8, 64, 256, 2048, 8192),
        "decoded": [replace(of("UTF-16", "decoded<std::html::escape>", ""), text=utf16_text)],
        "output": calls(8, 32),
        "kernels/index": named("html_escape", "iso_dates"),
        "kernels/sieve": named("json_minify", "url_decode"),
        "kernels/words": named("url::encode", "html_escape"),
        "lazy/ahead": [
            of("lookahead", r'replace<r"[a-z]+" &r"(?s).{20}[a-m].{20}\." => "x">', "html_escape")
        ],
        "lazy": named("access_log", "tokens", "words_ru"),
        "located": [of("checked chain", chain, "html_escape")],
        "parse/piped": [replace(rows, name="piped parser", source=fields + piped_fields)],
        "parse/queued": [replace(rows, name="lazy parser", source=fields + lazy_fields)],
        "planned": [of("two long lines", 'u:r"(?s).*" => u u', "html_escape")],
        "reread": [replace(of("reversed file", "rev<any>", "html_escape"), way="file")],
        "prefilter/hashed": named("dictionary_5000", "secrets_200"),
        "prefilter/prefiltered": named("names", "blank_then_tag"),
        "prefilter": named("names_any_case", "secrets_20", "card"),
    }
    return next(it for prefix, it in by_prefix.items() if file.startswith(f"runtime/{prefix}"))
