// The grid: its keys, its editors, its header and its scrolling. What it asks of the databases is tested in the engine.
import type { Api } from "../support/api";
import { expect, test } from "../support/fixtures";
import { DESK, KINDS } from "../support/models";
import { Sheet, delay } from "../support/sheet";
import { picture } from "../support/pictures";

test.skip(({ postgres }) => !!postgres && !process.env.EVERY_COMBINATION, "it runs on SQLite");

const name = (number: number) => `T${String(number).padStart(4, "0")}`;

async function tickets(api: Api, count: number) {
  await api.apply(DESK);
  return api.createAll(
    "Ticket",
    Array.from({ length: count }, (_, at) => ({ name: name(at), cost: at })),
  );
}

test("values that are typed down a column land each in its row, however slow the network", async ({
  page,
  api,
}) => {
  await tickets(api, 30);
  // The list is sorted by that column, and each value would move its row.
  const sheet = await Sheet.at(page, "/t/Ticket?sort=cost");
  await delay(page, 200);
  await sheet.click(0, 3);
  const values = Array.from({ length: 30 }, (_, at) => 1000 - 11 * at);
  await sheet.keys(...values.flatMap((value) => [`${value}`, "{Enter}"]));
  await expect(sheet.cell(29, 3)).toHaveText(/^681/);
  await sheet.saved();
  expect((await api.list("Ticket")).map((ticket) => Number(ticket.cost))).toEqual(values);
  await sheet.click(29, 3);
  await expect(sheet.cell(0, 0)).toHaveText(name(29));
});

test("the keys are a spreadsheet's", async ({ page, api }) => {
  const [first] = await tickets(api, 4);
  const sheet = await Sheet.at(page, "/t/Ticket");
  await sheet.click(0, 0);
  await sheet.keys("{F2}", "!", "{Tab}", "urg", "{Tab}", "31/1/2026", "{Enter}");
  await expect(sheet.active).toHaveText(name(1));
  await sheet.keys(
    "dropped",
    "{Escape}",
    "{Control+ArrowRight}",
    "{Home}",
    "{Control+End}",
    "{Control+Home}",
    "{ArrowRight}",
  );
  await expect(sheet.active).toHaveText("Urgent");
  expect(await api.get("Ticket", first.id)).toMatchObject({ name: "T0000!", status: "Urgent" });
  await sheet.keys("{Shift+ArrowRight}", "{Shift+ArrowDown}", "{Shift+ArrowDown}", "{Control+d}");
  await expect(sheet.column(2)).toHaveText(["31 Jan 2026", "31 Jan 2026", "31 Jan 2026", ""]);

  await sheet.click(1, 3);
  await sheet.click(3, 3, ["Shift"]);
  await expect(page.locator(".figures")).toHaveText("Count 3 · Sum 6.00 · Average 2");
  await sheet.keys("{Delete}");
  await expect(sheet.column(3)).toHaveText(["0.00", "", "", ""]);
  await sheet.keys("{Control+z}");
  await expect(sheet.column(3)).toHaveText(["0.00", "1.00", "2.00", "3.00"]);
  await page.getByRole("button", { name: "Redo" }).click();
  await expect(sheet.column(3)).toHaveText(["0.00", "", "", ""]);

  await sheet.click(0, 3);
  await sheet.keys("ten", "{Enter}");
  await expect(sheet.problems).toContainText("“ten” is not");
  await expect(sheet.cell(0, 3)).toHaveAttribute("aria-invalid", "true");
  await sheet.keys("{ArrowUp}", "10", "{ArrowDown}", "20", "{Shift+Enter}", "{Shift+ArrowDown}");
  await expect(sheet.problems).toBeHidden();
  await sheet.drag(page.locator(".fill-handle"), sheet.cell(3, 3));
  await expect(sheet.column(3)).toHaveText(["10.00", "20.00", "10.00", "20.00"]);

  await sheet.keys("{Control+Home}", "{Space}");
  const panel = page.getByRole("dialog", { name: /^T000/ });
  await expect(panel.getByRole("heading", { level: 1 })).toHaveText("T0000!");
  await panel.getByRole("button", { name: "Next" }).click();
  await expect(panel.getByRole("heading", { level: 1 })).toHaveText(name(1));
  await sheet.keys("{Escape}");

  const input = await page.context().newCDPSession(page);
  await input.send("Input.imeSetComposition", { text: "にほん", selectionStart: 3, selectionEnd: 3 });
  await input.send("Input.dispatchKeyEvent", {
    type: "rawKeyDown",
    key: "Enter",
    windowsVirtualKeyCode: 229,
  });
  await input.send("Input.insertText", { text: "日本" });
  await sheet.keys("語", "{Enter}");
  await sheet.saved();
  expect((await api.list("Ticket")).map((ticket) => ticket.name)).toEqual([
    "T0000!",
    "日本語",
    name(2),
    name(3),
  ]);
});

