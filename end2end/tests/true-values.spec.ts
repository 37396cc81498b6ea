// Views and the type editor, where a value could be misstated without anyone noticing.
import { expect, test, useScripts } from "../support/fixtures";
import { Editor } from "../support/editor";
import { submit } from "../support/people";
import { EDITOR, NAME, define, fields } from "../support/thing";

for (const hasScript of [true, false]) {
  test.describe(`with JavaScript ${hasScript ? "on" : "off"}`, () => {
    useScripts(hasScript);

    test("each group is there once, and an empty checkbox counts as no", async ({ page, api }) => {
      const views = [
        { name: "fruit", type: "Thing", kind: "table", group: "fruit" },
        { name: "done", type: "Thing", kind: "table", group: "done" },
        { name: "board", type: "Thing", kind: "board", group: "done" },
        { name: "asked", type: "Thing", kind: "board", group: "asked" },
      ];
      const flags = [
        { name: "done", kind: "boolean" },
        { name: "asked", kind: "boolean", widget: "yes_no" },
      ];
      await define(api, [NAME, { name: "fruit", kind: "text" }, ...flags], {}, { views });
      const [{ id }] = await api.createAll("Thing", [
        { name: "a", fruit: "Apple" },
        { name: "b", fruit: "apple", done: false },
        { name: "c", fruit: "Apple", done: true },
      ]);
      await page.goto("/t/Thing?view=fruit");
      await expect(page.locator(".subtotal th")).toHaveText([/^Apple\s*2 things/, /^apple\s*1 thing/]);
      await page.goto("/t/Thing?view=done");
      await expect(page.locator(".subtotal th")).toHaveText([/^Done: no\s*2 things/, /^Done: yes\s*1 thing/]);
      await page.goto("/t/Thing?f0=done&op0=no");
      await expect(page.locator("td.title")).toHaveCount(2);
      const moves = [
        ["board", "done", true],
        ["board", "done", false],
        ["asked", "asked", false],
        ["asked", "asked", null],
      ] as const;
      for (const [view, field, value] of moves) {
        await page.goto(`/t/Thing?view=${view}`);
        await expect(page.locator(".lane")).toHaveCount(view === "board" ? 2 : 3);
        const card = page.locator(`#card-${id}`);
        await card.locator("summary").click();
        await card.getByRole("combobox").selectOption({ value: String(value ?? "") });
        await card.getByRole("button", { name: "Move" }).last().click();
        await expect.poll(async () => (await api.get("Thing", id))[field]).toBe(value);
      }
    });

    test("a chart with many long groups has an “other” that opens its records", async ({ page, api }) => {
      const widgets = [{ kind: "bar", label: "Names", type: "Thing", group: "name", limit: 50, other: true }];
      await define(api, [NAME], {}, { dashboards: [{ name: "long", widgets }] });
      await api.createAll(
        "Thing",
        Array.from({ length: 60 }, (_, n) => ({ name: `${n} `.padEnd(80, "x") })),
      );
      await page.goto("/d/long");
      await page.goto((await page.locator("table.grid th a").last().getAttribute("href"))!);
      await expect(page.locator("td.title")).toHaveCount(10);
    });

    test("the editor keeps the title, asks for a new field, and offers to count empty as 0", async ({
      page,
      api,
    }) => {
      const money = (name: string) => ({ name, kind: "decimal", currency: "$" });
      const total = { name: "total", kind: "computed", formula: "net * 1.33 + postage", currency: "$" };
      await define(api, [NAME, { name: "note", kind: "text" }, money("net"), money("postage"), total], {
        create_fields: ["name"],
      });
      const { id } = await api.create("Thing", { name: "Kept", note: "Other", net: "0.50" });
      const editor = new Editor(page, hasScript);
      await page.goto(EDITOR);
      await submit(page, /Move Note up/);
      expect(await api.get("Thing", id)).toMatchObject({ _title: "Kept" });

      await page.goto(`${EDITOR}?add=text`);
      await editor.set({ Label: "note" });
      await editor.press("Add field");
      await expect(page.getByText("Thing already has a field “Note”.")).toBeVisible();
      await editor.set({ Label: "Colour" });
      await editor.press("Add field");
      await expect(page.locator(".preview .field label")).toHaveText(["Name", "Colour"]);
      await page.goto("/t/Thing/new");
      await expect(page.locator("main .field label")).toHaveText(["Name", "Colour"]);

      await page.goto(`${EDITOR}?field=total`);
      await expect(
        page.getByText("It comes out empty for 1 thing. “Postage” is empty in 1 of them."),
      ).toBeVisible();
      await editor.press("Count empty as 0");
      await editor.press("Save field");
      expect(await fields(api)).toContainEqual(
        expect.objectContaining({ formula: "net * 1.33 + coalesce(postage, 0)" }),
      );
      await page.goto(`/t/Thing/${id}`);
      await expect(page.getByText("$0.67", { exact: true })).toBeVisible();
    });

    test("the editor asks how numbers are written, and an action's result is shown", async ({
      page,
      api,
    }) => {
      const scripts = [{ name: "report", on: "action", code: '#{ count: 2, names: ["Ann", "Bo"] }' }];
      await define(api, [NAME, { name: "price", kind: "text" }], {}, { scripts });
      const { id } = await api.create("Thing", { price: "1.200" });
      const editor = new Editor(page, hasScript);
      await page.goto(`${EDITOR}?field=price`);
      await editor.set({ Kind: "Decimal" });
      await editor.press("Save field");
      await expect(page.locator(".review")).toContainText("“1.200” becomes “1.20”.");
      await page.getByLabel("How is Thing.price written?").selectOption("comma");
      await editor.press("Save");
      await expect(page.locator(".review")).toContainText("“1.200” becomes “1,200.00”.");
      await editor.press("Save");
      expect(await api.get("Thing", id)).toMatchObject({ price: "1200.00" });

      await page.goto("/");
      await page.getByRole("link", { name: "Report" }).first().click();
      await submit(page, "Report");
      await expect(page.locator("main .bullets li")).toHaveText(["Ann", "Bo"]);
    });
  });
}
