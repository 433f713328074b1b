import dates from "../../examples/dates.tdx?raw";
import invoices from "../../examples/invoices.txt?raw";
import counter from "../../examples/paper/counter.tdx?raw";
import finite from "../../examples/paper/finite.tdx?raw";
import periodic from "../../examples/paper/periodic.tdx?raw";
import running from "../../examples/paper/running.tdx?raw";
import twice from "../../examples/paper/twice.tdx?raw";
import swap from "../../docs/run.tdx?raw";
import type { State } from "./state.ts";

function example(program: string, input: string, rest: Partial<State> = {}): State {
  // The editor wraps a comment itself, at a width that the files cannot know.
  program = program.replace(/(?<=^\/\/ .*)\n\/\/ /gm, " ");
  return { program, input, entry: "", escapes: false, tab: "verdict", ...rest };
}

const columns = String.raw`rule field = r"[^,\n]*";

/// Turns "last,first" into "first last" on each line.
pub rule main =
    (last:field "," first:field "\n" => first " " last "\n")*;

test main "Lovelace,Ada\n" => "Ada Lovelace\n";
`;

const pairs = String.raw`event Pair(key: str, value: u32);

/// A parser: its events have typed fields.
#[require(prompt)]
pub rule pairs =
    (k:r"[a-z]+" "=" v:r"[0-9]{1,9}" "\n" => @Pair(k, v))*;
`;

const inverse = String.raw`rule escape = replace<"\n" => "\\n" | "\\" => "\\\\">;

/// The decoder is derived from the encoder.
pub rule unescape = inverse<escape>;

// This is proved for all inputs.
assert escape |> unescape == any*;
`;

const log = `203.0.113.7 GET /login Chrome/131.0.0.0
198.51.100.23 GET /ping?host=192%2E0%2E2%2E1
`;

export const FIRST = example(columns, "Hopper,Grace\nTuring,Alan\n");

export const EXAMPLES: Record<string, Record<string, State>> = {
  Everyday: {
    "A one-liner": example(`replace<"colour" => "color">\n`, "The colour of magic\n"),
    "Swap two columns": FIRST,
    "Dates to ISO 8601": example(dates, invoices),
    "Reverse the lines": example(`rev<r"[^\\n]*\\n">\n`, "one\ntwo\nthree\n"),
    "Redact a log": example("std::log::redact_ipv4\n", log),
    "A parser with events": example(pairs, "width=80\nheight=24\n"),
    "An HTTP request": example(
      "std::http::requests\n",
      String.raw`GET /a HTTP/1.1\r\nHost: x\r\n\r\n`,
      { escapes: true },
    ),
    "A decoder for free": example(inverse, String.raw`one\ntwo \\ three`),
    "A two-way machine": example(swap, "ab=0", { tab: "picture" }),
  },
  "From the paper": {
    "Twice: three sweeps": example(twice, "abc"),
    "Twice, but periodic": example(periodic, "abcabc", { entry: "two_way", tab: "picture" }),
    "Twice, on a finite set": example(finite, "ab", { tab: "machine" }),
    "The running example": example(running, "abc#ca#abc", { entry: "two_way", tab: "picture" }),
    "The counter": example(counter, "a00b01b10a11"),
  },
};
