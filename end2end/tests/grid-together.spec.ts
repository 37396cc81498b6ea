// Two people in one grid, and a connection that is lost.
import { ADMIN, expect, test } from "../support/fixtures";
import { DESK } from "../support/models";
import { submit } from "../support/people";
import { Sheet } from "../support/sheet";

test("two users see each other's edits, and neither overwrites the other unnoticed", async ({
  page,
  api,
  browser,
  server,
}) => {
  await api.apply(DESK);
  const [, second] = await api.createAll("Ticket", [
    { name: "b", cost: 1 },
    { name: "c", cost: 2 },
  ]);
  server.run(["user", "add", "bo@example.com", "--admin", "--password-stdin"], ADMIN.password);
  const context = await browser.newContext();
  await context.request.post("/login", { form: { ...ADMIN, email: "bo@example.com" } });
  const [mine, theirs] = [
    await Sheet.at(page, "/t/Ticket?sort=name"),
    await Sheet.at(await context.newPage(), "/t/Ticket?sort=name"),
  ];

  await mine.click(1, 3);
  await mine.keys("4");
  await theirs.click(2, 0);
  await theirs.keys("a", "{Enter}");
  await theirs.click(1, 3);
  await theirs.keys("7", "{Enter}");
  await expect(mine.column(0)).toHaveText(["a", "b", "c"]);
  await expect(mine.active).toHaveText("7.00");
  await expect(page.locator(".grid-input")).toHaveValue("4");
  await mine.keys("2", "{Enter}");
  await expect(mine.problems).toContainText("Someone else has changed this to “7.00” meanwhile");
  expect((await api.get("Ticket", second.id)).cost).toBe("7.00");
  await mine.keys("{ArrowUp}", "{Enter}", "{Enter}");
  // The row that they added is still where they typed it.
  await expect(theirs.column(3)).toHaveText(["1.00", "42.00", ""]);
  await context.close();
});

test("edits wait while there is no connection, and a lost answer adds no second record", async ({
  page,
  api,
  postgres,
}) => {
  test.skip(!!postgres, "it runs on SQLite");
  await api.apply(DESK);
  page.removeAllListeners("console");
  const sheet = await Sheet.at(page, "/t/Ticket");
  await page.route("**/_fn/edit_cells", async (route) => {
    await route.fetch();
    await route.abort();
  });
  await sheet.click(0, 0);
  await sheet.keys("One", "{Enter}", "Two", "{Enter}");
  await expect(page.locator(".saving")).toHaveText("No connection. Edits that are waiting: 2");
  await page.unrouteAll({ behavior: "wait" });
  await sheet.saved();
  await expect(sheet.column(0)).toHaveText(["One", "Two"]);
  expect((await api.list("Ticket")).map((ticket) => ticket.name)).toEqual(["One", "Two"]);
});

test("a record's page follows changes around a child list that is being edited", async ({ page, api }) => {
  await api.apply(DESK);
  const { id } = await api.create("Ticket", { name: "Printer" });
  const sheet = await Sheet.at(page, `/t/Ticket/${id}`, "Subtasks");
  await sheet.click(0, 0);
  await sheet.keys("Order ");
  await api.call("PATCH", `records/Ticket/${id}`, { name: "Scanner" });
  await api.create("Subtask", { name: "Unplug", ticket: id });
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Scanner");
  await expect(sheet.cell(0, 0)).toHaveText("Unplug");
  await sheet.keys("toner", "{Enter}");
  await sheet.saved();
  expect((await api.list("Subtask")).map((task) => task.name)).toEqual(["Unplug", "Order toner"]);
});

test("a column through links, the side panel and a child list that comes back all follow changes", async ({
  page,
  api,
  postgres,
}) => {
  test.skip(!!postgres, "it runs on SQLite");
  await api.apply(DESK);
  const customer = await api.create("Customer", { name: "Acme", email: "acme@example.com" });
  const ticket = await api.create("Ticket", { name: "Printer", customer: customer.id });
  await api.create("Subtask", { name: "Toner", ticket: ticket.id });
  let sheet = await Sheet.at(page, "/t/Subtask");
  await sheet.choose("Ticket › Customer");
  await sheet.choose("Hide column", "Done");
  await expect(sheet.rows).toContainText("Acme");
  await api.call("PATCH", `records/Customer/${customer.id}`, { name: "Apex" });
  await expect(sheet.rows).toContainText("Apex");

  await page.getByRole("link", { name: "New view" }).click();
  await page.getByLabel("Label").fill("Mine");
  await submit(page, "Save view");
  await expect(sheet.grid.getByRole("columnheader")).toHaveText(["Name", "Ticket", "Ticket › Customer"]);

  sheet = await Sheet.at(page, "/t/Ticket");
  await sheet.click(0, 1);
  await sheet.keys("{Space}");
  await expect(page.locator(".side-panel")).toContainText("Toner");
  await api.create("Subtask", { name: "Drum", ticket: ticket.id });
  await expect(page.locator(".side-panel")).toContainText("Drum");

  sheet = await Sheet.at(page, `/t/Ticket/${ticket.id}`, "Subtasks");
  await api.call("DELETE", `records/Ticket/${ticket.id}`);
  await expect(sheet.grid).toBeHidden();
  const { data } = await api.call<{ data: { id: number }[] }>("GET", "changes");
  await api.call("POST", `changes/${data[0].id}/undo`);
  await expect(sheet.column(0)).toHaveText(["Toner", "Drum"]);
});
