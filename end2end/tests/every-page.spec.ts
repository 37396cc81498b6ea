// Opens each kind of page, wide and narrow, light and dark. With SCREENSHOTS set to a folder, it
// also saves a picture of each there.
import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import type { Page } from "@playwright/test";
import { awake, expect, test } from "../support/fixtures";
import { example } from "../support/models";
import { colleague } from "../support/people";
import { TOURS, beforeSigningIn } from "../support/tours";

const WIDTHS = { wide: 1280, narrow: 360 };

/** Without an address, the page that is open. */
async function inspect(page: Page, name: string, address?: string): Promise<void> {
  if (address) await page.goto(address);
  await awake(page);
  for (const [size, width] of Object.entries(WIDTHS)) {
    await page.setViewportSize({ width, height: 800 });
    for (const colorScheme of ["light", "dark"] as const) {
      await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
      const where = `${name}-${size}-${colorScheme}`;
      const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
      await expect.poll(overflow, `${where} scrolls sideways`).toBeLessThanOrEqual(0);
      // Two of the four cover each layout and each palette.
      if ((size === "wide") === (colorScheme === "light")) {
        const axe = new AxeBuilder({ page })
          .setLegacyMode()
          .withTags(["wcag2a", "wcag2aa", "wcag21aa", "wcag22aa"]);
        const faults = (await axe.analyze()).violations.map((fault) => `${fault.id}: ${fault.nodes[0].html}`);
        expect.soft(faults, where).toEqual([]);
      }
      if (process.env.SCREENSHOTS) {
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `${where}.png`), fullPage: true });
      }
    }
  }
}

test.skip(({ postgres }) => !!postgres, "pages look the same on either database");

test("the pages before signing in fit the screen and are accessible", async ({ page, server }) => {
  await beforeSigningIn(server, (name, address) => inspect(page, name, address));
});

for (const [pages, tour] of Object.entries(TOURS)) {
  test(`${pages} fit the screen and are accessible`, async ({ page, api }) => {
    test.slow();
    await tour({ page, api, inspect: (name, address) => inspect(page, name, address), say: (text) => text });
  });
}

test("each role's start page fits the screen and is accessible", async ({ api, browser, server }) => {
  await api.apply(example("rental"));
  for (const role of ["clerk", "mechanic"]) {
    const page = await colleague(browser, server, role, ["--role", role]);
    await inspect(page, `start-of-${role}`, "/");
    await page.close();
  }
});
