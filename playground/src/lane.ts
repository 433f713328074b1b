// A worker, and the questions that the page has for it now.

import type { Answers, FromWorker, Question, ToWorker } from "./protocol.ts";

/** Work that is no longer wanted gets this long to end by itself, which keeps its worker warm. */
const GRACE_MS = 100;

export class Lane {
  private worker: Worker | undefined;
  /** As JSON, most urgent first. */
  private wanted: string[] = [];
  private readonly answers = new Map<string, FromWorker>();
  private asked: string | undefined;
  private grace: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly compiler: WebAssembly.Module,
    private readonly onAnswer: () => void,
  ) {}

  /** Replaces the questions. One that stays keeps its answer, or goes on being worked on. */
  want(questions: Question[]): void {
    this.wanted = questions.map((question) => JSON.stringify(question));
    for (const key of this.answers.keys()) {
      if (!this.wanted.includes(key)) this.answers.delete(key);
    }
    if (this.asked === undefined) {
      this.askNext();
    } else if (!this.wanted.includes(this.asked)) {
      this.grace ??= setTimeout(() => this.abandon(), GRACE_MS);
    }
  }

  /** Undefined until the answer is there, and an `Error` if the compiler crashed on it. */
  answer<Kind extends keyof Answers>(
    question: Question & { kind: Kind },
  ): Answers[Kind] | Error | undefined {
    const reply = this.answers.get(JSON.stringify(question));
    if (reply === undefined) return undefined;
    return "answer" in reply ? (reply.answer as Answers[Kind]) : new Error(reply.failure);
  }

  private askNext(): void {
    clearTimeout(this.grace);
    this.grace = undefined;
    this.asked = this.wanted.find((key) => !this.answers.has(key));
    if (this.asked === undefined) return;
    this.worker ??= this.start();
    this.worker.postMessage({ compiler: this.compiler, question: this.asked } satisfies ToWorker);
  }

  private start(): Worker {
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.onmessage = ({ data }: MessageEvent<FromWorker>) => this.receive(data);
    worker.onerror = () => this.receive({ failure: "its worker did not start" });
    return worker;
  }

  private receive(reply: FromWorker): void {
    if (this.asked !== undefined) this.answers.set(this.asked, reply);
    // A crash leaves the compiler's memory in no known state.
    if ("failure" in reply) this.stop();
    this.askNext();
    this.onAnswer();
  }

  private abandon(): void {
    this.grace = undefined;
    if (this.asked !== undefined && this.wanted.includes(this.asked)) return;
    this.stop();
    this.askNext();
  }

  private stop(): void {
    if (this.worker === undefined) return;
    this.worker.onmessage = this.worker.onerror = null;
    this.worker.terminate();
    this.worker = undefined;
  }
}
