import type { Page } from "@playwright/test";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { colleague, submit } from "../support/people";

const TASKS = {
  module: "work",
  types: [
    {
      name: "Task",
      fields: [
        { name: "name", kind: "text" },
        { name: "state", kind: "choice", choices: ["Open", "Done"], default: "Open" },
      ],
    },
  ],
  views: [{ name: "board", type: "Task", kind: "board", group: "state" }],
  roles: [
    { name: "clerk", grants: [{ type: "Task", read: true, create: true, update: true, delete: true }] },
  ],
};

test.beforeEach(({ api }) => api.apply(TASKS));

async function pressKeys(page: Page, keys: string): Promise<void> {
  await awake(page);
  await Promise.all([page.waitForEvent("load"), page.keyboard.press(keys)]);
}

test.describe("without JavaScript", () => {
  useScripts(false);

  test("a notice undoes a create, and the next one redoes it", async ({ page, api }) => {
    await page.goto("/t/Task/new");
    await page.getByLabel("Name").fill("Sweep");
    await submit(page, "Save");
    await submit(page, "Undo");
    await expect(page).toHaveURL("/t/Task");
    expect(await api.list("Task")).toEqual([]);
    await submit(page, "Redo");
    await expect(page.getByRole("status")).toHaveText("Redone");
    expect(await api.list("Task")).toMatchObject([{ name: "Sweep" }]);
  });
});

test("the keys undo and redo a save and the move of a card, but not while typing", async ({ page, api }) => {
  const { id } = await api.create("Task", { name: "Sweep" });
  await page.goto(`/t/Task/${id}/edit`);
  await page.getByLabel("Name").fill("Mop");
  await submit(page, "Save");
  await awake(page);
  await page.keyboard.press("Control+k");
  await page.keyboard.type("x");
  await page.keyboard.press("Control+z");
  await expect(page.locator("input:focus")).toHaveValue("");
  await page.keyboard.press("Escape");
  await expect(page.locator("input:focus")).toHaveCount(0);
  await pressKeys(page, "Control+z");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Sweep");
  await pressKeys(page, "Control+Shift+Z");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Mop");

  await page.goto("/t/Task?view=board");
  await awake(page);
  await page.locator("[draggable=true]").dragTo(page.locator("[data-lane=Done]"));
  await expect(page.getByRole("button", { name: "Undo" })).toBeVisible();
  await pressKeys(page, "Control+z");
  await expect(page.locator("[data-lane=Open]")).toContainText("Mop");
});

test("an older change is undone around a colleague's later edit", async ({ page, api, browser, server }) => {
  const tasks = await api.createAll("Task", [{ name: "Sweep" }, { name: "Mop" }]);
  await api.call(
    "PATCH",
    "records/Task",
    tasks.map(({ id, name }) => ({ id, name: `${name} twice` })),
  );
  const ann = await colleague(browser, server, "ann", ["--role", "clerk"]);
  await ann.goto(`/t/Task/${tasks[1].id}/edit`);
  await ann.getByLabel("Name").fill("Polish");
  await submit(ann, "Save");
  await ann.getByRole("link", { name: "Changes" }).click();
  await expect(ann.locator(".log a")).toHaveText(["Changed the task “Polish”"]);
  await ann.close();

  await page.goto("/changes");
  await page.getByRole("link", { name: "Changed 2 tasks" }).click();
  await expect(page.locator(".note li")).toHaveText(["Task: Polish · Name · It has been changed since."]);
  await submit(page, "Undo the rest");
  await expect(page.getByText("has been undone already")).toBeVisible();
  expect(await api.get("Task", tasks[0].id)).toMatchObject({ name: "Sweep" });
  expect(await api.get("Task", tasks[1].id)).toMatchObject({ name: "Polish" });
});

test("ticked records come out of the trash together, and go back together", async ({ page, api }) => {
  const tasks = await api.createAll("Task", [{ name: "Sweep" }, { name: "Mop" }, { name: "Dust" }]);
  for (const { id } of tasks) await api.call("DELETE", `records/Task/${id}`);
  await page.goto("/t/Task/trash");
  await awake(page);
  await page.getByLabel("Tick all").check();
  await page.getByRole("checkbox", { name: "Mop" }).uncheck();
  await submit(page, "Restore the ticked records");
  await expect(page.getByRole("status")).toHaveText("Restored 2 records");
  await submit(page, "Undo");
  await expect(page.locator(".log li")).toHaveCount(3);
});
