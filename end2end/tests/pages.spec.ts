// Pages and menus: composed by an admin, and used by a role.
import type { Page } from "@playwright/test";
import type { Api } from "../support/api";
import { drag, middle } from "../support/dragging";
import { Editor } from "../support/editor";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { example } from "../support/models";
import { colleague, submit } from "../support/people";
import { picture } from "../support/pictures";
import { Sheet } from "../support/sheet";

const SHOP = {
  module: "shop",
  types: [
    { name: "Customer", fields: [{ name: "name", kind: "text", required: true }] },
    {
      name: "Order",
      fields: [
        { name: "name", kind: "text", required: true },
        { name: "customer", kind: "link", to: "Customer" },
        { name: "state", kind: "choice", choices: ["Open", "Sent"], default: "Open" },
        { name: "total", kind: "integer" },
        { name: "day", kind: "date", default: "today()" },
        { name: "carrier", kind: "text", show_if: "state = 'Sent'" },
      ],
    },
    { name: "Secret", fields: [{ name: "name", kind: "text" }] },
  ],
  views: [
    { name: "people", type: "Customer", sort: "name" },
    { name: "all_orders", type: "Order", sort: "name", columns: ["total"] },
    { name: "flow", type: "Order", kind: "board", group: "state" },
  ],
  roles: [
    {
      name: "clerk",
      grants: ["Customer", "Order"].map((type) => ({ type, read: true, create: true, update: true })),
    },
  ],
  dashboards: [{ name: "desk" }] as object[],
};
type Stored = {
  dashboards: { widgets: { label: string; width?: number; height?: number }[] }[];
  roles: object[];
};

const widget = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
const titles = (page: Page, name: string) => widget(page, name).locator("tr[data-record] .title a");
const menu = (page: Page) => page.getByRole("navigation", { name: "Main" }).locator("p, a");

async function open(api: Api, desk: object = {}): Promise<number[]> {
  await api.apply({ ...SHOP, dashboards: [{ name: "desk", ...desk }] });
  const [ash, birch] = await api.createAll("Customer", [{ name: "Ash" }, { name: "Birch" }]);
  await api.createAll("Order", [
    { name: "Nails", customer: ash.id, total: 30 },
    { name: "Nuts", customer: birch.id, total: 12, state: "Sent" },
    { name: "Pins", customer: birch.id, total: 40, day: "2020-01-15" },
    { name: "Tacks", customer: birch.id, total: 50, day: "2019-12-31" },
  ]);
  return [ash.id, birch.id];
}

