import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { awake, breadcrumbs, expect, test } from "../support/fixtures";

type Drawn = { data: { labels: string[]; datasets: { data: number[] }[] } };
declare const Chart: { getChart(canvas: Element): Drawn | undefined };

const csv = (name: string, text: string) => ({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
const reloading = (page: Page, action: () => Promise<unknown>) =>
  Promise.all([page.waitForEvent("load"), action()]);

async function downloaded(page: Page, name: string): Promise<string> {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name }).click(),
  ]);
  return readFileSync(await download.path(), "utf8");
}

test("a file that is chosen before the page has woken is sent", async ({ page, api }) => {
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route(/islands\.wasm/, (route) => held.then(() => route.continue()));
  await page.goto("/import", { waitUntil: "domcontentloaded" });
  await page.locator("input[type=file]").setInputFiles(csv("Early.csv", "Name\nAnn\n"));
  release();
  await page.getByRole("button", { name: "Import 1 row" }).click();
  await expect(page.getByText("1 row was imported.")).toBeVisible();
  expect(await api.list("Early")).toMatchObject([{ Name: "Ann" }]);
});

test("dropped files become linked types and a chart, and can be undone", async ({ page, server, api }) => {
  const files = Object.entries({
    "Customer.csv": "Our customers\n\nid;Name;Zip\n1;Ann;0171\n2;Bo;2000\n",
    "Order.csv":
      "id,customer_id,Placed,Total,Code\n1,1,01/02/2025,$10.50,7\n2,2,01/03/2025,$4.00,8\n3,1,02/03/2025,$1.00,9\n",
  }).map(([name, text]) => {
    writeFileSync(join(server.data, name), text);
    return join(server.data, name);
  });
  await page.goto("/");
  await page.getByRole("link", { name: "Import spreadsheets" }).click();
  await awake(page);
  const { x, y } = (await page.locator(".landing").boundingBox()) ?? { x: 0, y: 0 };
  const browser = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"] as const) {
    const data = { items: [], files, dragOperationsMask: 1 };
    await browser.send("Input.dispatchDragEvent", { type, x: x + 20, y: y + 20, data });
  }

  const order = page.getByRole("region", { name: "Order.csv" });
  await expect(page.getByRole("region", { name: "Customer.csv" })).toContainText("Row 3 is the header");
  await expect(order.getByLabel("customer_id becomes").locator(":checked")).toContainText("Link to Customer");
  await expect(page.getByRole("alert")).toHaveText("1 question needs your answer below.");
  await awake(page);
  await reloading(page, () => order.getByLabel("Date order of Placed").selectOption("Month first"));
  await expect(order).toContainText("“01/02/2025” is 2 January 2025");
  await awake(page);
  await reloading(page, () => order.getByLabel("Code becomes").selectOption("kind:text"));
  await page.getByRole("button", { name: "Import 5 rows" }).click();

  await page.getByRole("link", { name: "Open the dashboard" }).click();
  await awake(page);
  const figures = (canvases: Element[]) =>
    canvases.map((canvas) => Chart.getChart(canvas)?.data.datasets[0].data);
  await expect
    .poll(() => page.locator("canvas").evaluateAll(figures))
    .toEqual([
      [14.5, 1],
      [11.5, 4],
    ]);
  const orders = await api.call<{ data: object[] }>("GET", "records/Order");
  expect(orders.data[0]).toMatchObject({ Placed: "2025-01-02", Total: "10.50", Code: "7" });
  await page.goto("/t/Order");
  await page.getByRole("link", { name: "Order 2" }).click();
  await expect(breadcrumbs(page)).toHaveText(["Customers", "Bo", "Order 2"]);

  await page.goto("/import/1");
  await page.getByText("Undo…").click();
  await page.getByRole("button", { name: "Undo this import" }).click();
  await expect(page.getByText("Removed 2 types, and the dashboard.")).toBeVisible();
});

