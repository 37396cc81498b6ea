// Other people at other browsers, and a slow network between them and the server.
import type { Browser, BrowserContextOptions, Page } from "@playwright/test";
import { ADMIN } from "./fixtures";
import type { Server } from "./server";

/** A page that is signed in as a new user. `powers` are flags of `user add`. */
export async function colleague(
  browser: Browser,
  server: Server,
  name: string,
  powers: string[],
  options: BrowserContextOptions = {},
): Promise<Page> {
  const form = { email: `${name}@example.com`, password: ADMIN.password };
  server.run(["user", "add", form.email, ...powers, "--password-stdin"], form.password);
  const page = await browser.newPage({ baseURL: server.url, locale: "en-GB", ...options });
  await page.request.post("/login", { form });
  return page;
}

export async function addLatency(page: Page, latency = 200): Promise<void> {
  const session = await page.context().newCDPSession(page);
  await session.send("Network.enable");
  const conditions = { offline: false, latency, downloadThroughput: -1, uploadThroughput: -1 };
  await session.send("Network.emulateNetworkConditions", conditions);
}

/** Presses a button that sends its form, and waits for the next page. */
export async function submit(page: Page, name: string | RegExp): Promise<void> {
  await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name, exact: true }).click()]);
}
