// The page. Each change of the state says what to ask the compiler, and each answer what to show.

import { autocompletion } from "@codemirror/autocomplete";
import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import compilerUrl from "../../target/playground/compiler.wasm?url";
import { byId, setText } from "./dom.ts";
import { Editor } from "./editor.ts";
import { EXAMPLES, FIRST } from "./examples.ts";
import { bytesOf } from "./input.ts";
import { Lane } from "./lane.ts";
import { completions, tdx } from "./language.ts";
import type { Answers } from "./protocol.ts";
import { Results } from "./results.ts";
import { fromFragment, type State, toFragment } from "./state.ts";
import { Views } from "./views.ts";

/** Browsers limit how often the address may change. */
const ADDRESS_DELAY_MS = 400;
const LIBRARY = { kind: "library" } as const;

const examples = byId("examples", HTMLSelectElement);
const entry = byId("entry", HTMLSelectElement);
const escapes = byId("escapes", HTMLInputElement);

let state = fromFragment(location.hash) ?? FIRST;
/** The output has a worker of its own, so that it never waits for a proof. */
let lanes: { runner: Lane; prover: Lane } | undefined;
let addressTimer: ReturnType<typeof setTimeout> | undefined;

const library = (): Answers["library"] => sound(lanes?.runner.answer(LIBRARY)) ?? [];
const program = new Editor(
  byId("program", HTMLElement),
  "Program",
  [tdx, EditorView.lineWrapping, autocompletion({ override: completions(library) })],
  (program) => change({ program }),
);
const input = new Editor(
  byId("input", HTMLElement),
  "Input",
  [
    EditorView.lineWrapping,
    EditorState.languageData.of(() => [{ closeBrackets: { brackets: [] } }]),
  ],
  (input) => change({ input }),
);
const results = new Results(program, input);
const views = new Views((tab) => change({ tab }), copy);

function sound<Answer>(answer: Answer | Error | undefined): Answer | undefined {
  return answer instanceof Error ? undefined : answer;
}

function change(changes: Partial<State>): void {
  state = { ...state, ...changes };
  clearTimeout(addressTimer);
  addressTimer = setTimeout(writeAddress, ADDRESS_DELAY_MS);
  // An editor may not be changed while it reports a change.
  queueMicrotask(refresh);
}

function writeAddress(): void {
  history.replaceState(null, "", toFragment(state));
}

function load(next: State): void {
  program.setText(next.program);
  input.setText(next.input);
  escapes.checked = next.escapes;
  change(next);
}

function refresh(): void {
  if (lanes === undefined) return;
  const { runner, prover } = lanes;
  const source = { program: state.program, entry: state.entry };
  const bytes = bytesOf(state.input, state.escapes);
  const compile = { kind: "compile", ...source } as const;
  const run = { kind: "run", ...source, input: bytes } as const;
  const test = { kind: "test", ...source } as const;
  const view = { kind: state.tab, ...source, input: state.tab === "picture" ? bytes : "" };
  const witness = { kind: "witness", ...source } as const;
  runner.want([compile, run, LIBRARY]);
  prover.want(state.tab === "verdict" ? [view, witness, test] : [view, test]);

  const compiled = runner.answer(compile);
  results.show(state, compiled, runner.answer(run), prover.answer(test));
  const isUnreadable = sound(compiled)?.entry === null;
  views.show(state.tab, isUnreadable ? null : prover.answer(view), sound(prover.answer(witness)));
  showItems(sound(compiled));
}

function showItems(compiled: Answers["compile"] | undefined): void {
  if (!compiled?.entry) return;
  if (compiled.items.join() !== Array.from(entry.options, (option) => option.value).join()) {
    entry.replaceChildren(...compiled.items.map((name) => new Option(name)));
  }
  entry.value = compiled.entry;
  byId("entry-choice", HTMLElement).hidden = compiled.items.length < 2;
}

function copy(text: string): void {
  const say = (message: string): void => {
    setText(byId("shared", HTMLElement), message);
    setTimeout(() => setText(byId("shared", HTMLElement), ""), 3000);
  };
  // A page that is not served securely has no clipboard.
  Promise.resolve()
    .then(() => navigator.clipboard.writeText(text))
    .then(
      () => say("Copied"),
      () => say("The browser refused; copy it by hand"),
    );
}

examples.append(new Option("Examples…", ""));
for (const [label, group] of Object.entries(EXAMPLES)) {
  const options = examples.appendChild(
    Object.assign(document.createElement("optgroup"), { label }),
  );
  options.append(...Object.keys(group).map((name) => new Option(name)));
}
examples.onchange = () => {
  const chosen = Object.values(EXAMPLES).find((group) => examples.value in group)?.[examples.value];
  if (chosen === undefined) return;
  // The Back button then returns to the user's own program.
  writeAddress();
  history.pushState(null, "", toFragment(chosen));
  load(chosen);
};
entry.onchange = () => change({ entry: entry.value });
escapes.onchange = () => change({ escapes: escapes.checked });
byId("share", HTMLButtonElement).onclick = () => {
  writeAddress();
  copy(location.href);
};
// The timer may have written the old state over `location` before the event arrives.
addEventListener("hashchange", ({ newURL }) => load(fromFragment(new URL(newURL).hash) ?? FIRST));
load(state);

setText(byId("outcome", HTMLElement), "loading the compiler…");
try {
  // Not every host serves .wasm with the type that streaming needs.
  const compiler = await WebAssembly.compile(await (await fetch(compilerUrl)).arrayBuffer());
  lanes = { runner: new Lane(compiler, refresh), prover: new Lane(compiler, refresh) };
  refresh();
} catch (cause) {
  setText(byId("outcome", HTMLElement), `the compiler did not load: ${String(cause)}`);
}
