// The helpdesk example: built in forms, and each figure of its dashboard against a count made here
// from the module file itself.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { Editor, drawn } from "../support/editor";
import { awake, expect, test } from "../support/fixtures";
import { shown } from "../support/forms";
import { ROOT } from "../support/server";

type Starter = Record<string, string>;
type Helpdesk = { module: string; records: Record<string, Starter[]> };

const FILE = JSON.parse(readFileSync(join(ROOT, "examples/helpdesk.json"), "utf8")) as Helpdesk;
const { Ticket: TICKETS, SubTask: SUBTASKS, Account: ACCOUNTS, Category: CATEGORIES } = FILE.records;
const STATUSES = ["New", "In Progress", "Due Soon", "Urgent", "Complete", "Overdue"];

const widget = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
const byKey = (records: Starter[], key: string) => records.find((record) => record._key === key) as Starter;
const count = (tickets: Starter[], status: string) => tickets.filter((it) => it.status === status).length;

function above(key: string): string[] {
  const { parent } = byKey(CATEGORIES, key);
  return parent ? [...above(parent), key] : [key];
}

function progress(ticket: Starter): number {
  const own = SUBTASKS.filter((subtask) => subtask.ticket === ticket._key);
  if (own.length === 0) return ticket.status === "Complete" ? 100 : 0;
  return Math.round((100 * own.filter((subtask) => subtask.done).length) / own.length);
}

async function expectFigures(page: Page, tickets: Starter[], accounts = ACCOUNTS): Promise<void> {
  const counts = STATUSES.map((status) => count(tickets, status));
  await expect(page.locator(".tile h2")).toHaveText(STATUSES);
  await expect(page.locator(".figure")).toHaveText(counts.map(String));
  const shares = counts.map((n) => `${Math.round((100 * n) / tickets.length) || 0}% of ${tickets.length}`);
  await expect(page.locator(".share")).toHaveText(shares);
  expect(await drawn(page, "Tickets by status")).toMatchObject({ labels: STATUSES, values: counts });

  const sorted = accounts.toSorted((a, b) => a.name.localeCompare(b.name));
  const cells = sorted.flatMap((account) => {
    const own = tickets.filter((ticket) => ticket.account === account._key);
    return [account.name, `${count(own, "In Progress")}`, `${count(own, "Overdue")}`];
  });
  await expect(widget(page, "Accounts").locator("tbody :is(th, td)")).toHaveText(cells);
  await expect(widget(page, "Accounts").locator("img")).toHaveCount(accounts.length);

  const day = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });
  const overdue = tickets
    .filter((it) => it.status === "Overdue")
    .toSorted((a, b) => a.due.localeCompare(b.due));
  await expect(widget(page, "Overdue tickets").locator("td")).toHaveText(
    overdue.flatMap((it) => [
      it.name,
      byKey(ACCOUNTS, it.account).name,
      day.format(new Date(it.due)),
      `${progress(it)}%`,
    ]),
  );

  const pie = await drawn(page, "Tickets by top category");
  const tops = CATEGORIES.filter((category) => !category.parent);
  expect(Object.fromEntries(pie.labels.map((label, at) => [label, pie.values[at]]))).toEqual(
    Object.fromEntries(
      tops.map((top) => [top.name, tickets.filter((it) => above(it.category)[0] === top._key).length]),
    ),
  );

  const months = [...new Set(tickets.map((ticket) => ticket.opened.slice(0, 7)))].toSorted();
  await expect(widget(page, "Tickets opened by month").locator("td")).toHaveText(
    months.flatMap((month) =>
      STATUSES.map(
        (status) =>
          `${count(
            tickets.filter((it) => it.opened.startsWith(month)),
            status,
          )}`,
      ),
    ),
  );
}

test("every figure is right, also under the dashboard's filters", async ({ page, api }) => {
  await api.apply(FILE);
  await page.goto("/d/overview");
  await expectFigures(page, TICKETS);
  const stored = await api.list("Ticket", { sort: "number" });
  expect(stored.map((ticket) => ticket.progress)).toEqual(TICKETS.map(progress));

  await awake(page);
  await page.getByLabel("Opened from").fill("2026-10-22");
  await page.getByLabel("Opened to").fill("2026-12-10");
  await page.getByLabel("Category", { exact: true }).fill("Work");
  await page.getByRole("option", { name: "Work", exact: true }).click();
  await expect(page).toHaveURL(/opened\.from=2026-10-22&opened\.to=2026-12-10&category=\d/);
  await page.reload();
  const inRange = TICKETS.filter(({ opened }) => opened >= "2026-10-22" && opened <= "2026-12-10");
  const narrowed = inRange.filter((ticket) => above(ticket.category).includes("work"));
  await expectFigures(page, narrowed);

  await widget(page, "In Progress").click();
  const names = narrowed.filter((ticket) => ticket.status === "In Progress").map((ticket) => ticket.name);
  await expect(page.locator("td.title")).toHaveText(names);
});