for (const hasScript of [true, false]) {
  test.describe(`${hasScript ? "with" : "without"} JavaScript`, () => {
    useScripts(hasScript);

    test("an admin composes a page and a menu, and the role starts there", async ({
      page,
      api,
      browser,
      server,
    }) => {
      test.slow();
      await open(api);
      const editor = new Editor(page, hasScript);
      const widgets = [
        { Kind: "Text", Text: "**Welcome** <b>all</b>" },
        {
          Kind: "Saved view",
          View: "People (view of customers)",
          Width: "5 of 12 columns",
          "Choosing a record here filters the other widgets": true,
        },
        { Kind: "Saved view", View: "All orders (view of orders)", Width: "6 of 12 columns" },
        { Kind: "Number", Records: "Order", Measure: "Sum of total" },
        { Kind: "Form for a new record", Records: "Order" },
        { Kind: "Button", Records: "Secret" },
      ] as Record<string, string | boolean>[];
      for (const settings of widgets) {
        await page.goto("/d/desk/widgets/new");
        await editor.set(settings);
        await editor.press("Add widget");
      }
      await editor.press("Make All orders wider");

      await page.goto("/admin/roles");
      await editor.go("Start page and menu of Clerk");
      await editor.set({ "Start page": "Desk" });
      await editor.press("Save menu");
      expect((await api.call<Stored>("GET", "model/shop")).roles[0]).not.toHaveProperty("menu");
      await editor.go("Start page and menu of Clerk");
      for (const name of ["Data", "Desk (dashboard)"]) await editor.press(`Remove ${name}`);
      await editor.set({
        "Group 1": "Lists",
        "Label of 1.1": "Clients",
        "Icon of 1.1": "Star",
      });
      await editor.set({ "New group": "Work", "Add to group 2": "Desk (dashboard)" });
      await editor.set({ "Add to group 2": "Secrets" });
      await expect(editor.input("Entry 2.2")).toHaveAccessibleDescription(/lacks the right/);
      await editor.press("Move Work up");
      await editor.press("Remove Orders");
      await editor.set({ "Add to group 2": "Flow (view of orders)" });
      await editor.press("Save menu");

      const clerk = await colleague(browser, server, "cleo", ["--role", "clerk"], {
        javaScriptEnabled: hasScript,
      });
      await clerk.goto("/");
      await expect(clerk.getByRole("heading", { level: 1 })).toHaveText("Desk");
      await expect(menu(clerk)).toHaveText(["Work", "Desk", "Lists", "Clients", "Flow"]);
      await expect(clerk.locator(".prose")).toHaveText("Welcome <b>all</b>");
      await expect(clerk.getByText("New secret")).toHaveCount(0);
      const [left, right] = await Promise.all(
        ["People", "All orders"].map((name) => widget(clerk, name).boundingBox()),
      );
      expect([right!.y, Math.round((10 * right!.width) / left!.width)]).toEqual([left!.y, 14]);

      if (hasScript) await expect(clerk.getByRole("grid")).toHaveCount(2);
      await widget(clerk, "People").getByRole("link", { name: "Ash", exact: true }).click();
      await expect(titles(clerk, "All orders")).toHaveText(["Nails"]);
      await expect(widget(clerk, "People").locator("tr[aria-current]")).toContainText("Ash");
      await widget(clerk, "New order").getByLabel("Name").fill("Bolts");
      await widget(clerk, "New order").getByLabel("Total").fill("7");
      await submit(clerk, "Save");
      await expect(titles(clerk, "All orders")).toHaveText(["Bolts", "Nails"]);
      await expect(clerk.locator(".figure")).toHaveText("37");
      await clerk.getByRole("link", { name: "Sum of total" }).click();
      await expect(clerk.locator(".list-figure")).toHaveText("Sum of total 37");
      await clerk.close();
    });
  });
}

test("widgets are moved and resized by dragging and by keys", async ({ page, api }) => {
  await open(api, { widgets: ["A", "B", "C"].map((label) => ({ kind: "number", type: "Order", label })) });
  const stored = async () => {
    const { widgets } = (await api.call<Stored>("GET", "model/shop")).dashboards[0];
    return widgets
      .map(({ label, width, height }) => `${label}${width ?? ""}${height ? `x${height}` : ""}`)
      .join(" ");
  };
  await page.goto("/d/desk/edit");
  const handle = (label: string) => page.getByRole("button", { name: `Arrange ${label}` });
  await drag(handle("A"), () => middle(widget(page, "C")));
  await expect.poll(stored).toBe("B4 C4 A4");
  await expect(handle("A")).toBeFocused();
  const column = (await page.locator(".board").boundingBox())!.width / 12;
  await drag(widget(page, "B").locator(".corner"), ({ x, y }) => ({ x: x + 2 * column, y: y + 128 }));
  await expect.poll(stored).toBe("B6x4 C4 A4");
  await expect(handle("B")).toBeFocused();

  await handle("A").focus();
  for (const key of ["ArrowLeft", "ArrowLeft", "Shift+ArrowLeft", "Shift+ArrowLeft"])
    await page.keyboard.press(key);
  await expect.poll(stored).toBe("A2 B6x4 C4");
  await expect(page.locator("#outcome")).toHaveText("Place 1 of 3, 2 of 12 columns wide.");

  await open(api, { widgets: ["X", "Y"].map((label) => ({ kind: "number", type: "Order", label })) });
  await page.keyboard.press("ArrowRight");
  await expect(page.locator("#outcome")).toContainText(/changed|version/);
  await expect(page.locator(".widget h2")).toHaveText(["X", "Y"]);
  expect(await stored()).toBe("X Y");
});

