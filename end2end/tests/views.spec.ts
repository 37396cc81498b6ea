import type { Page } from "@playwright/test";
import type { Api } from "../support/api";
import { Editor } from "../support/editor";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { example } from "../support/models";
import { Sheet } from "../support/sheet";

const TASK = {
  name: "Task",
  checks: [{ rule: "state != 'Done' or cost > 0", message: "What is done has a cost." }],
  fields: [
    { name: "name", kind: "text", required: true },
    { name: "state", kind: "choice", choices: ["Open", "Done", "Parked"], required: true },
    { name: "cost", kind: "integer" },
    { name: "at", kind: "datetime" },
    { name: "team", kind: "link", to: "Team", inverse: "tasks" },
    { name: "double", kind: "computed", formula: "2 * cost" },
  ],
};
const TEAM = { name: "Team", fields: [{ name: "name", kind: "text" }] };

async function start(api: Api, views: object[] = []): Promise<number[]> {
  await api.apply({ module: "m", types: [TASK, TEAM], views, roles: [{ name: "clerk" }] });
  await api.create("Team", { name: "Joiners" });
  const tasks = await api.createAll("Task", [
    { name: "Saw", state: "Open", cost: 5, at: "2026-03-31T23:30:00Z" },
    { name: "Glue", state: "Done", cost: 7, at: "2026-03-02T10:00:00Z" },
    { name: "Sand", state: "Open" },
  ]);
  return tasks.map((task) => task.id);
}

const lane = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
const cards = (page: Page, name: string) => lane(page, name).locator(".card-title");
const BOARD = { name: "board", type: "Task", kind: "board", group: "state" };

