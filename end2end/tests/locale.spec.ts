import { Editor } from "../support/editor";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { Forms, shown } from "../support/forms";

const SHOP = {
  module: "shop",
  types: [
    {
      name: "Part",
      fields: [
        { name: "name", kind: "text" },
        { name: "price", kind: "decimal", scale: 2, widget: "money", currency: "€" },
        { name: "weight", kind: "decimal", scale: 3 },
        { name: "due", kind: "date" },
      ],
    },
  ],
  views: [{ name: "month", type: "Part", kind: "calendar", date: "due" }],
  dashboards: [
    {
      name: "sums",
      widgets: [
        { kind: "table", type: "Part", group: "start_of_month(due)", measures: [{ measure: "sum(price)" }] },
      ],
    },
  ],
};

test.use({ locale: "de-DE" });
test.beforeEach(({ api }) => api.apply(SHOP));

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    useScripts(javaScriptEnabled);

    test("a German browser shows and takes German numbers and dates", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      await page.goto("/t/Part/new");
      await form.input("Price").fill("1.234,5");
      await form.input("Weight").fill("1,2,5");
      await form.input("Due").fill("2026-03-01");
      await form.save();
      await expect(form.field("Weight")).toContainText("is not a number");
      await expect(form.input("Weight")).toHaveValue("1,2,5");
      await expect(form.input("Price")).toHaveValue("1234,5");
      await form.input("Weight").fill("1,250");
      await form.save();
      expect(await api.list("Part")).toMatchObject([{ price: "1234.50", weight: "1.250" }]);
      await expect(shown(page, "Price")).toHaveText("€1.234,50");
      await expect(shown(page, "Weight")).toHaveText("1,250");
      await expect(shown(page, "Due")).toHaveText("01.03.2026");

      await api.create("Part", { name: "Heavy", weight: "2" });
      await page.goto("/t/Part?f0=weight&op0=gt");
      await form.input("Value for Weight").fill("1,500");
      await page.getByRole("button", { name: "Apply" }).click();
      await expect(page.locator("tr[data-record]")).toHaveText([/Heavy/]);
      await expect(form.input("Value for Weight")).toHaveValue("1,500");

      await page.goto("/d/sums");
      await expect(page.getByRole("row", { name: "03/2026" })).toContainText("€1.234,50");
    });
  });
}

test("a chosen format holds, and a form that is open keeps its own", async ({ page, context, api }) => {
  const form = new Forms(page, true);
  const { id } = await api.create("Part", { name: "Nut", weight: "1.5", due: "2026-03-01" });
  await page.goto("/t/Part?view=month&month=2026-03");
  await expect(page.locator(".weekdays span").first()).toHaveText("Mo");
  await page.goto(`/t/Part/${id}/edit`);
  await awake(page);
  await expect(form.input("Weight")).toHaveValue("1,500");

  const other = await context.newPage();
  await other.goto("/account");
  await other.getByLabel("Format").selectOption("English (United States)");
  await other.getByRole("button", { name: "Save", exact: true }).click();
  await expect(other.getByText(/For example: 12,345.67 and Jan 31, 2026, 2:30\sPM/)).toBeVisible();

  await form.input("Price").fill("2,50");
  await form.save();
  expect(await api.get("Part", id)).toMatchObject({ weight: "1.500", price: "2.50" });
  await expect(shown(page, "Due")).toHaveText("Mar 1, 2026");
  await page.goto("/t/Part?view=month&month=2026-03");
  await expect(page.locator(".weekdays span").first()).toHaveText("Sun");
});

test("the value that fills a new field is typed like any other", async ({ page, api }) => {
  const { id } = await api.create("Part", { name: "Nut" });
  const editor = new Editor(page);
  await page.goto("/admin/modules/shop/types/Part");
  await editor.startField("Money");
  await page.getByLabel("Label", { exact: true }).fill("Fee");
  await page.getByLabel("Required").check();
  await editor.press("Add field");
  const fill = page.getByLabel("Fill value for Part.fee");
  await fill.fill("1.500,5");
  await editor.press("Preview with these values");
  await expect(fill).toHaveValue("1500,5");
  await Promise.all([page.waitForEvent("load"), page.locator("[name=_accepted]").click()]);
  expect(await api.get("Part", id)).toMatchObject({ fee: "1500.50" });
});
