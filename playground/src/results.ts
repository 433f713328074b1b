// The output pane, and the marks in the two editors.

import type { Diagnostic } from "@codemirror/lint";
import { byId, crashed, make, setText } from "./dom.ts";
import type { Editor } from "./editor.ts";
import { placeOf } from "./input.ts";
import type { Answers, Problem, Run } from "./protocol.ts";
import type { State } from "./state.ts";

type Awaited<Kind extends keyof Answers> = Answers[Kind] | Error | undefined;

export class Results {
  private readonly pane = byId("results", HTMLElement);
  private readonly output = byId("output", HTMLElement);
  private readonly problems = byId("problems", HTMLElement);
  private readonly outcome = byId("outcome", HTMLElement);
  private readonly tests = byId("tests", HTMLElement);
  private shown: Run | null = null;

  constructor(
    private readonly program: Editor,
    private readonly input: Editor,
  ) {}

  /** What was shown stays, dimmed, until its successor is there. */
  show(
    state: State,
    compiled: Awaited<"compile">,
    run: Awaited<"run">,
    tested: Awaited<"test">,
  ): void {
    const crash = [compiled, run].find((answer) => answer instanceof Error);
    this.pane.ariaBusy = String(run === undefined && crash === undefined);
    if (crash !== undefined) {
      this.showRun(state, null);
      this.say("stopped", "bad");
      setText(this.problems, crashed(crash));
    }
    if (compiled === undefined || compiled instanceof Error || run instanceof Error) return;
    const tests = tested instanceof Error || !compiled.sound ? undefined : tested;
    const all = [...compiled.problems, ...(tests?.problems ?? [])];
    this.showProblems([...new Map(all.map((problem) => [problem.rendered, problem])).values()]);
    setText(this.tests, tests?.summary ?? "");
    this.tests.className = `status ${tests?.summary?.endsWith(" 0 failed") ? "good" : "bad"}`;
    if (run !== undefined) this.showRun(state, run);
  }

  private showProblems(problems: Problem[]): void {
    setText(
      this.problems,
      problems
        .map((problem) => problem.rendered)
        .join("")
        .trimEnd(),
    );
    const marks = problems.flatMap(({ range, severity, message }): Diagnostic[] =>
      range === null ? [] : [{ from: range[0], to: range[1], severity, message }],
    );
    this.program.setMarks(marks);
  }

  private showRun({ input, escapes }: State, run: Run | null): void {
    const rejection = run?.rejection ?? null;
    if (rejection === null) {
      this.input.setMarks([]);
      if (run === null) this.say("the program has errors", "bad");
      else this.say("accepted", "good");
    } else {
      const [from, to] = placeOf(input, escapes, rejection.offset);
      this.input.setMarks([{ from, to, severity: "error", message: rejection.message }]);
      this.say(`rejected at byte ${String(rejection.offset)}: ${rejection.message}`, "bad");
    }
    if (run === this.shown) return;
    this.shown = run;
    const pieces = (run?.pieces ?? []).map(({ kind, text }) => make("span", kind, text));
    if (run?.cut) pieces.push(make("span", "bytes", "… the rest is not shown"));
    this.output.replaceChildren(...pieces);
  }

  private say(text: string, tone: "good" | "bad"): void {
    setText(this.outcome, text);
    this.outcome.className = `status ${tone}`;
  }
}
