import { awake, expect, test } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { Sheet } from "../support/sheet";

const STOCK = {
  module: "stock",
  types: [
    { name: "Product", fields: [{ name: "name", kind: "text" }] },
    {
      name: "Movement",
      fields: [
        { name: "product", kind: "link", to: "Product" },
        { name: "quantity", kind: "integer" },
        { name: "day", kind: "date" },
        { name: "number", kind: "serial" },
      ],
    },
  ],
};

test.beforeEach(async ({ api }) => {
  await api.apply(STOCK);
  await api.createAll("Product", [{ name: "Bolt M8" }, { name: "Nut M8" }]);
});

test("a series of records is entered with Tab and Enter alone", async ({ page, api }) => {
  const { keyboard } = page;
  const form = new Forms(page, true);
  const leave = async (key: string) => {
    await Promise.all([page.waitForEvent("load"), keyboard.press(key)]);
    await awake(page);
  };
  // Tab comes before the matches do.
  const enter = async (product: string, quantity: string) => {
    await expect(form.input("Product")).toBeFocused();
    await keyboard.type(product);
    await keyboard.press("Tab");
    await keyboard.type(quantity);
  };
  await page.goto("/t/Movement");
  await awake(page);
  await leave("Alt+n");
  await enter("bol", "1");
  await expect(page.locator(".token")).toContainText("Bolt M8");
  await leave("Control+Enter");
  await enter("nut", "2");
  await leave("Enter");
  await enter("bol", "three");
  await leave("Enter");
  await expect(form.field("Quantity")).toContainText("is not a whole number");
  await keyboard.type("3");
  await leave("Enter");
  await expect(page.getByRole("heading", { name: "New movement" })).toBeVisible();
  expect(await api.list("Movement", { sort: "number", expand: "product" })).toMatchObject([
    { _title: "Movement 1", product: { name: "Bolt M8" }, quantity: 1 },
    { _title: "Movement 2", product: { name: "Nut M8" }, quantity: 2 },
    { _title: "Movement 3", product: { name: "Bolt M8" }, quantity: 3 },
  ]);
});

test("a typo in a picker creates nothing, until its last row is chosen", async ({ page, api }) => {
  const form = new Forms(page, true);
  await page.goto("/t/Movement/new");
  await awake(page);
  await page.keyboard.type("Blot");
  await expect(form.field("Product")).toContainText("Nothing found");
  await page.keyboard.press("Enter");
  await page.keyboard.type("ter");
  await expect(page.getByRole("option", { name: "Create “Blotter”" })).toBeVisible();
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(page.locator(".token")).toContainText("Blotter");
  expect((await api.list("Product", { sort: "name" })).map((it) => it.name)).toEqual([
    "Blotter",
    "Bolt M8",
    "Nut M8",
  ]);
});

test("the search box leads to a form, which refuses a year of two digits", async ({ page }) => {
  const form = new Forms(page, true);
  await page.goto("/");
  await awake(page);
  await page.keyboard.press("Control+k");
  await page.keyboard.type("new mov");
  await page.getByRole("link", { name: "New movement" }).press("Enter");
  await form.input("Day").fill("0026-12-18");
  await form.save();
  await expect(form.field("Day")).toContainText("Type all four digits of the year.");
  await form.input("Day").fill("2026-12-18");
  await form.save();
  await expect(shown(page, "Day")).toHaveText("18 Dec 2026");
  await awake(page);
  await page.keyboard.press("Alt+e");
  await expect(form.input("Day")).toHaveValue("2026-12-18");
});

test("keys that come before a picker's matches, or a cell's editor, still count", async ({ page, api }) => {
  const { keyboard } = page;
  /** Runs `keys` while the answer that they bring about is held back. */
  const early = async (url: string | RegExp, keys: () => Promise<void>) => {
    let release = () => {};
    const held = new Promise<void>((resolve) => (release = resolve));
    await page.route(url, (route) => held.then(() => route.continue()));
    await keys();
    release();
  };
  await page.goto("/t/Movement/new");
  await awake(page);
  await early("/_fn/find_picks", async () => {
    await keyboard.type("m8");
    for (const key of ["ArrowDown", "Control+Enter"]) await keyboard.press(key);
  });
  await expect(page.getByText("Movement created")).toBeVisible();
  await awake(page);
  await keyboard.type("m8");
  const options = page.getByRole("option");
  await expect(options).toHaveCount(3);
  const [first, second] = await options.allInnerTexts();
  await Promise.all([page.waitForEvent("load"), keyboard.press("Control+Enter")]);

  const sheet = await Sheet.at(page, "/t/Movement?sort=number");
  const quantity = (await sheet.grid.getByRole("columnheader").allInnerTexts()).indexOf("Quantity");
  await sheet.click(0, quantity);
  await early("/_fn/*", () => sheet.keys("{Enter}", "{Control+a}", "125", "{Enter}"));
  await sheet.saved();
  expect(await api.list("Movement", { sort: "number", expand: "product" })).toMatchObject([
    { product: { name: second }, quantity: 125 },
    { product: { name: first } },
  ]);
});
