// Rows that move, and undos, while the user goes on entering values.
import type { Page } from "@playwright/test";
import type { Api } from "../support/api";
import { expect, test } from "../support/fixtures";
import { Sheet, delay } from "../support/sheet";

test.skip(({ postgres }) => !!postgres && !process.env.EVERY_COMBINATION, "it runs on SQLite");

const fields = [
  { name: "name", kind: "text" },
  { name: "n", kind: "integer" },
  { name: "note", kind: "text" },
  { name: "tags", kind: "text", many: true },
];

async function items(api: Api, numbers: (number | null)[]) {
  await api.apply({ module: "m", types: [{ name: "Item", fields }] });
  return api.createAll(
    "Item",
    numbers.map((n, at) => ({ name: `R${at}`, n })),
  );
}

const stored = async (api: Api, field: string) =>
  (await api.list("Item", { limit: "1000" })).map((item) => item[field]);

/** Longer than the grid waits before it lets rows move. */
const think = (page: Page) => page.waitForTimeout(2000);

test("however long the user thinks, a row that they have moved or added stays until they click", async ({
  page,
  api,
}) => {
  await items(api, [10, 20, 30, 40]);
  const sheet = await Sheet.at(page, "/t/Item?sort=n");
  await sheet.click(0, 1);
  await sheet.keys("35", "{Enter}");
  await think(page);
  await sheet.keys("21", "{Enter}", "31", "{Enter}", "41", "{Enter}", "{Home}", "New", "{Tab}", "1", "{Tab}");
  await think(page);
  await sheet.keys("{Escape}", "{ArrowDown}", "{Home}", "Last", "{Tab}", "99", "{Enter}");
  await sheet.saved();
  expect(await stored(api, "n")).toEqual([35, 21, 31, 41, 1, 99]);
  await sheet.click(1, 2);
  await expect(sheet.column(0)).toHaveText(["New", "R1", "R2", "R0", "R3", "Last"]);
});

test("a row that has left the filter stays under the cursor, and a range never grows", async ({
  page,
  api,
}) => {
  const [, , third] = await items(api, [1, 2, 3, 4, 5]);
  const sheet = await Sheet.at(page, "/t/Item?sort=n&filter=n+<+50");
  await sheet.click(0, 1);
  await sheet.keys("60", "{Tab}");
  await think(page);
  await sheet.keys("mine", "{Enter}");
  await expect(sheet.column(0)).toHaveText(["R1", "R2", "R3", "R4"]);
  await sheet.keys("{Shift+ArrowDown}");
  await api.call("PATCH", `records/Item/${third.id}`, { n: 9 });
  await expect(sheet.column(0)).toHaveText(["R1", "R3", "R4", "R2"]);
  await sheet.keys("{Delete}");
  await sheet.saved();
  expect(await stored(api, "n")).toEqual([60, null, 9, 4, 5]);
  expect(await stored(api, "note")).toEqual(["mine", null, null, null, null]);
});

test("a long range goes on from the rows that are seen, and an undo waits for it", async ({ page, api }) => {
  await items(
    api,
    Array.from({ length: 400 }, (_, at) => at),
  );
  const sheet = await Sheet.at(page, "/t/Item?sort=n");
  await expect(page.locator(".total")).toHaveText("400 items");
  await sheet.click(0, 1);
  await sheet.keys("999", "{Tab}", "x", "{Enter}", "{ArrowUp}", "{ArrowRight}");
  await sheet.saved();
  await sheet.keys("{Control+Space}", "{Control+d}");
  await expect.poll(() => stored(api, "note")).toEqual(Array(400).fill("x"));
  await sheet.saved();
  await delay(page, 300);
  await sheet.keys("{Delete}", "{Control+z}");
  await expect(page.getByRole("status")).toHaveText("Undone");
  expect(await stored(api, "note")).toEqual(Array(400).fill("x"));
});

test("an undo takes back the last entry, a refused one too, and typing goes on after it", async ({
  page,
  api,
}) => {
  const [first] = await items(api, [1, 2]);
  await api.call("PATCH", `records/Item/${first.id}`, { tags: ["a; b"] });
  const sheet = await Sheet.at(page, "/t/Item");
  await delay(page, 200);
  await sheet.click(0, 1);
  await sheet.keys("5", "{Enter}", "abc", "{Enter}");
  await expect(sheet.problems).toContainText("“abc”");
  await sheet.keys("{Control+z}");
  await expect(sheet.problems).toBeHidden();
  await sheet.keys("{ArrowUp}", "77", "{Enter}");
  await sheet.saved();
  await sheet.keys("{Control+z}", "{ArrowUp}", "77", "{Enter}");
  await sheet.saved();
  expect(await stored(api, "n")).toEqual([5, 77]);

  await sheet.click(0, 3);
  await sheet.keys("{F2}", "; c", "{Enter}");
  await expect(sheet.problems).toContainText("Keep that form");
  expect(await stored(api, "tags")).toEqual([["a; b"], []]);
});

test("entries are taken back after a sort, from outside the grid, and with other letters", async ({
  page,
  api,
}) => {
  await items(api, [1, 2]);
  const sheet = await Sheet.at(page, "/t/Item");
  await sheet.click(0, 1);
  await sheet.keys("5", "{Enter}");
  await sheet.choose("Sort ascending", "N");
  await expect(sheet.column(0)).toHaveText(["R1", "R0"]);

  await sheet.click(0, 2);
  await sheet.keys("first", "{Enter}");
  await sheet.saved();
  // In another input, the key reaches the browser's own undo, and that the grid's input.
  await page.getByRole("searchbox", { name: "Search items" }).click();
  await sheet.keys("{Control+z}");
  await expect(page.locator(".grid-input[data-editing]")).toHaveCount(0);
  await page.getByRole("heading", { name: "Items" }).click();
  await sheet.keys("{Control+z}");
  await expect(sheet.column(2)).toHaveText(["", ""]);

  await sheet.click(0, 1);
  const cyrillic = { key: "я", code: "KeyZ", windowsVirtualKeyCode: 90, modifiers: 2 };
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Input.dispatchKeyEvent", { type: "rawKeyDown", ...cyrillic });
  await expect(sheet.column(1)).toHaveText(["1", "2"]);
  await sheet.keys("{Control+z}");
  await expect(page.locator(".toast")).toContainText("nothing more to take back");
  expect(await api.list("Item")).toMatchObject([
    { name: "R0", n: 1 },
    { name: "R1", n: 2, note: null },
  ]);
});