test("a subtask is ticked, and a note is added, on the ticket's page", async ({ page, api }) => {
  await api.apply(FILE);
  const [ticket] = await api.list("Ticket", { filter: "name = 'Upgrade the reporting database'" });
  await page.goto(`/t/Ticket/${ticket.id}`);
  // The table becomes a grid only once the grid's own code has come.
  const subtasks = page.getByRole("grid", { name: "Subtasks" });
  await subtasks.getByRole("row", { name: "Book a maintenance window" }).locator(".no .icon").click();
  await expect(shown(page, "Progress")).toHaveText("75%");
  await page.getByRole("grid", { name: "Notes" }).getByText("Add a row").click();
  await page.keyboard.type("Window booked\n");
  await expect
    .poll(() => api.list("Note", { filter: "name = 'Window booked'" }))
    .toMatchObject([{ ticket: ticket.id }]);
});

test("with no tickets it shows zeros", async ({ page, api }) => {
  await api.apply({ ...FILE, records: { Account: ACCOUNTS, Category: CATEGORIES } });
  await page.goto("/d/overview");
  await expectFigures(page, []);
});

test("each figure opens as many records as it counts", async ({ page, api }) => {
  await api.apply(FILE);
  await page.goto("/d/overview");
  const figures = await page
    .locator(".grid td a")
    .evaluateAll((links) => links.map((link) => [link.getAttribute("href") ?? "", link.textContent]));
  expect(figures.length).toBeGreaterThan(50);
  for (const [href, text] of figures) {
    const filter = new URLSearchParams(href.split("?")[1]).get("filter") ?? "";
    expect(await api.list("Ticket", { filter }), filter).toHaveLength(Number(text));
  }
  const canvas = widget(page, "Tickets by top category").locator("canvas");
  const pie = await drawn(page, "Tickets by top category");
  const box = await canvas.boundingBox();
  await canvas.click({ position: { x: (box?.width ?? 0) / 2 + 20, y: (box?.height ?? 0) / 2 - 30 } });
  await expect(page.locator(".total")).toHaveText(`${pie.values[0]} tickets`);
});

test("the progress field and a chart of it are built in forms", async ({ page, api }) => {
  const name = { name: "name", kind: "text" };
  const status = { name: "status", kind: "choice", choices: ["New", "Complete"] };
  const ticket = { name: "ticket", kind: "link", to: "Ticket", inverse: "subtasks" };
  const types = [
    { name: "Ticket", fields: [name, status] },
    { name: "SubTask", fields: [{ name: "done", kind: "boolean" }, ticket] },
  ];
  await api.apply({ module: "desk", types, dashboards: [{ name: "home" }] });
  const [first] = await api.createAll("Ticket", [
    { name: "Third", status: "New" },
    { name: "Closed", status: "Complete" },
    { name: "Fresh", status: "New" },
  ]);
  await api.createAll(
    "SubTask",
    [true, false, false].map((done) => ({ done, ticket: first.id })),
  );

  const editor = new Editor(page);
  await page.goto("/admin/modules/desk/types/Ticket");
  await editor.startField("Computed");
  await awake(page);
  await editor.set({ Label: "Progress", "Show as": "Progress bar" });
  const [formula, trial] = [editor.input("Formula"), page.locator(".trial")];
  await page.getByText("All functions").click();
  await formula.pressSequentially("if(any(subt");
  await trial.getByRole("button", { name: "Subtasks", exact: true }).click();
  await page.keyboard.type("), round(100 * count(subtasks where dne) / 3))");
  await expect(trial.locator("mark")).toHaveText("dne");
  await expect(trial).toContainText("Did you mean “done”");
  await expect(page.getByText("date_add(issued, 1, 'month')")).toBeVisible();
  await formula.fill(
    "if(any(subtasks), round(100 * count(subtasks where done) / count(subtasks)), if(status = 'Complete', 100, 0))",
  );
  await expect(trial.locator("dt, dd")).toHaveText(["Fresh", "0%", "Closed", "100%", "Third", "33%"]);
  await editor.press("Add field");
  await page.goto("/t/Ticket?sort=-progress");
  await expect(page.locator("td .progress")).toHaveText(["100%", "33%", "0%"]);

  await page.goto("/d/home/widgets/new");
  await awake(page);
  await editor.set({ Measure: "Average of progress", "Group by": "Status" });
  expect((await drawn(page, "Average of progress by status")).values).toEqual([16.5, 100]);
  await editor.press("Add widget");

  await editor.go("Add widget");
  await editor.set({
    Kind: "Summary table",
    "Measure 1": "Count: Status is New",
    "Heading 1": "Waiting",
  });
  await editor.set({ "Measure 2": "Highest progress", Label: "Summary" });
  await editor.press("Add widget");
  await editor.go("Add filter");
  await editor.set({ Label: "Only", "Filter tickets by": "The ticket itself" });
  await editor.press("Save filter");
  await page.goto(`/d/home?only=${first.id}`);
  const cells = ["Status", "Waiting", "Highest progress", "New", "1", "33%", "Complete", "0", "–"];
  await expect(widget(page, "Summary").locator("th, td")).toHaveText(cells);
});
