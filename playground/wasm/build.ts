// Builds the compiler as WebAssembly, into target/playground/compiler.wasm.

import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";

const TARGET = "wasm32-unknown-unknown";
const ROOT = join(import.meta.dirname, "../..");
const FOLDER = join(ROOT, "target/playground");
/** The compiler recurses as deep as the limit `nesting`, and the default stack is 1 MiB. */
const STACK_BYTES = 32 << 20;

interface Toolchain {
  cargo: string;
  flags: string[];
  environment: Record<string, string>;
}

function rustc(...flags: string[]): string {
  return execFileSync("rustc", flags, { encoding: "utf8" }).trim();
}

function toolchain(): Toolchain {
  if (existsSync(rustc("--print", "target-libdir", "--target", TARGET))) {
    return { cargo: "cargo", flags: [], environment: {} };
  }
  // Debian's Rust has the source of the standard library, but no linker for this target.
  const linker = join(rustc("--print", "target-libdir"), "../bin/rust-lld");
  if (["/usr/bin/cargo", "/usr/lib/rustlib/src/rust", linker].every((path) => existsSync(path))) {
    const environment = {
      RUSTC: "/usr/bin/rustc",
      RUSTC_BOOTSTRAP: "1",
      CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: linker,
    };
    // The features are for backtraces and unwinding, which this target does not have.
    const flags = ["-Zbuild-std=std,panic_abort", "-Zbuild-std-features="];
    return { cargo: "/usr/bin/cargo", flags, environment };
  }
  throw new Error(`Rust lacks the target for WebAssembly: run \`rustup target add ${TARGET}\``);
}

export function buildCompiler(): void {
  const { cargo, flags, environment } = toolchain();
  const build = ["rustc", "--package=playground", "--profile=playground", `--target=${TARGET}`];
  const stack = `-Clink-arg=-zstack-size=${String(STACK_BYTES)}`;
  execFileSync(cargo, [...build, `--target-dir=${FOLDER}`, ...flags, "--", stack], {
    // From the root, the compiler would get its default features too.
    cwd: import.meta.dirname,
    env: { ...process.env, ...environment },
    stdio: "inherit",
  });
  copyFileSync(join(FOLDER, TARGET, "playground/playground.wasm"), join(FOLDER, "compiler.wasm"));
}