const LINKED = {
  filters: [
    { name: "customer", fields: { Customer: "id", Order: "customer" } },
    { name: "state", fields: { Order: "state" } },
    { name: "day", fields: { Order: "day" }, default: "today" },
  ],
  widgets: [
    { kind: "view", view: "people", selects: "customer", width: 4 },
    { kind: "view", view: "all_orders", width: 4 },
    { kind: "number", type: "Order", measure: "sum(total)", label: "Sold", compare: true, width: 4 },
    { kind: "view", view: "flow", width: 8 },
    { kind: "form", type: "Order", width: 4 },
  ],
};

test("filters and choices apply without leaving the page, and a tile compares", async ({ page, api }) => {
  await open(api, LINKED);
  await page.goto("/d/desk");
  await awake(page);
  await page.evaluate(() => (document.body.dataset.mark = "kept"));
  const [filters, sold] = [page.getByRole("form", { name: "Filters" }), widget(page, "Sold")];
  await expect(titles(page, "All orders")).toHaveText(["Nails", "Nuts"]);
  await expect(sold).toContainText(/42\s*against 0/);
  await filters.getByLabel("State").selectOption("Sent");
  await expect(titles(page, "All orders")).toHaveText(["Nuts"]);
  await filters.getByLabel("State").selectOption("All");
  await filters.getByLabel("Day", { exact: true }).selectOption("Any days");
  await expect(sold).toContainText("Choose a period to compare.");
  await filters.getByLabel("Day from").fill("2020-01-01");
  await filters.getByLabel("Day to").fill("2020-01-31");
  await expect(sold).toContainText(/40\s*−20% against 50 \(December 2019\)/);
  await expect(sold.getByRole("img", { name: "Down" })).toBeVisible();
  await filters.getByLabel("Day", { exact: true }).selectOption("This year");
  await expect(titles(page, "All orders")).toHaveText(["Nails", "Nuts"]);

  const people = new Sheet(page, "Customers");
  await people.click(0, 0);
  await expect(titles(page, "All orders")).toHaveText(["Nails"]);
  await people.keys("{ArrowDown}");
  await expect(titles(page, "All orders")).toHaveText(["Nuts"]);
  await expect(filters.locator(".picker")).toContainText("Birch");
  await widget(page, "People").getByRole("link", { name: "Choose none" }).click();
  await expect(titles(page, "All orders")).toHaveText(["Nails", "Nuts"]);
  await filters.getByRole("combobox", { name: "Customer" }).fill("As");
  await page.getByRole("option", { name: "Ash" }).click();
  await expect(titles(page, "All orders")).toHaveText(["Nails"]);
  await expect(page.locator("body")).toHaveAttribute("data-mark", "kept");
  await page.reload();
  await expect(titles(page, "All orders")).toHaveText(["Nails"]);
});

test("a page's grid, board and form work, follow changes, and keep what is being typed", async ({
  page,
  api,
}) => {
  const [ash] = await open(api, LINKED);
  await page.goto(`/d/desk?customer=${ash}`);
  const [orders, form] = [new Sheet(page, "Orders"), widget(page, "New order")];
  await expect(orders.grid).toBeVisible();
  await form.getByLabel("Name").fill("Half typed");
  await form.getByLabel("State").selectOption("Sent");
  await expect(form.getByLabel("Carrier")).toBeVisible();

  await orders.click(0, 1);
  await orders.keys("31", "{Enter}", "{Home}", "Wire", "{Enter}");
  await expect(page.locator(".figure")).toHaveText("31");
  await expect.poll(() => api.list("Order", { filter: "name = 'Wire'" })).toMatchObject([{ customer: ash }]);
  const lane = (name: string) => widget(page, "Flow").getByRole("region", { name, exact: true });
  await expect(lane("Open").locator(".card-title")).toHaveCount(2);
  await drag(lane("Open").locator("li", { hasText: "Nails" }), async ({ y }) => ({
    ...(await middle(lane("Sent"))),
    y,
  }));
  await expect(lane("Sent").locator(".card-title")).toHaveText(["Nails"]);
  await api.create("Order", { name: "Glue", customer: ash, total: 9 });
  await expect(page.locator(".figure")).toHaveText("40");
  await expect(form.getByLabel("Name")).toHaveValue("Half typed");

  await form.getByLabel("Total").fill("many");
  await submit(page, "Save");
  await expect(page.getByLabel("Name")).toHaveValue("Half typed");
  await page.getByLabel("Total").fill("2");
  await submit(page, "Save");
  await expect(page.locator(".figure")).toHaveText("42");
});