test("the last row adds records, in a child list too, and one that lacks a value waits for it", async ({
  page,
  api,
}) => {
  await api.apply(DESK);
  let sheet = await Sheet.at(page, "/t/Customer");
  await delay(page, 100);
  await sheet.click(0, 0);
  await sheet.keys("Ann", "{Tab}");
  await expect(sheet.problems).toContainText("Email is required");
  await sheet.keys("ann@example.com", "{Enter}", "Bo", "{Tab}", "bo@example.com", "{Enter}");
  await sheet.saved();
  await expect(page.locator(".total")).toHaveText("2 customers");
  expect(await api.list("Customer")).toMatchObject([
    { email: "ann@example.com" },
    { name: "Bo", email: "bo@example.com" },
  ]);

  const { id } = await api.create("Ticket", { name: "Printer" });
  sheet = await Sheet.at(page, `/t/Ticket/${id}`, "Subtasks");
  await sheet.click(0, 0);
  await sheet.keys("Order toner", "{Tab}", "{Enter}");
  await sheet.saved();
  expect(await api.list("Subtask")).toMatchObject([{ name: "Order toner", done: true, ticket: id }]);
});

test("a new row gets the column that it needs, and says if the list does not match it", async ({
  page,
  api,
}) => {
  const fields = [
    { name: "name", kind: "text" },
    { name: "why", kind: "text", required: true, level: 2 },
  ];
  await api.apply({ module: "m", types: [{ name: "Wish", fields }] });
  const sheet = await Sheet.at(page, `/t/Wish?filter=${encodeURIComponent("name = 'Tea'")}`);
  await sheet.click(0, 0);
  await sheet.keys("Cake", "{Enter}");
  await expect(page.locator(".toast")).toContainText("A new row needs Why, so that is now the last column.");
  await sheet.click(0, 1);
  await sheet.keys("It is Friday", "{Enter}");
  await expect(page.locator(".toast")).toContainText("1 new row is saved, but does not match this list");
  expect(await api.list("Wish")).toMatchObject([{ name: "Cake", why: "It is Friday" }]);
});

test("each kind has its editor in the cell", async ({ page, api }) => {
  await api.apply(KINDS);
  const [red, rose] = await api.createAll("Tag", [{ name: "Red" }, { name: "Rose" }]);
  const long = "word ".repeat(100);
  const { id } = await api.create("Sample", { text: "One", long_text: long, links: [red.id] });
  const sheet = await Sheet.at(page, "/t/Sample");
  const labels = await sheet.grid.getByRole("columnheader").allInnerTexts();
  const edit = async (label: string, ...steps: string[]) => {
    await sheet.keys("{Control+Home}", ...Array(labels.indexOf(label)).fill("{ArrowRight}"), ...steps);
  };
  const pick = (label: string) => page.getByRole("option", { name: label, exact: true }).click();
  await sheet.click(0, 0);
  await edit("Long text", "{Enter}");
  await expect(page.locator(".grid-input")).toHaveValue(long);
  await sheet.keys("{Shift+Enter}", "end", "{Enter}");
  await edit("Datetime", "2026-03-01 14:30", "{Tab}");
  await edit("Price", "€1,200.50", "{Enter}");
  await edit("Json", '{"a": 1}', "{Tab}");
  await edit("Choice", "{Enter}");
  await pick("Green");
  await edit("Choices", "{Enter}", "la", "{Enter}", "sm", "{Tab}");
  await edit("Link", "Ros");
  await pick("Rose");
  await edit("Links", "{Enter}", "Ruby");
  await pick("Create “Ruby”");
  await edit("Image", "{Enter}");
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), pick("Upload a file…")]);
  await chooser.setFiles(picture("cat.png"));
  await expect(sheet.grid.getByAltText("cat.png")).toBeAttached();
  await edit("Serial", "9");
  await expect(page.getByRole("status")).toHaveText("You cannot change this cell.");
  await sheet.saved();
  expect(await api.get("Sample", id)).toMatchObject({
    long_text: `${long}\nend`,
    datetime: expect.stringMatching(/^2026-03-01T14:30/),
    price: "1200.50",
    json: { a: 1 },
    choice: "Green",
    choices: expect.arrayContaining(["Small", "Large"]),
    link: rose.id,
    links: [red.id, expect.any(Number)],
    serial: 1,
  });
});

