// Share links, made in the browser and opened by people who have no account.
import type { Browser, Page } from "@playwright/test";
import ICAL from "ical.js";
import type { Api } from "../support/api";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { example } from "../support/models";
import { pagesOf, scanned } from "../support/pdf";
import { colleague, submit } from "../support/people";

const stranger = (browser: Browser, javaScriptEnabled = true): Promise<Page> =>
  browser.newPage({ locale: "en-GB", javaScriptEnabled });
const linkTo = async (api: Api, target: object): Promise<string> =>
  (await api.call<{ url: string }>("POST", "shares", target)).url;

async function makeLink(page: Page): Promise<string> {
  await submit(page, "Make the link");
  return (await page.getByRole("status").locator("code").textContent())!;
}

for (const hasScript of [true, false]) {
  test.describe(`${hasScript ? "with" : "without"} JavaScript`, () => {
    useScripts(hasScript);

    test("the accountant gets what its maker saw, until the link is revoked", async ({
      page,
      api,
      browser,
    }) => {
      await api.apply(example("rental"));
      await page.goto("/t/Invoice?view=for_accountant");
      await page.getByRole("link", { name: "Share link", exact: true }).click();
      const rows = (within: Page) => within.locator("main table tr").allInnerTexts();
      await expect(page.getByRole("heading", { name: "What it shows" })).toBeVisible();
      const previewed = await rows(page);
      expect(previewed.length).toBeGreaterThan(3);
      await page.getByLabel("Last day").fill("2020-01-01");
      await page.getByLabel("Password").fill("sesame");
      await submit(page, "Make the link");
      await expect(page.getByText("This day is over.")).toBeVisible();
      await page.getByLabel("Last day").fill("2999-01-01");
      const address = await makeLink(page);
      expect(scanned(await page.pdf())).toBe(address);

      const accountant = await stranger(browser, hasScript);
      await accountant.goto(address);
      await accountant.getByLabel("Password").fill("sesame");
      await submit(accountant, "Open");
      expect(await rows(accountant)).toEqual(previewed);
      await accountant.getByRole("link", { name: "Total", exact: true }).click();
      await expect(accountant.locator("th[aria-sort=ascending]")).toHaveText("Total");
      await accountant.getByRole("searchbox").fill("no such words");
      await accountant.keyboard.press("Enter");
      await expect(accountant.getByText("No invoices match.")).toBeVisible();
      const download = accountant.waitForEvent("download");
      await accountant.getByRole("link", { name: "Export as Excel" }).click();
      expect((await download).suggestedFilename()).toBe("For the accountant.xlsx");

      await page.goto("/t/Invoice/views?view=for_accountant");
      await expect(page.getByText("1 share link shows this to outsiders")).toBeVisible();
      await page.goto("/shares");
      await submit(page, "Revoke link 1");
      expect((await accountant.goto(address))!.status()).toBe(404);
      await expect(accountant.getByText("This link does not work")).toBeVisible();
    });
  });
}

test("a dashboard is drawn, a map answers, and neither asks the app for anything", async ({
  api,
  browser,
}) => {
  await api.apply(example("rental"));
  const [visitor, refused] = [await stranger(browser), [] as string[]];
  visitor.on("response", (response) => void (response.status() >= 300 && refused.push(response.url())));
  visitor.on("pageerror", (error) => refused.push(error.message));
  const address = await linkTo(api, { dashboard: "takings" });
  await visitor.goto(address);
  await awake(visitor);
  await visitor.locator("canvas").first().click();
  await expect(visitor.locator("canvas").first()).toHaveAttribute("width", /\d{3}/);
  expect(visitor.url()).toBe(address);

  await visitor.goto(await linkTo(api, { view: "places" }));
  await visitor.locator(".map-cluster").first().click();
  await visitor.locator(".map-marker:has(.map-pin)").first().click();
  await expect(visitor.locator(".map-popup .card-title")).toBeVisible();
  await expect(visitor.locator(".map-popup a[href]")).toHaveCount(0);
  expect(refused).toEqual([]);
});

