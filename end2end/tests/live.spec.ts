// Pages follow what other people change.

import type { Page } from "@playwright/test";

import { ADMIN, awake, expect, test } from "../support/fixtures";
import { shown } from "../support/forms";
import { Server } from "../support/server";

const MODULE = {
  module: "work",
  types: [
    {
      name: "Task",
      parent: "above",
      fields: [
        { name: "name", kind: "text" },
        { name: "state", kind: "choice", choices: ["Open", "Held", "Done"], default: "Open" },
        { name: "due", kind: "date", default: "today()" },
        { name: "above", kind: "link", to: "Task" },
      ],
    },
  ],
  views: [
    { name: "board", type: "Task", kind: "board", group: "state" },
    { name: "month", type: "Task", kind: "calendar", date: "due" },
    { name: "wall", type: "Task", kind: "gallery" },
  ],
  dashboards: [
    {
      name: "figures",
      widgets: [
        { kind: "number", type: "Task" },
        { kind: "bar", type: "Task", group: "state" },
      ],
    },
  ],
};

const lane = (page: Page, state: string) => page.locator(`[data-lane="${state}"]`);

test.beforeEach(({ api }) => api.apply(MODULE));

test("eight tabs follow over one connection, and keep what is open and typed", async ({ api, page }) => {
  const [paint, plan] = await api.createAll("Task", [{ name: "Paint" }, { name: "Plan" }]);
  const open = async (address: string) => {
    const tab = await page.context().newPage();
    await tab.goto(address);
    return tab;
  };
  const lists: Page[] = [];
  for (const end of ["?view=month", "?view=wall", "/tree", "/tree", "/tree"])
    lists.push(await open(`/t/Task${end}`));
  const [record, dashboard] = [await open(`/t/Task/${paint.id}`), await open("/d/figures")];
  await page.goto("/t/Task?view=board");
  await page.getByLabel("Move Plan").click();
  await page.locator(`#card-${plan.id} select`).selectOption("Held");
  const search = page.getByRole("searchbox", { name: "Search tasks" });
  await search.fill("half a wo");

  await api.call("PATCH", `records/Task/${paint.id}`, { name: "Repaint", state: "Done" });
  await api.create("Task", { name: "Sweep" });
  await expect(lane(page, "Done")).toContainText("Repaint");
  await expect(lane(page, "Open")).toContainText("Sweep");
  await expect(search).toBeFocused();
  await expect(search).toHaveValue("half a wo");
  await expect(page.locator(`#card-${plan.id} select`)).toBeVisible();
  await expect(page.locator(`#card-${plan.id} select`)).toHaveValue("Held");
  for (const tab of lists) await expect(tab.getByRole("link", { name: "Sweep", exact: true })).toBeVisible();
  await expect(shown(record, "State")).toHaveText("Done");
  await expect(record).toHaveTitle(/Repaint/);
  await expect(dashboard.locator(".figure")).toHaveText("3");
  const plotted =
    "Object.values(Chart.instances).map((chart) => chart.data.datasets[0].data.filter(Boolean))";
  await expect.poll(() => dashboard.evaluate(plotted)).toEqual([[2, 1]]);

  await api.call("DELETE", `records/Task/${paint.id}`);
  await expect(record.getByText("It may have been deleted.")).toBeVisible();
  await api.call("POST", `records/Task/${paint.id}/restore`);
  await expect(shown(record, "State")).toHaveText("Done");
});

test("a drag is not disturbed, and a card that someone else has moved shows where it is", async ({
  api,
  page,
}) => {
  const paint = await api.create("Task", { name: "Paint" });
  await page.goto("/t/Task?view=board");
  await awake(page);
  await page.locator(`#card-${paint.id}`).hover({ position: { x: 4, y: 4 } });
  await page.mouse.down();
  await lane(page, "Held").hover();
  const readAgain = page.waitForResponse(/view=board/);
  await api.call("PATCH", `records/Task/${paint.id}`, { state: "Done" });
  await readAgain;
  await lane(page, "Held").hover();
  await expect(lane(page, "Open")).toContainText("Paint");
  await page.mouse.up();
  await expect(page.locator("#outcome")).toHaveText(/Someone else has moved this card/);
  await expect(lane(page, "Done")).toContainText("Paint");
});

test("a page follows another server, without a shared worker too", async ({ api, page, server }) => {
  const other = new Server();
  Object.assign(other.env, server.env);
  try {
    await other.launch();
    await page.addInitScript("delete window.SharedWorker");
    await page.goto(`${other.url}/t/Task?view=wall`);
    await api.create("Task", { name: "Paint" });
    await expect(page.getByRole("link", { name: "Paint" })).toBeVisible();
    await page.goto("about:blank");
  } finally {
    await other.stop();
  }
});

test("a lost connection shows, and the page catches up", async ({ api, page, server }) => {
  await page.goto("/t/Task?view=board");
  await awake(page);
  await api.create("Task", { name: "Plan" });
  await expect(lane(page, "Open")).toContainText("Plan");
  const listen = new URL(server.url).host;
  await server.kill();
  await expect(page.locator("html[data-offline] #connection")).toHaveText(/The connection is lost/);
  server.run(["import", server.file("tasks.csv", "name\nPaint\n"), "--type", "Task"]);
  await server.launch(undefined, listen);
  await expect(lane(page, "Open")).toContainText("Paint");
  await expect(page.locator("html")).not.toHaveAttribute("data-offline");

  await page.request.post("/logout", { form: ADMIN });
  await expect(page.locator("#connection")).toHaveText(/You are signed out/);
});
