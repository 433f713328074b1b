import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";

const PORT = "4179";
const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));

// Tests the page that `npm run build` has left in dist/.
export default defineConfig({
  testDir: "tests",
  timeout: 120_000,
  expect: { timeout: 30_000 },
  fullyParallel: true,
  workers: "100%",
  reporter: "list",
  webServer: { command: `vite preview --port ${PORT} --strictPort`, port: Number(PORT) },
  use: {
    baseURL: `http://localhost:${PORT}`,
    launchOptions: {
      executablePath: process.env.CHROMIUM ?? onPath.find((path) => existsSync(path)),
    },
  },
});
