// The compiler has 32-bit words only here, so it gets a third of the known cases once more.

import { readFileSync } from "node:fs";
import { expect, test } from "@playwright/test";
import { Compiler } from "../src/compiler.ts";
import type { Answers, Question } from "../src/protocol.ts";

interface Case {
  name: string;
  source: string;
  expect: { sequential?: boolean; one_way?: boolean };
  examples: [string, string | null][];
}

function read(path: string): Buffer<ArrayBuffer> {
  return readFileSync(new URL(`../../${path}`, import.meta.url));
}

const module = new WebAssembly.Module(read("target/playground/compiler.wasm"));
const compiler = new Compiler(new WebAssembly.Instance(module));

function ask<Kind extends keyof Answers>(question: Question & { kind: Kind }): Answers[Kind] {
  return compiler.ask(JSON.stringify(question)) as Answers[Kind];
}

function output(program: string, input: string): string | null | undefined {
  const run = ask({ kind: "run", program, input });
  return run?.rejection ? null : run?.pieces.map((piece) => piece.text).join("");
}

test("the known cases have their outputs and verdicts", () => {
  const lines = read("tests/cases/verdicts.jsonl").toString().trim().split("\n");
  const sample = lines.filter((_, index) => index % 3 === 0);
  for (const known of sample.map((line) => JSON.parse(line) as Case)) {
    const outputs = known.examples.map(([input]) => [input, output(known.source, input)]);
    expect(outputs, known.name).toEqual(known.examples);
    const { text } = ask({ kind: "verdict", program: known.source });
    const has = (row: string): boolean => new RegExp(`^  ${row} +yes`, "m").test(text ?? "");
    const { sequential = has("sequential"), one_way = has("one-way") } = known.expect;
    expect([has("sequential"), has("one-way")], known.name).toEqual([sequential, one_way]);
  }
});

test("a program too large for a plan runs on the lazy engine", () => {
  const program = 'replace<r"a[ab]{30}c" => "x">';
  expect(output(program, `ba${"ab".repeat(15)}cc`)).toBe("bxc");
});

test("output that a page cannot hold is cut, and hidden bytes are escaped", () => {
  const run = ask({ kind: "run", program: "(x:any => x x)*", input: "\0" + "a".repeat(30_000) });
  expect(run?.cut).toBe(true);
  expect(run?.pieces.map((piece) => piece.text).join("")).toMatch(/^(\\x00){2}a{19998}$/);
});

test("nesting past the limit is an error, and an import finds no file", () => {
  for (const [program, cause] of [
    [`${"(".repeat(300)}any${")".repeat(300)}`, "nesting"],
    ['use "other.tdx"; rule main = other::main;', "cannot read other.tdx"],
  ] as const) {
    expect(ask({ kind: "compile", program }).problems[0]?.rendered).toContain(cause);
  }
});
