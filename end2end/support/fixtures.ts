// Each test gets a fresh server. It fails if the server logs an error or a script in the page does.
import { type Page, test as base, expect } from "@playwright/test";
import { Api } from "./api";
import { Server } from "./server";

export { expect };
export const ADMIN = { email: "admin@example.com", password: "correct horse" };
export type Options = { postgres: string | undefined };

type Fixtures = {
  /** More variables for the server. */
  settings: Record<string, string>;
  /** A command that runs the server, such as one that caps its memory. */
  wrapper: string[];
  /** Started on nothing: it has no admin yet. */
  server: Server;
  /** Asking for this creates the admin, and signs `page` in. */
  api: Api;
};

export const test = base.extend<Options & Fixtures>({
  postgres: [undefined, { option: true }],

  settings: {},
  wrapper: async ({}, use) => use([]),

  server: async ({ postgres, settings, wrapper }, use) => {
    const server = new Server();
    server.wrapper = wrapper;
    try {
      await server.start(postgres, settings);
      await use(server);
    } finally {
      await server.stop();
    }
    expect(server.log).not.toMatch(/ERROR|panicked/);
  },

  baseURL: async ({ server }, use) => use(server.url),

  page: async ({ page }, use) => {
    const complaints: string[] = [];
    page.on("pageerror", (error) => complaints.push(error.message));
    page.on("console", (message) => {
      // The browser also logs each status that is not a success, such as a form's 422.
      const isStatus = /responded with a status of 4\d\d/.test(message.text());
      if (["error", "warning"].includes(message.type()) && !isStatus) complaints.push(message.text());
    });
    await use(page);
    expect(complaints).toEqual([]);
  },

  api: async ({ server, page }, use) => {
    server.run(["user", "add", ADMIN.email, "--admin", "--password-stdin"], ADMIN.password);
    await page.request.post("/login", { form: ADMIN });
    const api = new Api(server.url);
    await api.signIn(ADMIN.email, ADMIN.password);
    await use(api);
  },
});

/**
 * For a group that is declared twice. To keep the run short, the one with JavaScript runs on SQLite and the
 * other on PostgreSQL, unless there is no PostgreSQL or `EVERY_COMBINATION` is set.
 */
export function useScripts(javaScriptEnabled: boolean): void {
  test.use({ javaScriptEnabled });
  const isShared = !!process.env.TYPELOOM_TEST_POSTGRES && !process.env.EVERY_COMBINATION;
  test.skip(({ postgres }) => isShared && !!postgres === javaScriptEnabled, "it runs on the other database");
}

/** Waits until the page's islands have woken. Only for pages with JavaScript on. */
export async function awake(page: Page): Promise<void> {
  await expect(page.locator("html[data-awake]")).toBeAttached();
}

export function breadcrumbs(page: Page) {
  return page.getByRole("navigation", { name: "Breadcrumb" }).getByRole("listitem");
}
