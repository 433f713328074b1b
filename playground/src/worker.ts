// Runs the compiler, off the page's thread.

import type { FromWorker, ToWorker } from "./protocol.ts";

interface Exports {
  memory: WebAssembly.Memory;
  buffer(length: number): number;
  answer(): number;
}

let instance: Exports | undefined;

async function ask({ compiler, question }: ToWorker): Promise<unknown> {
  const exports = (instance ??= (await WebAssembly.instantiate(compiler))
    .exports as unknown as Exports);
  const buffer = (length: number): Uint8Array => {
    // The call may grow the memory, so it comes first. An address past 2 GiB arrives negative.
    const address = exports.buffer(length) >>> 0;
    return new Uint8Array(exports.memory.buffer, address, length);
  };
  const bytes = new TextEncoder().encode(question);
  buffer(bytes.length).set(bytes);
  return JSON.parse(new TextDecoder().decode(buffer(exports.answer())));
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
