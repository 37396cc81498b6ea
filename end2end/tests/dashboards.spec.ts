import type { Page } from "@playwright/test";
import type { Api } from "../support/api";
import { Editor, drawn } from "../support/editor";
import { awake, expect, test } from "../support/fixtures";

const STATES = [
  { value: "o", label: "Open", color: "red" },
  { value: "c", label: "Closed", color: "green" },
];
const TYPES = [
  {
    name: "Sale",
    fields: [
      { name: "state", kind: "choice", choices: STATES },
      { name: "total", kind: "decimal", widget: "money", currency: "$" },
      { name: "units", kind: "integer" },
      { name: "day", kind: "date" },
      { name: "shop", kind: "link", to: "Shop" },
    ],
  },
  { name: "Shop", fields: [{ name: "name", kind: "text" }] },
];

const widget = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
const labels = (page: Page) => page.locator(".widget h2");

function define(api: Api, widgets: object[]): Promise<void> {
  const ofSales = widgets.map((entry) => ({ type: "Sale", ...entry }));
  return api.apply({ module: "m", types: TYPES, dashboards: [{ name: "sales", widgets: ofSales }] });
}

async function sell(api: Api): Promise<void> {
  const [zeta, alpha] = await api.createAll("Shop", [{ name: "Zeta" }, { name: "alpha" }]);
  await api.createAll("Sale", [
    { state: "c", total: "0.10", day: "2025-11-30", shop: zeta.id },
    { state: "c", total: "0.20", day: "2026-01-01", shop: alpha.id },
    { state: "o", total: "9007199254740993.01", day: "2026-01-20", shop: zeta.id },
    { total: "-5.00" },
  ]);
}

test("a widget says what narrows it and what does not, and its list opens without code", async ({
  page,
  api,
}) => {
  const widgets = [
    { kind: "number", type: "Sale", measure: "sum(total * 1.50)", filter: "state = 'c'", label: "Gross" },
    { kind: "number", type: "Sale", measure: "sum(total)", filter: "state = 'c'" },
    { kind: "number", type: "Shop" },
  ];
  const filters = [{ name: "day", fields: { Sale: "day" } }];
  await api.apply({ module: "m", types: TYPES, dashboards: [{ name: "sales", widgets, filters }] });
  await sell(api);
  await page.goto("/d/sales?day.from=2026-01-01");
  await expect(labels(page)).toHaveText(["Gross", "Sum of total: State is Closed", "Shops"]);
  await expect(widget(page, "Gross")).toHaveText("Gross$0.30");
  await expect(widget(page, "Shops")).toContainText("Not filtered by day");
  await page.getByRole("link", { name: "Gross" }).click();
  await expect(page.locator("tr[data-record]")).toHaveCount(1);
  await expect(page.getByLabel("Expression")).toBeHidden();
});

const CHARTS = [
  { kind: "bar", label: "By state", measure: "sum(total)", group: "state" },
  { kind: "pie", label: "By shop", group: "shop" },
  { kind: "line", label: "By month", group: "start_of_month(day)", filter: "day is not null" },
];

test("charts name their groups, and take their colours from the page", async ({ page, api }) => {
  await define(api, CHARTS);
  await sell(api);
  await page.goto("/d/sales");
  const tokens = () =>
    page.evaluate(() => {
      const style = getComputedStyle(document.body);
      return ["--red", "--green", "--gray"].map((name) => style.getPropertyValue(name));
    });
  const light = await tokens();
  expect(await drawn(page, "By state")).toMatchObject({
    labels: ["Open", "Closed", "No state"],
    colors: light,
  });
  const shops = { type: "pie", labels: ["alpha", "Zeta", "No shop"], values: [1, 2, 1] };
  expect(await drawn(page, "By shop")).toMatchObject(shops);
  const months = { type: "line", labels: ["Nov 2025", "Dec 2025", "Jan 2026"], values: [1, 0, 2] };
  expect(await drawn(page, "By month")).toMatchObject(months);

  await page.emulateMedia({ colorScheme: "dark" });
  expect(await tokens()).not.toEqual(light);
  await expect.poll(async () => (await drawn(page, "By state")).colors).toEqual(await tokens());

  await page.setViewportSize({ width: 360, height: 700 });
  await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
});

