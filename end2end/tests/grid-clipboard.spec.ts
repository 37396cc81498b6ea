// Copying and pasting, through the browser's real clipboard.
import { expect, test } from "../support/fixtures";
import { DESK } from "../support/models";
import { Sheet } from "../support/sheet";

test.skip(({ postgres }) => !!postgres && !process.env.EVERY_COMBINATION, "it runs on SQLite");
// All browsers of a machine may share one clipboard.
test.describe.configure({ mode: "serial" });

test("a block from a spreadsheet is read as an import reads it, and nothing is dropped unseen", async ({
  page,
  api,
}) => {
  await api.apply(DESK);
  const work = await api.create("Category", { name: "Work" });
  await api.create("Ticket", { name: "Old" });
  const sheet = await Sheet.at(page, "/t/Ticket");
  await sheet.click(0, 0);
  const lines = [
    '"Two\r\nlines"\turgent\t03/04/2026\t£1,200.50\tWork',
    '5" pipe\tSoon\t1 May 2026\t7\tHome\t\t\tmore',
    "\tNew\t\t9",
  ];
  await sheet.paste(lines.join("\r\n") + "\r\n");
  await expect(page.getByRole("status")).toContainText("Added 1 row. Due: dates are day first");
  await expect(sheet.grid.locator("[aria-invalid]")).toHaveText(["Soon", "Home", "New", "9"]);
  await expect(sheet.problems).toContainText(
    /were not pasted: 1.*Name is required.*No category has the title “Home”/s,
  );
  expect(await api.list("Ticket")).toMatchObject([
    { name: "Two\nlines", status: "Urgent", due: "2026-04-03", cost: "1200.50", category: work.id },
    { name: '5" pipe', status: "New", due: "2026-05-01", cost: "7.00", category: null },
  ]);
  await page.getByRole("button", { name: "Undo" }).click();
  await expect.poll(() => api.list("Ticket")).toMatchObject([{ name: "Old", cost: null }]);
});

test("what is copied stays text in a spreadsheet, and names the same records when it is pasted back", async ({
  page,
  api,
}) => {
  await api.apply(DESK);
  const [, twin] = await api.createAll("Category", [{ name: "Twin" }, { name: "Twin" }]);
  await api.createAll("Ticket", [
    { name: "=1+1", due: "2026-01-31", cost: 1.5, category: twin.id },
    { name: "a\n<b>" },
    { name: "c" },
  ]);
  const sheet = await Sheet.at(page, "/t/Ticket");
  await sheet.drag(sheet.cell(1, 4), sheet.cell(0, 0));
  await sheet.keys("{Control+c}");
  expect(await sheet.clipboard("text/plain")).toBe(
    '\'=1+1\tNew\t2026-01-31\t1.50\tTwin\n"a\n<b>"\tNew\t\t\t',
  );
  expect(await sheet.clipboard("text/html")).toMatch(
    /sdnum="1033;0;@"[^>]*>=1\+1<.*<td>2026-01-31<.td><td>1.50<.*a<br[^>]*>&lt;b&gt;/s,
  );

  await sheet.click(0, 3);
  await sheet.keys("{Shift+ArrowRight}", "{Control+x}", "{ArrowDown}", "{Shift+ArrowDown}", "{Control+v}");
  await expect(sheet.column(3)).toHaveText(["", "1.50", "1.50"]);
  await sheet.saved();
  expect((await api.list("Ticket")).map((ticket) => ticket.category)).toEqual([null, twin.id, twin.id]);
});

test("a large paste is one change, and a range beyond the window is copied whole", async ({ page, api }) => {
  const count = process.env.TYPELOOM_TEST_LONG ? 5000 : 400;
  await api.apply(DESK);
  await api.createAll(
    "Customer",
    Array.from({ length: count / 2 }, () => ({ name: "x", email: "x@example.com" })),
  );
  const sheet = await Sheet.at(page, "/t/Customer");
  const block = Array.from({ length: count }, (_, at) => `N${at}\tn${at}@example.com`).join("\n");
  await sheet.click(0, 0);
  await sheet.paste(block);
  await expect(page.locator(".total")).toHaveText(`${count.toLocaleString("en")} customers`, {
    timeout: 90_000,
  });
  const changes = await api.call<{ data: object[] }>("GET", "changes?limit=1");
  expect(changes.data).toMatchObject([{ source: "grid", created: count / 2, updated: count / 2 }]);
  await page.evaluate(() => navigator.clipboard.writeText("other"));
  await Sheet.at(page, "/t/Customer");
  await expect(page.locator(".total")).toContainText("customers");
  await sheet.click(0, 0);
  await sheet.keys("{Control+a}", "{Control+c}");
  await expect(async () => expect(await sheet.clipboard("text/plain")).toBe(block)).toPass();
});
