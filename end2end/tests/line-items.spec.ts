// A booking with its lines on one screen, in the rental example.
import type { Locator, Page } from "@playwright/test";
import type { Api, Row } from "../support/api";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { example } from "../support/models";
import { submit } from "../support/people";

test.beforeEach(({ api }) => api.apply(example("rental")));

const rows = (page: Page): Locator => page.locator(".line-item:visible");
const totals = (page: Page): Locator => page.locator(".line-totals output");
const cell = (page: Page, row: number, label: string): Locator =>
  rows(page).nth(row).getByLabel(label, { exact: true });

async function booking(api: Api, number: string): Promise<Row & { lines: Row[] }> {
  const [found] = await api.list("Booking", { filter: `number = '${number}'`, expand: "lines" });
  return found as Row & { lines: Row[] };
}

const items = async (api: Api, number: string) =>
  (await booking(api, number)).lines.map((line) => line._title);

test("a booking with three lines is entered by keyboard on one page load", async ({ page, api }) => {
  await page.goto("/t/Booking/new");
  await awake(page);
  let loads = 0;
  page.on("load", () => loads++);
  const { keyboard } = page;
  // The picker is left as soon as it is typed into, without waiting for its list.
  const type = async (...texts: string[]) => {
    for (const text of texts) {
      await keyboard.type(text);
      await keyboard.press("Tab");
    }
  };
  await type("bridgn");
  await expect(page.locator(".token")).toContainText(["Clee Groundworks"]);
  await keyboard.press("ArrowDown");
  await expect(page.getByRole("listbox").getByRole("option")).toContainText([/Plot/, /Plot/, "New site"]);
  await type("plot 10", "03032031", "", "03052031", "");
  await type("mini dig");
  await expect(cell(page, 0, "Day rate")).toHaveValue("96.00");
  await keyboard.press("Enter");
  await type("DU2", "");
  await keyboard.type("50");
  await keyboard.press("Enter");
  await type("plate");
  await expect(cell(page, 2, "Day rate")).toHaveValue("24.50");
  await keyboard.type("20");

  await expect(page.locator(".line-item output")).toHaveText(["£288.00", "£96.00", "£60.00", "—", "—"]);
  await expect(totals(page)).toHaveText(["£444.00", "£88.80", "£532.80"]);
  await keyboard.press("Alt+Shift+ArrowUp");
  await keyboard.press("Enter");
  await keyboard.press("Enter");
  expect(loads).toBe(0);
  await keyboard.press("Enter");

  await expect(page.getByRole("heading", { level: 1 })).toHaveText("B0013 · Clee Groundworks");
  await expect(shown(page, "Total")).toHaveText("£532.80");
  await expect(shown(page, "Site")).toHaveText("Plot 10");
  const order = ["Mini digger 1.5 t", "Plate compactor", "Swivel dumper 1 t"];
  await expect(page.locator(".children").first().locator("td.title:not(:empty)")).toContainText(order);
  expect(await items(api, "B0013")).toEqual(order);
});

for (const hasScript of [true, false]) {
  test.describe(hasScript ? "with JavaScript" : "without JavaScript", () => {
    useScripts(hasScript);

    test("a copy is refused until it has other days, and its lines are moved and removed", async ({
      page,
      api,
    }) => {
      const forms = new Forms(page, hasScript);
      const press = async (row: number, name: string) => {
        if (hasScript) await awake(page);
        const loaded = hasScript ? undefined : page.waitForEvent("load");
        await rows(page).nth(row).getByRole("button", { name }).click();
        await loaded;
      };
      await page.goto(`/t/Booking/${(await booking(api, "B0001")).id}`);
      await expect(page.getByRole("link", { name: "Delete" })).toHaveCount(0);
      await page.getByRole("link", { name: "Duplicate" }).click();
      await expect(totals(page).last()).toHaveText("£1,107.00");
      await forms.save();
      await expect(rows(page).first()).toContainText(
        "overlaps with that of the booking line “Mini digger 1.5 t”, in the booking “B0001",
      );
      await forms.input("Start").fill("2031-03-03");
      await forms.input("End").fill("2031-03-03");
      await press(0, "Move the row down");
      await forms.save();
      await expect(shown(page, "Status")).toHaveText("Held");
      expect(await items(api, "B0013")).toEqual([
        "Swivel dumper 1 t",
        "Mini digger 1.5 t",
        "Plate compactor",
      ]);

      await page.getByRole("link", { name: "Edit", exact: true }).click();
      await press(1, "Remove the row");
      await expect(totals(page).first()).toHaveText("£88.50");
      const [dumper] = (await booking(api, "B0013")).lines;
      await api.call("PATCH", `records/Line/${dumper.id}`, { rate: 70 });
      await cell(page, 0, "Day rate").fill("60");
      await forms.save();
      await expect(rows(page).first()).toContainText("Saved meanwhile: £70.00");

      // The model changes while the form is open.
      const file = await api.call<{ module: string; types: { fields: { name: string }[] }[] }>(
        "GET",
        "model/rental",
      );
      file.types[1].fields[2].name = "day_rate";
      await api.apply(file);
      await forms.save();
      await expect(shown(page, "Net")).toHaveText("£84.50");
      expect(await items(api, "B0013")).toEqual(["Swivel dumper 1 t", "Plate compactor"]);
    });
  });
}