test("Chart.js is loaded only where a chart is, and no records give zeros", async ({ page, api }) => {
  const tiles = [
    { kind: "number", label: "Count" },
    { kind: "number", label: "Sum", measure: "sum(total)" },
    { kind: "number", label: "Mean", measure: "avg(total)" },
  ];
  await define(api, [...tiles, CHARTS[1]]);
  await page.goto("/d/sales");
  await awake(page);
  await expect(page.locator(".figure")).toHaveText(["0", "$0.00", "–"]);
  await expect(widget(page, "By shop")).toContainText("No sales yet.");
  expect(await page.evaluate(() => "Chart" in window)).toBe(false);
});

test("a failing widget stands alone, and too many groups are cut with a note", async ({ page, api }) => {
  await define(api, [
    { kind: "number", label: "Overflow", measure: "sum(units * 9223372036854775807)" },
    { kind: "bar", label: "Many", group: "units" },
    { kind: "bar", label: "Top", measure: "max(units)", group: "units", order: "value", limit: 3 },
  ]);
  await api.createAll(
    "Sale",
    Array.from({ length: 70 }, (_, units) => ({ units })),
  );
  expect((await page.goto("/d/sales"))?.status()).toBe(200);
  await expect(widget(page, "Overflow")).toContainText("This cannot be shown.");
  await expect(widget(page, "Many")).toContainText("Showing the first 50 of 70 groups.");
  expect((await drawn(page, "Top")).values).toEqual([69, 68, 67]);
});

test("a cut pie keeps its proportions, and a cut line its latest days", async ({ page, api }) => {
  await define(api, [
    { kind: "pie", label: "Shares", measure: "sum(total)", group: "total", limit: 2 },
    { kind: "line", label: "Days", group: "day", limit: 4 },
  ]);
  const days = ["2020-01-01", "2026-01-01", "2026-01-03", null, null];
  await api.createAll(
    "Sale",
    [-20, 3, 4, 5, 9].map((total, index) => ({ total, day: days[index] })),
  );
  await page.goto("/d/sales");
  expect(await drawn(page, "Shares")).toMatchObject({
    labels: ["$9.00", "$5.00", "All others"],
    values: [9, 5, 7],
  });
  await expect(widget(page, "Shares")).toContainText("Totals below zero have no slice.");
  const labels = ["1 Jan 2026", "2 Jan 2026", "3 Jan 2026", "No day"];
  expect(await drawn(page, "Days")).toMatchObject({ labels, values: [1, 0, 1, null] });
});

test("quiet weeks are filled in, splits have their colours, and the rest opens its records", async ({
  page,
  api,
}) => {
  await define(api, [
    { kind: "bar", label: "Weeks", group: "start_of_week(day)", filter: "day > '2025-12-31'" },
    {
      kind: "stacked_bar",
      label: "Stack",
      group: "shop",
      split: "state",
      order: "value",
      limit: 1,
      other: true,
    },
    { kind: "bar", label: "Years", group: "year(day)" },
    { kind: "number", label: "Closed", measure: "count(where state = 'c')", share: true },
    { kind: "doughnut", label: "Ring", group: "state" },
    {
      kind: "number",
      label: "Part",
      measure: "sum(total)",
      filter: "total > 0.15 and total < 1",
      share: true,
    },
  ]);
  await sell(api);
  await page.goto("/d/sales");
  expect(await drawn(page, "Weeks")).toMatchObject({
    labels: ["29 Dec 2025", "5 Jan 2026", "12 Jan 2026", "19 Jan 2026"].map((day) => `Week of ${day}`),
    values: [1, 0, 0, 1],
  });
  expect(await drawn(page, "Years")).toMatchObject({
    labels: ["2025", "2026", "No date"],
    values: [1, 2, 1],
  });
  await expect(widget(page, "Closed").locator("p")).toHaveText(["2", "50% of 4"]);
  expect(await drawn(page, "Ring")).toMatchObject({ type: "doughnut", values: [1, 2, 1] });
  await expect(widget(page, "Part").locator("p")).toHaveText(["$0.20", "0% of $9,007,199,254,740,988.31"]);
  const stack = widget(page, "Stack");
  await expect(stack.locator(".series li")).toHaveText(["Open", "Closed", "No state"]);
  await expect(stack.locator("tbody :is(th, td)")).toHaveText([
    "Zeta",
    "1",
    "1",
    "0",
    "All others",
    "0",
    "1",
    "1",
  ]);
  await stack.getByText("Figures").click();
  await stack.getByRole("link", { name: "All others" }).click();
  await expect(page.locator("tbody tr")).toContainText(["$0.20", "-$5.00"]);
});