test("a widget's grid sorts in place", async ({ page, api }) => {
  await open(api, LINKED);
  await page.goto("/d/desk");
  await expect(new Sheet(page, "Orders").grid).toBeVisible();
  await widget(page, "All orders").getByRole("link", { name: "Total", exact: true }).click();
  await expect(titles(page, "All orders")).toHaveText(["Nuts", "Nails"]);
  await expect(page).toHaveURL("/d/desk");
});

const ORDER = SHOP.types[1];
const PLAIN_ORDER = { ...ORDER, fields: ORDER.fields.filter(({ name }) => name !== "carrier") };
const FORMS = { live: ORDER, plain: PLAIN_ORDER, short: { ...PLAIN_ORDER, create_fields: ["name"] } };
for (const [kind, order] of Object.entries(FORMS)) {
  test(`a ${kind} form that is being filled in follows the choice`, async ({ page, api }) => {
    await api.apply({ ...SHOP, types: [SHOP.types[0], order], dashboards: [{ name: "desk", ...LINKED }] });
    const [, birch] = await api.createAll("Customer", [{ name: "Ash" }, { name: "Birch" }]);
    await page.goto("/d/desk");
    const [people, form] = [new Sheet(page, "Customers"), widget(page, "New order")];
    await expect(people.grid).toBeVisible();
    await form.getByLabel("Name").fill("Screws");
    await people.click(0, 0);
    await expect(form).toContainText("Ash");
    await widget(page, "People").getByRole("link", { name: "Choose none" }).click();
    await expect(form).not.toContainText("Ash");
    await people.click(1, 0);
    await expect(form).toContainText("Birch");
    await submit(page, "Save");
    expect(await api.list("Order")).toMatchObject([{ name: "Screws", customer: birch.id }]);
    await expect(people.grid.locator("tr[aria-current]")).toContainText("Birch");
  });
}

test("a pivot's file has the page's figures, and a view on a hidden field is left out", async ({
  page,
  api,
  browser,
  server,
}) => {
  const pivot = { kind: "pivot", type: "Order", group: "state", measure: "sum(total)" };
  await open(api);
  await api.apply({
    ...SHOP,
    views: [...SHOP.views, { name: "sums", ...pivot }],
    roles: [{ name: "clerk", home: "desk", grants: [{ type: "Order", read: true, hide: ["total"] }] }],
    dashboards: [
      {
        name: "desk",
        filters: [{ name: "format", fields: { Order: "state" } }],
        widgets: [
          { kind: "view", view: "flow" },
          { kind: "view", view: "sums" },
          { kind: "view", view: "people" },
        ],
      },
      { name: "sums", filters: [{ name: "format", fields: { Order: "state" } }], widgets: [pivot] },
    ],
  });
  await page.goto("/d/sums?format=Open");
  const address = await page.getByRole("link", { name: "Export as CSV" }).getAttribute("href");
  expect(await (await page.request.get(address!)).text()).toContain("Total,120");

  const clerk = await colleague(browser, server, "cleo", ["--role", "clerk"]);
  await clerk.goto("/");
  await expect(clerk.locator(".widget > header h2")).toHaveText(["Flow"]);
  await expect(menu(clerk).getByText("Sums")).toHaveCount(0);
  await clerk.close();
});

