import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/**
 * `CHROMIUM` if it is set, else one on the PATH, else Playwright's own. The headless shell comes
 * first: it builds no toolbar for each test, which halves the run.
 */
export function chromiumPath(): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = ["chromium-headless-shell", "chromium", "chromium-browser"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  return process.env.CHROMIUM ?? candidates.find(existsSync);
}
