import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { defineConfig } from "@playwright/test";
import type { Options } from "./support/fixtures";

/**
 * `CHROMIUM` if it is set, else one on the PATH, else Playwright's own. The headless shell comes
 * first: it builds no toolbar for each test, which halves the run.
 */
function chromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium-headless-shell", "chromium", "chromium-browser"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  return process.env.CHROMIUM ?? candidates.find(existsSync);
}

export default defineConfig<Options>({
  testDir: "tests",
  timeout: 120_000,
  expect: { timeout: 15_000 },
  forbidOnly: !!process.env.CI,
  fullyParallel: true,
  workers: 2,
  reporter: "list",
  use: {
    actionTimeout: 20_000,
    locale: "en-GB",
    viewport: { width: 1280, height: 800 },
    screenshot: "only-on-failure",
    launchOptions: { executablePath: chromium() },
  },
  projects: [
    { name: "sqlite" },
    // `scripts/with-postgres` sets the variable.
    ...[process.env.TYPELOOM_TEST_POSTGRES ?? []]
      .flat()
      .map((postgres) => ({ name: "postgres", use: { postgres } })),
  ],
});