test("the header arranges the columns, and that is remembered", async ({ page, api }) => {
  await api.apply(DESK);
  const ann = await api.create("Customer", { name: "Ann", email: "ann@example.com" });
  await api.createAll("Ticket", [
    { name: "a", status: "Urgent", customer: ann.id },
    { name: "b" },
    { name: "c" },
  ]);
  const sheet = await Sheet.at(page, "/t/Ticket");
  const headers = sheet.grid.getByRole("columnheader");
  await sheet.choose("Hide column", "Pictures");
  await sheet.choose("Customer › Email");
  await expect(sheet.cell(0, 6)).toHaveText("ann@example.com");
  await sheet.drag(headers.nth(3).getByRole("link"), headers.nth(1));
  await expect(headers.nth(1)).toHaveText("Cost");
  const sizes = () => sheet.cell(0, 0).evaluate((cell: HTMLElement) => [cell.offsetWidth, cell.offsetHeight]);
  const [before] = await sizes();
  await sheet.drag(headers.nth(0).locator(".resizer"), headers.nth(1));
  await expect.poll(async () => (await sizes())[0]).toBeGreaterThan(before);
  const [width] = await sizes();
  await sheet.choose("Tall");
  await sheet.choose("Group by this", "Status");
  await expect(sheet.grid.getByRole("rowheader")).toHaveText([/New\s*2 tickets/, /Urgent\s*1 ticket/]);
  await sheet.choose("Sort descending", "Name");
  await expect(page).toHaveURL("/t/Ticket?sort=-name");
  await expect(sheet.column(0)).toHaveText(["c", "b", "a"]);
  await expect(headers).toHaveText([
    "Name",
    "Cost",
    "Status",
    "Due",
    "Category",
    "Customer",
    "Customer › Email",
  ]);
  await expect.poll(sizes).toEqual([width, 98]);
  await sheet.choose("Rename or edit the field", "Cost");
  await expect(page.getByLabel("Label", { exact: true })).toHaveValue("Cost");
});

test("a long list scrolls without end, and all that match are edited by a formula", async ({ page, api }) => {
  await tickets(api, 1500);
  const sheet = await Sheet.at(page, "/t/Ticket?sort=-cost");
  await expect(page.locator(".total")).toHaveText("1,500 tickets");
  await page.locator(".grid-scroll").evaluate((scroller) => (scroller.scrollTop = 750 * 38));
  await expect(sheet.cell(750, 0)).toHaveText(name(749));
  await sheet.click(752, 3);
  await sheet.keys(...Array(14).fill("{PageUp}"));
  await expect(sheet.grid.locator("tr:has([data-active]) .title")).toHaveText(/^T09\d\d$/);
  expect(await sheet.rows.count()).toBeLessThan(60);
  await sheet.keys("{Control+ArrowDown}", "5", "{Enter}", "{Control+Space}");
  await expect(page.locator(".figures")).toContainText("Count 1,500 · Sum 1,124,255.00");

  await Sheet.at(page, "/t/Ticket?filter=cost+<+120");
  await page.getByLabel(`Select ${name(1)}`).check();
  await page.getByRole("button", { name: "Select all 120 that match" }).click();
  await page.getByLabel(`Select ${name(2)}`).uncheck();
  await page.getByRole("button", { name: "Edit" }).click();
  await page.locator(".entry", { hasText: "Cost" }).getByText("Use a formula").click();
  await page.getByLabel("Formula for Cost").fill("cost * 1.05");
  await page.getByRole("button", { name: "Save", exact: true }).click();
  await expect(page.getByRole("status")).toContainText("Saved 119 tickets");
  const costs = await api.list("Ticket", { filter: "name in ('T0001', 'T0002', 'T0119', 'T0120')" });
  expect(costs.map((ticket) => ticket.cost)).toEqual(["1.05", "2.00", "124.95", "120.00"]);
});

test("a row that leaves the filter is counted out, and the ticks stay", async ({ page, api }) => {
  await tickets(api, 3);
  const sheet = await Sheet.at(page, "/t/Ticket?filter=cost+<+5");
  await page.getByLabel(`Select ${name(2)}`).check();
  await sheet.click(0, 3);
  await sheet.keys("9", "{Enter}");
  await expect(sheet.column(0)).toHaveText([name(1), name(2)]);
  await expect(page.locator(".total")).toHaveText("2 tickets");
  await expect(page.getByLabel(`Select ${name(2)}`)).toBeChecked();
  await expect(sheet.active).toHaveText("1.00");
});
