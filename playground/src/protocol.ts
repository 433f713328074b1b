// What the page asks the compiler, and what src/tools/playground/mod.rs answers.

export interface Question {
  kind: keyof Answers;
  program?: string;
  /** The item to take; if there is none of this name, the compiler chooses. */
  entry?: string;
  /** Each character stands for the byte with its number. */
  input?: string;
}

export interface Problem {
  range: [number, number] | null;
  severity: "error" | "warning";
  message: string;
  /** As the command line prints it. */
  rendered: string;
}

export interface Run {
  pieces: { kind: "text" | "bytes" | "event"; text: string }[];
  cut: boolean;
  rejection: { offset: number; message: string } | null;
}

/** What a command prints or draws, if anything, and its messages. */
export interface View {
  text: string | null;
  remarks: string;
}

export interface Answers {
  library: { path: string; docs: string }[];
  compile: { items: string[]; entry: string | null; problems: Problem[]; sound: boolean };
  run: Run | null;
  test: { summary: string | null; problems: Problem[] };
  verdict: View;
  witness: View;
  picture: View;
  machine: View;
  rust: View;
}

export interface ToWorker {
  compiler: WebAssembly.Module;
  question: string;
}

export type FromWorker = { answer: unknown } | { failure: string };