test("a copied line keeps its price until it gets another item", async ({ page, api }) => {
  const { id, lines } = await booking(api, "B0001");
  await api.call("PATCH", `records/Item/${lines[1].item}`, { rate: 1 });
  const forms = new Forms(page, true);
  await page.goto(`/t/Booking/new?_copy=${id}&start=2031-03-03&end=2031-03-03`);
  await awake(page);
  await rows(page).nth(2).getByRole("button", { name: "Remove the row" }).click();
  await cell(page, 0, "Item").fill("plate");
  await page
    .getByRole("listbox")
    .getByRole("option", { name: /^Plate compactor/ })
    .click();
  await expect(cell(page, 0, "Day rate")).toHaveValue("24.50");
  await forms.save();
  expect((await booking(api, "B0013")).lines.map((line) => line.rate)).toEqual(["24.50", lines[1].rate]);
});

test("a merge keeps the chosen value of a field that follows a link", async ({ page, api }) => {
  const fields = [
    { name: "name", kind: "text" },
    { name: "shelf", kind: "link", to: "Box" },
    { name: "place", kind: "text", initial: "shelf.name" },
  ];
  await api.apply({ module: "m", types: [{ name: "Box", fields }] });
  const shelf = await api.create("Box", { name: "Shelf" });
  const kept = await api.create("Box", { place: "Attic" });
  const other = await api.create("Box", { shelf: shelf.id });
  await page.goto(`/t/Box/merge?_id=${kept.id}&_id=${other.id}`);
  await submit(page, "Merge");
  expect(await api.get("Box", kept.id)).toMatchObject({ shelf: shelf.id, place: "Attic" });
});

test("values are edited where they stand, and a status goes by its buttons", async ({ page, api }) => {
  const { id } = await booking(api, "B0012");
  await page.goto(`/t/Booking/${id}`);
  await awake(page);
  await shown(page, "End").locator(".value").click();
  await shown(page, "End").getByLabel("End", { exact: true }).fill("2027-01-01");
  await page.keyboard.press("Enter");
  await expect(shown(page, "End")).toContainText("A booking cannot end before it starts.");
  await api.call("PATCH", `records/Booking/${id}`, { notes: "Ring first" });
  await expect(shown(page, "Notes")).toHaveText("Ring first");
  await shown(page, "End").getByLabel("End", { exact: true }).fill("2027-01-18");
  await page.keyboard.press("Enter");
  await expect(shown(page, "Total")).toHaveText("£123.00");
  await expect(page.getByRole("link", { name: "Change End" })).toBeFocused();
  await expect(page.getByRole("button", { name: "Undo", exact: true })).toBeVisible();

  await page.getByRole("button", { name: "Cancel the booking" }).click();
  await page.getByLabel("Reason for cancelling").fill("Rain");
  await new Forms(page, true).save();
  await expect(shown(page, "Status")).toHaveText("Cancelled");
  await expect(page.getByRole("button", { name: "Hand over" })).toHaveCount(0);
});

test("a file that is dropped on its field joins those that are there", async ({ page, api }) => {
  await api.apply({
    module: "m",
    types: [{ name: "Box", fields: [{ name: "files", kind: "file", many: true }] }],
  });
  const box = await api.create("Box", {});
  await page.goto(`/t/Box/${box.id}`);
  await awake(page);
  for (const name of ["a.txt", "b.txt"]) {
    const dataTransfer = await page.evaluateHandle((name) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([name], name));
      return transfer;
    }, name);
    await shown(page, "Files").dispatchEvent("drop", { dataTransfer });
    await expect(shown(page, "Files")).toContainText(name);
  }
  expect((await api.get("Box", box.id)).files).toMatchObject([{ name: "a.txt" }, { name: "b.txt" }]);
});

test("likely duplicates are merged value by value, and that is undone in one step", async ({ page, api }) => {
  const twin = await api.create("Customer", {
    name: "dale-end roofing",
    town: "Dawley",
    sites: [{ name: "Depot" }],
  });
  await page.goto("/t/Customer");
  await page.getByRole("link", { name: "Duplicates" }).click();
  await expect(page.getByRole("heading", { level: 2 })).toHaveText(["Dale End Roofing: 2 customers"]);
  await page.getByRole("link", { name: "Merge…" }).click();
  await page.getByRole("radio", { name: "Dawley" }).check();
  await page.getByRole("button", { name: "Merge" }).click();
  await expect(page.getByText("No two agree.")).toBeVisible();
  const [merged] = await api.list("Customer", { search: "roofing", expand: "sites" });
  expect(merged).toMatchObject({ town: "Dawley", email: "dale@example.com", sites: [{}, { name: "Depot" }] });
  await page.getByRole("button", { name: "Undo" }).click();
  await expect(page.getByRole("link", { name: "Merge…" })).toBeVisible();

  const copy = await api.call<Row>("POST", `records/Customer/${twin.id}/duplicate`, { with: ["sites"] });
  await api.call("POST", `records/Customer/${twin.id}/merge`, { from: [copy.id], values: { town: "Wem" } });
  expect(await api.list("Site", { filter: "customer.town = 'Wem'" })).toHaveLength(2);
});