for (const hasScript of [true, false]) {
  test.describe(hasScript ? "with JavaScript" : "without JavaScript", () => {
    useScripts(hasScript);

    test("a filtered list is saved as a view, grouped, shared and removed", async ({ page, api }) => {
      const ids = await start(api);
      for (const [at, name] of ["Saw edge", "Glue edge", "Sand edge"].entries())
        await api.call("PATCH", `records/Task/${ids[at]}`, { name });
      await api.create("Task", { name: "Paint", state: "Open" });
      const editor = new Editor(page, hasScript);
      await page.goto("/t/Task?f0=name&op0=lacks&v0=and&sort=-cost&search=e");
      await editor.go("Save as a view");
      await editor.set({ Label: "Costs", "Group by": "State", "Column 1": "Cost", "Total 1": "Sum of cost" });
      await editor.press("Save view");
      const rows = [
        /Open\s*1 task\s*5/,
        /Saw edge\s*5/,
        /Done\s*1 task\s*7/,
        /Glue edge\s*7/,
        /Total\s*2 tasks\s*12/,
      ];
      await expect(page.locator("tbody tr, tfoot tr")).toHaveText(rows);
      expect(await api.call("GET", "model/m")).not.toHaveProperty("views");

      await editor.go("Edit view");
      await editor.set({ "Share it with admins and these roles": true, Kind: "Board" });
      await editor.press("Save view");
      await expect(cards(page, "Open")).toHaveText(["Saw edge"]);
      await expect(page.getByRole("navigation", { name: "View" }).getByRole("link")).toHaveText([
        "Table",
        "Costs",
      ]);
      expect(await api.call("GET", "model/m")).toMatchObject({
        views: [{ name: "costs", kind: "board", group: "state", sort: "-cost", search: "e" }],
        roles: [{ views: ["costs"] }],
      });

      await editor.go("Edit view");
      await editor.press("Remove view");
      expect(await api.call("GET", "model/m")).toHaveProperty("views");
      await editor.press("Remove");
      expect(await api.call("GET", "model/m")).not.toHaveProperty("views");
    });

    test("a card is moved by its own form", async ({ page, api }) => {
      const [saw] = await start(api, [BOARD]);
      await page.goto("/t/Task?view=board");
      if (hasScript) await awake(page);
      await page.getByLabel("Move Saw").click();
      await page.getByRole("combobox", { name: "New state" }).selectOption("Parked");
      await page.getByRole("button", { name: "Move", exact: true }).click();
      await expect(cards(page, "Parked")).toHaveText(["Saw"]);
      expect(await api.get("Task", saw)).toMatchObject({ state: "Parked", cost: 5 });
    });

    test("a wide board sends no list of its columns with each card, and moves it all the same", async ({
      page,
      api,
    }) => {
      const states = Array.from({ length: 12 }, (_, n) => `Step ${n + 1}`);
      const fields = [
        { name: "name", kind: "text" },
        { name: "state", kind: "choice", choices: states },
      ];
      await api.apply({ module: "m", types: [{ name: "Task", fields }], views: [BOARD] });
      const saw = await api.create("Task", { name: "Saw", state: "Step 2" });
      await page.goto("/t/Task?view=board");
      if (hasScript) await awake(page);
      await expect(page.locator(".mover option")).toHaveText(["Step 2"]);
      await page.getByLabel("Move Saw").click();
      if (!hasScript) await page.getByRole("link", { name: "Move", exact: true }).click();
      const state = page.getByRole("combobox", { name: hasScript ? "New state" : "State" });
      await expect(state).toHaveValue("Step 2");
      await state.selectOption("Step 3");
      await page.getByRole("button", { name: hasScript ? "Move" : "Save", exact: true }).click();
      await expect(cards(page, "Step 3")).toHaveText(["Saw"]);
      if (hasScript) await lane(page, "Step 3").getByRole("listitem").dragTo(lane(page, "Step 1"));
      await expect
        .poll(() => api.get("Task", saw.id))
        .toMatchObject({ state: hasScript ? "Step 1" : "Step 3" });
    });

    test("a record's page and form are arranged in the layout editor", async ({ page, api }) => {
      const [saw] = await start(api);
      const editor = new Editor(page, hasScript);
      await page.goto("/admin/modules/m/types/Task/layout");
      await editor.set({
        "Section of Cost": "Money",
        "Section of Double": "Money",
        "Ask for At when creating": false,
      });
      await editor.press("Save layout");
      await editor.press("Move Double up");
      await editor.press("Move the section Money up");
      await page.goto(`/t/Task/${saw}`);
      await expect(page.locator(".fields :is(h2, dt)")).toHaveText([
        "Money",
        "Double",
        "Cost",
        "Name",
        "State",
        "At",
        "Team",
      ]);
      await page.goto("/t/Task/new");
      await expect(page.locator(".entry > .field > label")).toHaveText(["Cost", "Name", "State", "Team"]);
      await page.goto(`/t/Task/${saw}/edit`);
      await expect(editor.input("At")).toBeVisible();

      await page.goto("/admin/modules/m/types/Team/layout");
      await editor.set({ "Show Tasks": false });
      await editor.press("Save layout");
      await page.goto(`/t/Team/${(await api.list("Team"))[0].id}`);
      await expect(page.getByRole("main").getByRole("heading", { level: 2 })).toHaveText(["Activity"]);
    });
  });
}

test("a card is dragged to another column, unless a check refuses it", async ({ page, api }) => {
  const [saw, , sand] = await start(api, [BOARD]);
  await api.call("PATCH", `records/Task/${sand}`, { cost: 0 });
  await page.goto("/t/Task?view=board");
  await awake(page);
  await page.locator(`#card-${saw}`).dragTo(lane(page, "Done"));
  await expect(cards(page, "Done")).toHaveText(["Saw", "Glue"]);
  await page.locator(`#card-${sand}`).dragTo(lane(page, "Done"));
  await expect(page.locator("#outcome")).toContainText("What is done has a cost.");
  await expect(cards(page, "Open")).toHaveText(["Sand"]);
  expect((await api.list("Task")).map((task) => task.state)).toEqual(["Done", "Done", "Open"]);
});

