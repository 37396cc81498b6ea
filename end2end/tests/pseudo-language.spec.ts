// Opens each kind of page in the pseudo-language, which has an accent on every letter. A word in plain
// letters that no user has entered has bypassed the messages, and so could not be translated.
import type { Page } from "@playwright/test";
import type { Api } from "../support/api";
import { awake, expect, test } from "../support/fixtures";
import { ENTERED, TOURS, beforeSigningIn } from "../support/tours";
import { Vocabulary } from "../support/vocabulary";

const PLAIN = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const ACCENTED = "àƀçðéƒĝĥîĵķļɱñöþǫŕšţûṽŵẋýžÀƁÇÐÉƑĜĤÎĴĶĻṀÑÖÞǪŔŠŢÛṼŴẊÝŽ";

const PROPER_NAMES = ["Typeloom", "UTC"];

test.use({ locale: "en-XA" });
test.skip(({ postgres }) => !!postgres, "pages say the same on either database");

function say(text: string): string {
  return text.replace(/[a-z]/gi, (letter) => ACCENTED[PLAIN.indexOf(letter)]);
}

/** All that a person can read or hear on the page, hidden parts included, but for code and users' Markdown. */
function texts(page: Page): Promise<string[]> {
  return page.evaluate(() => {
    const copy = document.documentElement.cloneNode(true) as HTMLElement;
    copy.querySelectorAll("mark").forEach((mark) => mark.replaceWith(mark.textContent));
    copy.normalize();
    const spoken = ["aria-label", "aria-roledescription", "title", "alt", "label", "placeholder"];
    const found: string[] = [];
    for (const element of copy.querySelectorAll("*")) {
      if (element.parentElement?.closest("code, pre, .prose, [translate=no]")) continue;
      const isCode = element.matches("script, noscript, style, textarea, code, pre, [translate=no]");
      const attributes = spoken.filter((name) => !isCode || name !== "placeholder");
      found.push(...attributes.map((name) => element.getAttribute(name) ?? ""));
      const own = [...element.childNodes].filter((node) => node instanceof Text && !isCode);
      found.push(...own.map((node) => node.textContent ?? ""));
    }
    return found.filter((text) => /[a-z]/i.test(text));
  });
}

async function untranslated(page: Page, vocabulary: Vocabulary, api?: Api): Promise<string[]> {
  const shown = await texts(page);
  const faults = () => [...new Set(shown.filter((text) => vocabulary.unknown(text).length > 0))];
  // The tour may have stored more since the vocabulary was last read.
  if (api && faults().length > 0) await vocabulary.read(api);
  return faults().map((text) => `${vocabulary.unknown(text).join(" ")} ← ${text.trim()}`);
}

function inspector(page: Page, api?: Api) {
  const vocabulary = new Vocabulary([PROPER_NAMES, ENTERED]);
  return async (name: string, address?: string): Promise<void> => {
    if (address) await page.goto(address);
    await awake(page);
    await expect(page.locator("html")).toHaveAttribute("lang", "en-XA");
    expect.soft(await untranslated(page, vocabulary, api), name).toEqual([]);
  };
}

test("the pages before signing in are translatable", async ({ page, server }) => {
  await beforeSigningIn(server, inspector(page));
});

for (const [pages, tour] of Object.entries(TOURS)) {
  test(`${pages} are translatable`, async ({ page, api }) => {
    test.slow();
    // The names of months and days come from the account's locale, and this one has none in Latin letters.
    await page.request.post("/account", { form: { _do: "region", locale: "ja-JP" } });
    await tour({ page, api, inspect: inspector(page, api), say });
  });
}

test("a text that bypasses the messages is found", async ({ page, api }) => {
  await api.apply({ module: "m", types: [{ name: "Part", fields: [{ name: "unit_price", kind: "text" }] }] });
  await page.goto("/t/Part/new");
  await page.locator("h1").evaluate((heading) => {
    heading.setAttribute("title", "Parts");
    heading.append(" Unit prices per unit");
  });
  const faults = await untranslated(page, new Vocabulary(PROPER_NAMES), api);
  expect(faults.map((fault) => fault.split(" ← ")[0])).toEqual(["per unit"]);
});

test("the API answers in English, and the log in the language of whoever reads it", async ({ page, api }) => {
  await api.apply({ module: "m", types: [{ name: "Part", fields: [] }] });
  const refusal = await page.request.get("/api/records/Part/7");
  expect((await refusal.json()).detail).toBe("There is no part 7. It may have been deleted.");
  await page.goto("/admin/audit");
  await expect(page.getByText(`${say("Add type")} Part ${say("with no fields")}`)).toBeVisible();
});
