"""A case, and its two spellings: as .tdx, and as stages for the peer."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass


def literal(text: str) -> str:
    def plain(c: str) -> bool:
        return c.isascii() and c.isprintable() and c not in '"\\'

    return '"' + "".join(c if plain(c) else f"\\u{{{ord(c):x}}}" for c in text) + '"'


@dataclass
class Replace:
    """Replaces each match of the pieces in a row. A piece `name=REGEX` is a capture.

    In the template `$name` is a capture and `$0` is the whole match of a pattern without captures.
    With `records`, the pieces describe a whole line, and other lines are copied.
    """

    pieces: list[str]
    template: list[str]
    records: bool = False

    def named(self) -> list[tuple[str, str]]:
        found = [re.fullmatch(r"(?s)(?:([a-z]\w*)=)?(.*)", piece) for piece in self.pieces]
        return [(match[1] or "", match[2]) for match in found if match]

    def tdx(self) -> str:
        pattern = " ".join(
            f'{name}{":" * bool(name)}r###"{regex}"###' for name, regex in self.named()
        )
        parts = [
            "whole" if it == "$0" else it[1:] if it[:1] == "$" else literal(it)
            for it in self.template
        ]
        pattern = f"whole:({pattern})" if "$0" in self.template else pattern
        if self.records:
            return f'({pattern} "\\n" => {" ".join(parts)} "\\n" | r".*\\n")*'
        return f"replace<{pattern} => {' '.join(parts)}>"

    def peer(self) -> dict[str, object]:
        pattern = "".join(
            f"(?<{name}>{regex})" if name else f"(?:{regex})" for name, regex in self.named()
        )
        return {
            "pattern": f"(?m:^){pattern}(?m:$)" if self.records else pattern,
            "template": self.template,
        }


@dataclass
class Dictionary:
    """Replaces each key by its value. Where two start together, the earlier key wins."""

    words: dict[str, str]

    def tdx(self) -> str:
        return (
            "replace<"
            + "\n | ".join(f"{literal(k)} => {literal(v)}" for k, v in self.words.items())
            + ">"
        )

    def peer(self) -> dict[str, object]:
        return {"words": self.words}


@dataclass
class Case:
    name: str
    kind: str
    stages: list[Replace | Dictionary]
    text: Callable[[], bytes]
    """Whole lines, which are repeated to the size of the run."""
    rules: Sequence[str] = ()
    """For a union, its patterns one by one."""

    def tdx(self) -> str:
        return "pub rule main = " + "\n |> ".join(stage.tdx() for stage in self.stages) + ";\n"