test("cells are edited in place by keyboard, and totals follow", async ({ page, api }) => {
  const [saw, glue] = await start(api, [{ name: "all", type: "Task", totals: ["sum(cost)"] }]);
  const sheet = await Sheet.at(page, "/t/Task?view=all");
  await sheet.click(1, 2);
  await sheet.keys("ten", "{Enter}");
  await expect(sheet.problems).toContainText("“ten”");
  await sheet.keys("{ArrowUp}", "10", "{Enter}");
  await expect(page.locator("tfoot")).toContainText("15");

  await sheet.click(0, 1);
  await sheet.keys(
    "P",
    "{Escape}",
    "{ArrowRight}",
    "777",
    "{Escape}",
    "{ArrowRight}",
    "{ArrowRight}",
    "Join",
  );
  await expect(page.getByRole("option", { name: "Joiners" })).toBeVisible();
  await sheet.keys("{Tab}");
  await expect(sheet.cell(0, 4)).toHaveText("Joiners");
  await sheet.saved();

  await sheet.keys("{Enter}");
  await expect(page.getByRole("status")).toHaveText("You cannot change this cell.");
  expect(await api.get("Task", saw)).toMatchObject({ state: "Open", cost: 5, _rev: 2 });
  expect(await api.get("Task", glue)).toMatchObject({
    state: "Done",
    double: 20,
    at: "2026-03-02T10:00:00Z",
  });
});

test("a calendar puts a moment on the viewer's day, and a full day leads to its list", async ({
  page,
  api,
}) => {
  await start(api, [{ name: "days", type: "Task", kind: "calendar", date: "at" }]);
  const crowd = Array.from({ length: 510 }, () => ({
    name: "Crowd",
    state: "Open",
    at: "2026-03-01T10:00:00Z",
  }));
  await api.createAll("Task", crowd);
  await page.goto("/account");
  await page.getByLabel("Time zone").selectOption("Asia/Tokyo");
  await new Editor(page).press("Save");
  await page.goto("/t/Task?view=days&month=2026-03");
  const day = (date: string) => page.locator(".days > li", { has: page.locator(`[datetime="${date}"]`) });
  await expect(day("2026-03-02").locator(".event")).toHaveText(["Glue"]);
  await expect(day("2026-04-01").locator(".event")).toHaveText(["Saw"]);
  await expect(page.locator(".days > li")).toHaveCount(42);
  await day("2026-03-01").getByRole("link", { name: "505 more" }).click();
  await expect(page.locator(".total")).toHaveText("510 tasks");

  await page.goBack();
  await page.getByRole("link", { name: "Next month" }).click();
  await expect(page.getByRole("heading", { level: 2 })).toHaveText("April 2026");
  await page.getByRole("link", { name: "Without a date" }).click();
  await expect(page.locator("td.title")).toHaveText(["Sand"]);
});

test("the helpdesk's gallery has pictures, and its tree counts that are never stale", async ({
  page,
  api,
}) => {
  await api.apply(example("helpdesk"));
  await page.goto("/t/Account?view=pictures&search=team");
  await expect(page.locator(".card-title")).toHaveText(["Finance team", "Platform team"]);
  await expect(page.locator(".wall img").first()).not.toHaveJSProperty("naturalWidth", 0);

  const [[billing], [ticket]] = [
    await api.list("Category", { search: "Billing" }),
    await api.list("Ticket", { search: "printer" }),
  ];
  await api.call("PATCH", `records/Ticket/${ticket.id}`, { category: billing.id });
  await page.goto("/t/Category?view=outline&filter=name in ('Customers', 'Billing', 'Equipment')");
  await expect(page.locator(".tree-row")).toHaveText([
    /Customers\s*Tickets\s*0/,
    /Billing\s*Tickets\s*6/,
    /Equipment\s*Tickets\s*2/,
  ]);
  await expect(page.locator(".tree ul ul .tree-row")).toHaveCount(1);
});
