import { defineConfig } from "vite";
import { buildCompiler } from "./wasm/build.ts";

export default defineConfig({
  // The page works from any folder of any host.
  base: "./",
  build: { chunkSizeWarningLimit: 1000 },
  plugins: [{ name: "compiler", buildStart: buildCompiler }],
});