test("a long import shows its progress, and then its report", async ({ page, api }) => {
  const rows = Array.from({ length: 60_000 }, (_, n) => `row ${n},${n}\n`).join("");
  await page.goto("/import");
  await awake(page);
  await page.getByLabel("Drop files here").setInputFiles(csv("Row.csv", `name,n\n${rows}`));
  await page.getByRole("button", { name: "Import 60,000 rows" }).click();
  await expect(page.getByRole("progressbar").or(page.getByText("rows were imported"))).toBeVisible();
  await expect(page.getByText("60,000 rows were imported.")).toBeVisible({ timeout: 50_000 });
  expect(await api.call("GET", "aggregate/Row?measure=max(n)")).toMatchObject({
    data: [{ measures: [59_999] }],
  });
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("a file updates a type by its key, its refused rows are sent again, and a view is exported", async ({
    page,
    api,
  }) => {
    const fields = [
      { name: "name", kind: "text" },
      { name: "stock", kind: "integer" },
      { name: "note", kind: "text" },
    ];
    const views = [{ name: "low", type: "Part", filter: "stock < 9", sort: "-stock", columns: ["stock"] }];
    await api.apply({ module: "shop", types: [{ name: "Part", fields }], views });
    await api.create("Part", { name: "Nail", stock: 1 });
    const press = (name: string) => page.getByRole("button", { name }).click();
    const send = async (text: string) => {
      await page.getByLabel("Drop files here").setInputFiles(csv("count.csv", text));
      await press("Upload");
      await page.getByLabel("Left becomes").selectOption("Stock");
    };
    await page.goto("/t/Part");
    await page.getByText("Import or export").click();
    await page.getByRole("link", { name: "Import from a file" }).click();
    await send("Name,Left\nNail,20\n=Bolt,lots\nNut,3\n");
    await page.getByLabel("Key").selectOption("Name");
    await press("Import 3 rows");
    await expect(page.getByText("Row 3: stock: “lots”")).toBeVisible();
    await press("Import the other rows");
    await expect(page.getByText("1 record, 1 record updated, 1 row refused")).toBeVisible();

    const refused = await downloaded(page, "Download the refused rows");
    await page.getByRole("link", { name: "Send them again" }).click();
    await send(refused.replace(/lots\n$/, "5\n"));
    await press("Import 1 row");
    await page.goto("/t/Part?view=low");
    await page.getByText("Import or export").click();
    expect(await downloaded(page, "Export as CSV")).toMatch(
      /^\ufeffid,Name,Stock\n\d+,'=Bolt,5\n\d+,Nut,3\n$/,
    );
  });
});

test("an update is previewed with old beside new, and the type is widened from there", async ({
  page,
  api,
}) => {
  const fields = [
    { name: "sku", kind: "text", unique: true },
    { name: "price", kind: "decimal", scale: 1 },
    { name: "size", kind: "choice", choices: ["S"] },
  ];
  await api.apply({ module: "shop", types: [{ name: "Part", fields }] });
  for (const sku of ["A1", "B2"]) await api.create("Part", { sku, price: "5.0", size: "S" });
  await page.goto("/import");
  await awake(page);
  const text = "sku,price,size,Shelf\nA1 ,7.25,S,\nB2,5,S,\nC3,1,M,top\n";
  await reloading(page, () => page.locator("input[type=file]").setInputFiles(csv("Part (1).csv", text)));
  const change = async (action: () => Promise<unknown>) => {
    await awake(page);
    await reloading(page, action);
  };
  const counts = page.locator(".import-trial").getByRole("status");
  await expect(page.getByLabel("Key")).toHaveValue("sku");
  await change(() => page.getByLabel("Shelf becomes").selectOption("A new field"));
  await expect(counts).toHaveText("0 new 0 changed 1 unchanged 2 refused");
  await change(() => page.getByLabel("Give the field 2 decimal places").click());
  await change(() => page.getByLabel("Add 1 choice: “M”").click());
  await expect(counts).toHaveText("1 new 1 changed 1 unchanged 0 refused");
  await expect(page.locator(".import-trial td")).toHaveText(["2", "A1", "Price", "5.00", "7.25"]);
  expect(await api.list("Part")).toMatchObject([{ price: "5.0" }, { price: "5.0" }]);

  await page.getByRole("button", { name: "Import 3 rows" }).click();
  await expect(page.getByText("1 record, 1 record updated, 1 record unchanged")).toBeVisible();
  expect(await api.list("Part")).toMatchObject([
    { sku: "A1", price: "7.25" },
    { sku: "B2" },
    { sku: "C3", size: "M", Shelf: "top" },
  ]);
});

