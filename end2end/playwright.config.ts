import { defineConfig } from "@playwright/test";
import { chromiumPath } from "./support/chromium";
import type { Options } from "./support/fixtures";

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
    launchOptions: { executablePath: chromiumPath() },
  },
  projects: [
    { name: "sqlite" },
    // `scripts/with-postgres` sets the variable.
    ...[process.env.TYPELOOM_TEST_POSTGRES ?? []]
      .flat()
      .map((postgres) => ({ name: "postgres", use: { postgres } })),
  ],
});
