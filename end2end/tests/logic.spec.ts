// Scripts, sources and housekeeping, as an admin sets them up and people meet them.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Editor } from "../support/editor";
import { expect, test } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { example } from "../support/models";

const PART = {
  name: "Part",
  fields: [
    { name: "name", kind: "text" },
    { name: "stock", kind: "integer" },
  ],
};

test("a hook with an input is tried, saved, and met in a form", async ({ page, api }) => {
  await api.apply({ module: "m", types: [PART] });
  const [editor, forms] = [new Editor(page), new Forms(page, true)];
  await page.goto("/admin/modules/m/types/Part/logic");
  await editor.set({ "Label 1": "Boxes", "Kind 1": "Whole number", "Required 1": true });
  await editor.press("Save");
  await editor.go("New script");
  await editor.set({ Label: "Count stock", Code: "let = ;" });
  await editor.press("Save script");
  await expect(page.locator(".field:has([name=code])")).toContainText("line 1");
  const code =
    'if args.boxes > 9 { throw #{field: "boxes", message: "Too many"} } record.stock = args.boxes * 12;';
  await editor.set({ Code: code, "With the values": '{"boxes": 2}' });
  await editor.press("Try it");
  await expect(page.locator(".trial")).toContainText('"stock": 24');
  await editor.press("Save script");

  await page.goto("/t/Part/new");
  await forms.input("Name").fill("Bolt");
  await forms.input("Boxes").fill("10");
  await forms.save();
  await expect(page.locator(".field", { has: forms.input("Boxes") })).toContainText("Too many");
  await forms.input("Boxes").fill("3");
  await forms.save();
  await expect(shown(page, "Stock")).toHaveText("36");
  expect(await api.list("Part")).toMatchObject([{ name: "Bolt" }]);
});

test("a source is uploaded, shown as read-only, and missed when it breaks", async ({ page, api, server }) => {
  await api.apply({ module: "m", types: [PART] });
  const editor = new Editor(page);
  await page.goto("/admin/modules/m/types/Part/logic");
  await editor.set({ "Records come from": "A CSV file", "File name": "parts.csv", Every: "1h" });
  const buffer = Buffer.from("Name,Stock\nBolt,5\nNut,0\n");
  await page.locator("input[type=file]").setInputFiles({ name: "any.csv", mimeType: "text/csv", buffer });
  await expect(page.getByRole("link", { name: "any.csv" })).toBeVisible();
  await editor.press("Save");
  await editor.go("Open parts");
  await expect(page.locator("tbody .title")).toHaveText(["Bolt", "Nut"]);
  await expect(page.getByRole("link", { name: "New part" })).toHaveCount(0);

  writeFileSync(join(server.data, "files/sources/parts.csv"), "Name,Stock\nBolt,many\n");
  await editor.press("Refresh now");
  await expect(page.locator(".alert")).toContainText(/The source of parts cannot be read.*many/s);
  await editor.go("Nut");
  await expect(page.locator(".alert")).toBeVisible();
  await expect(page.getByRole("link", { name: "Edit", exact: true })).toHaveCount(0);
});

test("a query is set up in the form, and no page shows its password", async ({ page, api }) => {
  await api.apply({ module: "m", types: [PART] });
  const editor = new Editor(page);
  await page.goto("/admin/modules/m/types/Part/logic");
  await editor.set({
    "Records come from": "A query on a PostgreSQL database",
    Address: "postgres://me:hunter2@localhost/stock",
  });
  await editor.press("Save");
  await expect(page.locator(".field:has([name=query])")).toContainText("Give a query");
  await expect(page.getByLabel("Address")).toHaveValue("postgres://me@localhost/stock");
  expect(await page.content()).not.toContain("hunter2");

  const path = test.info().outputPath("stock.db");
  const sql = "CREATE TABLE items (label, n); INSERT INTO items VALUES ('Bolt', 5), ('Nut', 0)";
  const python = "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])";
  execFileSync("python3", ["-c", python, path, sql]);
  await editor.set({
    "Records come from": "A query on an SQLite file",
    "SQL query": "SELECT label AS name, n AS stock FROM items WHERE n > 0",
  });
  await page.locator("input[type=file]").setInputFiles(path);
  await expect(page.getByRole("link", { name: "stock.db" })).toBeVisible();
  await editor.press("Save");
  await expect.poll(() => api.list("Part")).toMatchObject([{ name: "Bolt", stock: 5 }]);
});

test.describe("with JavaScript off", () => {
  test.use({ javaScriptEnabled: false });

  test("an action is made, granted, and run on a selection and on a record", async ({ page, api }) => {
    await api.apply(example("lending"));
    const editor = new Editor(page, false);
    await page.goto("/admin/modules/lending");
    await editor.go("New script");
    await editor.set({
      Label: "Extend",
      When: "Action",
      Type: "Loan",
      Code: "record.due = add_days(record.due, args.days);",
    });
    await editor.set({ "Label 1": "Days", "Kind 1": "Whole number", "Required 1": true });
    await editor.press("Save script");
    await page.goto("/admin/roles");
    await page.getByLabel("Run: Lender on Extend").check();
    await editor.press("Save rights");
    expect(await api.call("GET", "model/lending")).toMatchObject({
      roles: [{ actions: ["close_all_loans", "extend"] }],
    });

    await page.goto("/t/Loan");
    for (const at of [0, 1]) await page.locator("tbody [type=checkbox]").nth(at).check();
    await editor.press("Extend");
    await editor.press("Extend");
    await expect(page.locator(".field")).toContainText("Days is required");
    await page.getByLabel("Days").fill("10");
    await editor.press("Extend");
    await expect(page.getByText("Extend: done for 2 loans")).toBeVisible();
    const loans = await api.list("Loan");
    expect(loans.map((loan) => loan.due)).toEqual(["2029-03-12", "2028-06-25", "2030-09-01"]);

    await api.call("PATCH", `records/Loan/${loans[1].id}`, { disputed: true });
    await page.goto(`/t/Client/${loans[0].client}`);
    await editor.press("Close all loans");
    await expect(page.getByRole("alert")).toContainText(/Nothing was changed.*disputed loan/s);
    await api.call("PATCH", `records/Loan/${loans[1].id}`, { disputed: false });
    await editor.press("Close all loans");
    await expect(page.getByText("Close all loans: Closed 2 loans")).toBeVisible();
  });

  test("a housekeeping rule is previewed, saved and run", async ({ page, api }) => {
    await api.apply({ module: "m", types: [PART] });
    await api.createAll("Part", [
      { name: "Bolt", stock: 5 },
      { name: "Nut", stock: 0 },
    ]);
    const editor = new Editor(page, false);
    await page.goto("/admin/modules/m");
    await editor.go("New rule");
    await editor.set({ Label: "Sold out", Where: "stock = 0" });
    await editor.press("Preview");
    await expect(page.locator("tbody .title")).toHaveText(["Nut"]);
    await editor.press("Save rule");
    expect(await api.list("Part")).toHaveLength(2);
    await editor.press("Run now: Sold out");
    await expect(page.getByRole("row", { name: "Sold out" })).toContainText("Deleted 1 record.");
    await editor.set({ "Days in the trash": "0" });
    await editor.press("Save retention");
    await editor.press("Run now: Retention and clean-up");
    await expect(page.getByRole("row", { name: "Retention" })).toContainText("Ended 1 record in the trash");
  });
});