test("a drag scrolls the page to a place that is out of sight", async ({ page, api }) => {
  await open(api, {
    widgets: ["A", "B", "C"].map((label) => ({ kind: "text", text: "…", label, height: 8 })),
  });
  await page.goto("/d/desk/edit");
  const handle = page.getByRole("button", { name: "Arrange C" });
  await handle.scrollIntoViewIfNeeded();
  const { x, y } = await middle(handle);
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x, 5, { steps: 4 });
  await expect.poll(() => page.evaluate(() => scrollY)).toBe(0);
  await page.mouse.up();
  await expect(page.locator("#outcome")).toContainText("Place 1 of 3");
  await page.reload();
  await expect(page.locator(".widget h2")).toHaveText(["C", "A", "B"]);
});

test("a page fills the screen, and reads itself again as time passes", async ({ page, api }) => {
  await open(api, { refresh: 300, widgets: [{ kind: "number", type: "Order" }] });
  await page.clock.install();
  await page.goto("/d/desk");
  await awake(page);
  await page.getByRole("link", { name: "Fill the screen" }).click();
  await expect(page.locator(".sidebar")).toBeHidden();
  const read = page.waitForRequest(/\/d\/desk\?_full=true/);
  await page.clock.fastForward(300_000);
  await read;
  await page.getByRole("link", { name: "Leave the full screen" }).click();
  await expect(page.locator(".sidebar")).toBeVisible();
});

test("the role grid ticks a whole row or column", async ({ page, api }) => {
  await api.apply({ ...SHOP, roles: [{ name: "clerk" }, { name: "guest" }] });
  await page.goto("/admin/roles");
  await awake(page);
  const ticked = () =>
    page.locator("[name=granted]:checked").evaluateAll((all) => all.map((it) => it.getAttribute("value")));
  await page.getByLabel("Read in every type, for Guest").check();
  expect(await ticked()).toEqual(["Customer", "Order", "Secret", "User"].map((type) => `guest/${type}/read`));
  await page.getByLabel("Everything for Clerk").check();
  await page.getByLabel("Everything in the row Secrets").check();
  await page.getByLabel("Everything in the row Secrets").uncheck();
  const all = await ticked();
  expect([all.length, all.includes("clerk/desk/view"), all.join().includes("Secret")]).toEqual([
    20,
    true,
    false,
  ]);
});

test("the amounts in the rental example's narrow grids are whole", async ({ page, api }) => {
  await api.apply(example("rental"));
  await page.goto("/d/customers");
  await expect(page.getByRole("grid")).toHaveCount(3);
  for (const [name, amount] of Object.entries({ Customers: "£2,962.80", Bookings: "£2,574.00" })) {
    await expect(widget(page, name).getByRole("gridcell", { name: amount })).toBeInViewport({ ratio: 1 });
  }
});

test("a mechanic adds a photo and finishes a job on a phone, and sees nothing of the office", async ({
  api,
  browser,
  server,
}) => {
  await api.apply(example("rental"));
  const page = await colleague(browser, server, "max", ["--role", "mechanic"], {
    viewport: { width: 360, height: 740 },
  });
  await page.goto("/");
  const job = page.locator(".record-card", { hasText: "Cable is chafed" });
  for (const name of ["before.png", "after.png"]) {
    await awake(page);
    await Promise.all([page.waitForEvent("load"), job.getByLabel("Add photo").setInputFiles(picture(name))]);
  }
  await expect(job.locator("img")).toBeVisible();
  await job.getByRole("button", { name: "Done" }).click();
  await expect(job).toHaveCount(0);
  const [done] = await api.list("Job", { filter: "name = 'Cable is chafed'" });
  expect(done).toMatchObject({ status: "Done", pictures: [{ name: "before.png" }, { name: "after.png" }] });

  await page.getByRole("button", { name: "Menu" }).click();
  await expect(menu(page)).toHaveText(["My day", "Workshop", "Items"]);
  await page.goto(`/t/Job/${done.id}`);
  await expect(page.getByText("JSON-LD")).toHaveCount(0);
  await page.close();
});