test("a widget is previewed, added, edited, moved and removed", async ({ page, api }) => {
  await define(api, [{ kind: "number", label: "Count" }]);
  await sell(api);
  const editor = new Editor(page);
  await page.goto("/d/sales/edit");
  await editor.go("Add widget");
  await editor.set({ Kind: "Line chart" });
  await awake(page);
  await editor.set({ "Group by": "Year of day" });
  expect((await drawn(page, "Sales by year of day")).labels).toEqual(["2025", "2026", "No date"]);
  await editor.set({
    Measure: "An expression…",
    "Measure: expression": "count() * 2",
    Filter: "An expression…",
    "Filter: expression": "stat = 'c'",
  });
  await editor.press("Add widget");
  await expect(editor.input("Filter: expression")).toHaveAccessibleDescription(/Did you mean “state”/);
  await editor.set({ Filter: "State is Closed", Label: "Doubled" });
  await editor.press("Add widget");
  expect((await drawn(page, "Doubled")).values).toEqual([2, 2]);

  await editor.press("Move Doubled up");
  await expect(labels(page)).toHaveText(["Doubled", "Count"]);
  await editor.go("Edit Doubled");
  await editor.press("Save widget");
  await expect(page.getByRole("status")).toHaveText("Nothing was changed");
  await editor.go("Edit Doubled");
  await editor.set({ Kind: "Number" });
  await editor.press("Save widget");
  await editor.go("Remove Count");
  await editor.press("Remove");
  await expect(page.locator(".figure")).toHaveText(["4"]);
});

test("an edit finds its widget after someone else's move, and never overwrites theirs", async ({
  page,
  api,
}) => {
  const [a, b] = ["A", "B"].map((label) => ({ kind: "number", label }));
  await define(api, [a, b]);
  const editor = new Editor(page);
  await page.goto("/d/sales/widgets/1");
  await define(api, [b, a]);
  await editor.set({ Label: "Mine" });
  await editor.press("Save widget");
  await expect(labels(page)).toHaveText(["B", "Mine"]);

  await page.goto("/d/sales/widgets/1");
  await define(api, [{ ...b, label: "Theirs" }]);
  await editor.set({ Label: "Mine too" });
  await editor.press("Save widget");
  await expect(page.getByRole("alert")).toContainText("Someone else changed or removed this widget");
  await editor.press("Save widget");
  await expect(labels(page)).toHaveText(["Theirs", "Mine too"]);
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("each chart is a table of exact figures", async ({ page, api }) => {
    await define(api, [...CHARTS, { kind: "number", measure: "avg(total)", filter: "total < 1" }]);
    await sell(api);
    await page.goto("/d/sales");
    await expect(page.locator(".figure")).toHaveText("-$1.57");
    const cells = widget(page, "By state").getByRole("cell");
    await expect(cells).toHaveText(["$9,007,199,254,740,993.01", "$0.30", "-$5.00"]);
    await widget(page, "By shop").getByRole("link", { name: "Zeta" }).click();
    await expect(page.locator(".total")).toHaveText("2 sales");
  });
});

test("Diagnostics says which widgets have a summary, and works the summaries out anew", async ({
  page,
  api,
}) => {
  const tile = (label: string, measure: string) => ({ kind: "number", type: "Sale", label, measure });
  await api.apply({
    module: "till",
    types: [{ name: "Sale", fields: [{ name: "price", kind: "integer" }] }],
    dashboards: [{ name: "day", widgets: [tile("Takings", "sum(price)"), tile("Dearest", "max(price)")] }],
  });
  await api.createAll("Sale", [{ price: 40 }, { price: 2 }]);
  await page.goto("/admin/diagnostics");
  await page.getByRole("button", { name: "Work out the summaries anew" }).click();
  await expect(page.getByText("The summaries have been worked out anew")).toBeVisible();
  await expect(page.getByRole("region", { name: "Figures" }).locator("tbody tr")).toHaveText([
    /Takings.*A summary/,
    /Dearest.*The records.*Only counts, sums and averages/,
  ]);
  await page.goto("/d/day");
  await expect(page.locator("main")).toContainText("42");
});
