// Calls what wasm/src/lib.rs exports.

interface Exports {
  memory: WebAssembly.Memory;
  buffer(length: number): number;
  answer(): number;
}

export class Compiler {
  private readonly exports: Exports;

  constructor(instance: WebAssembly.Instance) {
    this.exports = instance.exports as unknown as Exports;
  }

  /** The question is JSON. */
  ask(question: string): unknown {
    const bytes = new TextEncoder().encode(question);
    this.buffer(bytes.length).set(bytes);
    return JSON.parse(new TextDecoder().decode(this.buffer(this.exports.answer())));
  }

  private buffer(length: number): Uint8Array {
    // The call may grow the memory, so it comes first. An address past 2 GiB arrives negative.
    const address = this.exports.buffer(length) >>> 0;
    return new Uint8Array(this.exports.memory.buffer, address, length);
  }
}
