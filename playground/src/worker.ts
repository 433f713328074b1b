// Runs the compiler, off the page's thread.

import { Compiler } from "./compiler.ts";
import type { FromWorker, ToWorker } from "./protocol.ts";

let running: Compiler | undefined;

async function ask({ compiler, question }: ToWorker): Promise<unknown> {
  running ??= new Compiler(await WebAssembly.instantiate(compiler));
  return running.ask(question);
}

function reply(message: FromWorker): void {
  postMessage(message);
}

addEventListener("message", ({ data }: MessageEvent<ToWorker>) => {
  ask(data).then(
    (answer) => reply({ answer }),
    (cause: unknown) => reply({ failure: String(cause) }),
  );
});