test("the changes of a long file are counted when that is asked for", async ({ page, api }) => {
  const fields = [{ name: "sku", kind: "text", unique: true }];
  await api.apply({ module: "shop", types: [{ name: "Part", fields }] });
  await api.create("Part", { sku: "P0" });
  await page.goto("/import");
  const rows = Array.from({ length: 2500 }, (_, at) => `P${at}\n`).join("");
  await page.locator("input[type=file]").setInputFiles(csv("Part.csv", `sku\n${rows}`));
  await page.getByRole("button", { name: "Count what would change" }).click();
  await expect(page.locator(".import-trial")).toContainText("2,499 new 0 changed 1 unchanged");
  expect(await api.list("Part")).toHaveLength(1);
  await page.getByRole("button", { name: "Import 2,500 rows" }).click();
  await expect(page.getByText("2,499 rows were imported.")).toBeVisible();
});

test("a new name for a type keeps the links that were shown, and is not that of another type", async ({
  page,
  api,
}) => {
  await api.apply({ module: "crm", types: [{ name: "Firm", fields: [{ name: "name", kind: "text" }] }] });
  await page.goto("/import");
  await page.getByText("Import from a PostgreSQL database").click();
  const files = [
    csv("Maker.csv", "id,name\n1,Ash\n2,Elm\n"),
    csv("Tool.csv", "name,maker_id,spare\nSaw,2,1\n"),
  ];
  await reloading(page, () => page.locator("input[type=file]").setInputFiles(files));
  await awake(page);
  await reloading(page, () => page.getByLabel("spare becomes").selectOption("Link to Maker"));
  const name = page.getByRole("region", { name: "Maker.csv" }).getByLabel("Name of the type");
  await name.fill("Firm");
  await page.getByRole("button", { name: "Import 3 rows" }).click();
  await expect(page.getByRole("alert")).toContainText("There is a type “Firm” already.");
  await name.fill("Brand");
  await page.getByLabel("Module").fill("works");
  await page.getByRole("button", { name: "Import 3 rows" }).click();
  await expect(page.getByText("3 rows were imported.")).toBeVisible();
  await page.goto("/t/Tool");
  await expect(page.getByRole("row").last()).toContainText(/Saw.*Elm.*Ash/);
  expect(await api.list("Firm")).toEqual([]);
});

test("pictures come with a table, travel in a ZIP export, and are counted in an update", async ({
  page,
  api,
}) => {
  const picture = (name: string) => ({
    name,
    mimeType: "image/svg+xml",
    buffer: Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg"><title>${name}</title></svg>`),
  });
  const parts = csv("Part.csv", "sku,Name\nA1,Nail\nB2,Bolt\n");
  const send = async (files: (typeof parts)[]) => {
    await page.goto("/import");
    await page.locator("input[type=file]").setInputFiles(files);
  };
  await send([parts, picture("a1.svg")]);
  await expect(page.getByText("1 file is named after its “sku”")).toBeVisible();
  await page.getByRole("button", { name: "Import 2 rows" }).click();
  await expect(page.getByText("2 rows were imported.")).toBeVisible();
  expect(await api.list("Part")).toMatchObject([{ file: { name: "a1.svg" } }, { file: null }]);

  await page.goto("/t/Part");
  await page.getByText("Import or export").click();
  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Export with files, as ZIP" }).click();
  const buffer = readFileSync(await (await download).path());
  await send([{ name: "Parts.zip", mimeType: "application/zip", buffer }]);
  const counts = page.locator(".import-trial").getByRole("status");
  await expect(counts).toHaveText("0 new 0 changed 2 unchanged 0 refused");

  await send([parts, picture("B2.svg")]);
  await expect(counts).toHaveText("0 new 1 changed 1 unchanged 0 refused");
  await expect(page.locator(".import-trial td")).toHaveText(["3", "Bolt", "File", "", "B2.svg"]);
});

test("a total is kept and a century is chosen in the preview", async ({ page, api }) => {
  await page.goto("/import");
  const text = "Farm,Sown,Tonnes\nAsh,14/03/21,4\nElm,15/03/22,5\nTotal,,9\n";
  await page.locator("input[type=file]").setInputFiles(csv("Crop.csv", text));
  await expect(page.getByRole("button", { name: "Import 2 rows" })).toBeVisible();
  await awake(page);
  await reloading(page, () => page.getByLabel("Import totals and remarks as records too").click());
  await awake(page);
  await reloading(page, () => page.getByLabel("Century of Sown").selectOption("Years from 1900 to 1999"));
  await page.getByRole("button", { name: "Import 3 rows" }).click();
  await expect(page.getByText("3 rows were imported.")).toBeVisible();
  expect(await api.list("Crop")).toMatchObject([{ Sown: "1921-03-14" }, {}, { Farm: "Total" }]);
});