test("a full column of a board opens as cards", async ({ api, browser }) => {
  const state = { name: "state", kind: "choice", choices: ["New", "Done"] };
  const types = [{ name: "Task", fields: [{ name: "name", kind: "text" }, state] }];
  await api.apply({
    module: "m",
    types,
    views: [{ name: "work", type: "Task", kind: "board", group: "state" }],
  });
  const tasks = Array.from({ length: 55 }, (_, at) => ({
    name: `Task ${at}`,
    state: at < 50 ? "New" : "Done",
  }));
  await api.createAll("Task", tasks);
  const visitor = await stranger(browser);
  await visitor.goto(await linkTo(api, { view: "work" }));
  await visitor.getByRole("link", { name: "Show all 50" }).click();
  await expect(visitor.locator(".record-card")).toHaveCount(48);
  await visitor.getByRole("link", { name: "Next" }).click();
  await expect(visitor.locator(".record-card")).toHaveCount(2);
  await visitor.getByRole("link", { name: "Back to the whole view" }).click();
  await expect(visitor.locator(".lane")).toHaveCount(3);
});

test("a clerk shares an invoice, unless only admins may or the account is disabled", async ({
  page,
  api,
  browser,
  server,
}) => {
  await api.apply(example("rental"));
  const [invoice] = await api.list("Invoice", { filter: "status = 'Issued'" });
  const clerk = await colleague(browser, server, "clerk", ["--role", "clerk"]);
  await clerk.goto(`/t/Invoice/${invoice.id}`);
  await clerk.getByText("Documents", { exact: true }).click();
  await clerk.getByRole("link", { name: "Share a link to Invoice" }).click();
  const address = await makeLink(clerk);
  expect(pagesOf(Buffer.from(await (await fetch(address)).arrayBuffer()))[0]).toContain(invoice.number);

  for (const isRestricted of [true, false]) {
    await page.goto("/admin/settings");
    const form = page.locator("form", { has: page.getByLabel("Only admins may make share links") });
    await form.getByLabel("Only admins may make share links").setChecked(isRestricted);
    await Promise.all([page.waitForEvent("load"), form.getByRole("button", { name: "Save" }).click()]);
    expect((await fetch(address)).status).toBe(isRestricted ? 404 : 200);
    await clerk.goto("/t/Invoice?view=unpaid");
    await expect(clerk.getByRole("link", { name: "Share link", exact: true })).toHaveCount(
      isRestricted ? 0 : 1,
    );
  }
  const [user] = await api.list("User", { filter: "email = 'clerk@example.com'" });
  await page.request.post(`/admin/users/${user.id}`, { form: { _do: "disable" } });
  expect((await fetch(address)).status).toBe(404);
});

test("an iCalendar library reads a calendar's feed", async ({ api, browser }) => {
  const kinds = {
    name: "text",
    note: "long_text",
    secret: "text",
    first: "date",
    last: "date",
    start: "datetime",
    end: "datetime",
  };
  const types = [{ name: "Visit", fields: Object.entries(kinds).map(([name, kind]) => ({ name, kind })) }];
  const views = [
    {
      name: "days",
      label: "Days; all",
      type: "Visit",
      kind: "calendar",
      date: "first",
      end: "last",
      columns: ["note"],
    },
    {
      name: "hours",
      type: "Visit",
      kind: "calendar",
      date: "start",
      end: "end",
      filter: "name != 'Private'",
    },
  ];
  await api.apply({ module: "m", types, views });
  const [name, note] = [`Müller, Söhne; a\\b ${"Ж".repeat(80)}`, "One\nEND:VEVENT\nTwo"];
  // It is in the hour that clocks in Berlin show twice.
  const times = { start: "2026-10-25T00:30:00Z", end: "2026-10-25T01:30:00Z" };
  await api.create("Visit", {
    name,
    note,
    secret: "ZEBRA",
    first: "2026-12-30",
    last: "2026-12-31",
    ...times,
  });
  await api.create("Visit", { name: "Private", ...times });

  const visitor = await stranger(browser);
  const read = async (view: string) => {
    await visitor.goto(await linkTo(api, { view }));
    await visitor.getByText("Subscribe in your calendar program").click();
    const answer = await fetch((await visitor.locator(".secret code").textContent())!);
    const text = await answer.text();
    expect(answer.headers.get("content-type")).toBe("text/calendar; charset=utf-8");
    expect(text).not.toContain("ZEBRA");
    expect(Math.max(...text.split("\r\n").map((line) => Buffer.byteLength(line)))).toBeLessThanOrEqual(75);
    const events = new ICAL.Component(ICAL.parse(text))
      .getAllSubcomponents("vevent")
      .map((it) => new ICAL.Event(it));
    return events.map((it) => [it.summary, it.description, `${it.startDate}`, `${it.endDate}`]);
  };
  expect(await read("days")).toEqual([[name, `Note: ${note}`, "2026-12-30", "2027-01-01"]]);
  expect(await read("hours")).toEqual([[name, null, times.start, times.end]]);
});
