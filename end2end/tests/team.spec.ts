import type { Browser, Page } from "@playwright/test";
import { ADMIN, expect, test, useScripts } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { DESK } from "../support/models";
import type { Server } from "../support/server";

const MODULE = structuredClone(DESK) as typeof DESK & { dashboards: object[] };
const OWNER = { name: "owner", kind: "link", to: "User", inverse: "tickets", default: "$me.id" };
(MODULE.types[2].fields as object[]).push(OWNER);
MODULE.dashboards = [
  { name: "overview", widgets: [{ kind: "number", label: "All tickets", type: "Ticket" }] },
];

async function join(
  browser: Browser,
  server: Server,
  role: string,
  javaScriptEnabled: boolean,
): Promise<Page> {
  const form = { email: `${role}@example.com`, password: ADMIN.password };
  server.run(["user", "add", form.email, "--role", role, "--password-stdin"], form.password);
  const page = await browser.newPage({ baseURL: server.url, javaScriptEnabled });
  await page.request.post("/login", { form });
  return page;
}

const menu = (page: Page) => page.getByRole("navigation", { name: "Main" }).getByRole("link");

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    useScripts(javaScriptEnabled);
    test.beforeEach(({ api }) => api.apply(MODULE));

    test("an admin grants roles in the grid, and an agent and a viewer get just that", async ({
      page,
      api,
      browser,
      server,
    }) => {
      const secret = await api.create("Ticket", { name: "The admin's own", cost: 99 });
      await page.goto("/admin/roles");
      const ticks = {
        Agent: ["Read: Agent on Categories"],
        Viewer: ["Read: Viewer on Tickets", "View: Viewer on Overview"],
      };
      for (const [role, boxes] of Object.entries(ticks)) {
        await page.getByLabel("New role").fill(role);
        await page.getByRole("button", { name: "Add role" }).click();
        for (const box of boxes) await page.getByLabel(box).check();
      }
      await expect(page.getByLabel(ticks.Agent[0])).toBeChecked();
      await page.getByRole("button", { name: "Save rights" }).click();
      await expect(page.getByRole("status")).toHaveText("Saved the rights");
      await page.getByRole("link", { name: "Rules and fields: Agent on Tickets" }).click();
      const admin = new Forms(page, javaScriptEnabled);
      for (const right of ["Read", "Create", "Update"])
        await admin.input(right).selectOption("Own records: its owner is me");
      await admin.input("Delete").selectOption("An expression…");
      await admin.input("Delete: expression").fill("staus = 'New'");
      await admin.input("Cost").selectOption("Hidden");
      await admin.input("Status").selectOption("Read-only");
      await admin.save();
      await expect(admin.input("Delete: expression")).toHaveAccessibleDescription(/Did you mean “status”/);
      await admin.input("Delete: expression").fill("status = 'New' and owner = $me.id");
      await admin.save();
      await expect(page.getByRole("link", { name: "1 field hidden, 1 field read-only" })).toBeVisible();
      await expect(page.locator(".rule")).toHaveText([
        "Read, Create, Update where owner = $me.id",
        "Delete where status = 'New' and owner = $me.id",
      ]);

      const agent = await join(browser, server, "agent", javaScriptEnabled);
      const form = new Forms(agent, javaScriptEnabled);
      await agent.goto("/t/Ticket/new");
      await expect(menu(agent)).toHaveText(["Categories", "Tickets", "Import", "Changes"]);
      await expect(agent.getByRole("main")).not.toContainText(/Cost|Status|Customer/);
      await form.input("Name").fill("The agent's own");
      await form.save();
      await expect(shown(agent, "Owner")).toHaveText("agent@example.com");
      await agent.getByRole("link", { name: "Edit", exact: true }).click();
      await expect(agent.locator("output")).toHaveText("New");
      await agent.goto("/t/Ticket");
      await expect(agent.locator("tbody .title")).toHaveText(["The agent's own"]);
      for (const [path, status] of Object.entries({
        [`/t/Ticket/${secret.id}`]: 404,
        "/d/overview": 404,
        "/admin": 403,
      })) {
        expect((await agent.goto(path))?.status(), path).toBe(status);
      }

      const viewer = await join(browser, server, "viewer", javaScriptEnabled);
      await viewer.goto("/d/overview");
      await expect(menu(viewer)).toHaveText(["Overview", "Tickets"]);
      await expect(viewer.getByRole("main")).toContainText(/All tickets\s*2/);
      for (const path of ["/d/overview", "/t/Ticket", `/t/Ticket/${secret.id}`]) {
        await viewer.goto(path);
        const controls = viewer
          .getByRole("main")
          .locator("a, button")
          .filter({ hasText: /Edit|Delete|New (?!view)|Add |Trash|Go back/ });
        await expect(controls.or(viewer.getByRole("checkbox")), path).toHaveCount(0);
      }

      await page.goto("/admin/audit");
      await admin.pick("Who", "agent", "agent@example.com");
      await page.getByRole("button", { name: "Filter" }).click();
      await expect(page.locator(".log > li strong")).toHaveText(["Created", "Signed in"]);
      await page.goto("/admin/audit?action=rights");
      await expect(page.getByText("create where owner = $me.id").first()).toBeVisible();
      await Promise.all([agent.close(), viewer.close()]);
    });

    test("a save that a rule refuses keeps the input", async ({ api, browser, server }) => {
      const grants = [{ type: "Ticket", read: true, create: "cost < 10" }];
      await api.apply({ ...MODULE, roles: [{ name: "agent", grants }] });
      const agent = await join(browser, server, "agent", javaScriptEnabled);
      const form = new Forms(agent, javaScriptEnabled);
      await agent.goto("/t/Ticket/new");
      await form.input("Name").fill("Too dear");
      await form.input("Cost").fill("50");
      await form.save();
      await expect(agent.getByRole("alert")).toContainText("do not allow a ticket with these values");
      await expect(agent.locator("main")).toContainText("Your rights depend on this.");
      await form.input("Cost").fill("5");
      await form.save();
      await expect(agent.getByRole("heading", { level: 1 })).toHaveText("Too dear");
      await agent.close();
    });

    test("an edit of a record that was deleted meanwhile is kept", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      const ticket = await api.create("Ticket", { name: "First" });
      await page.goto(`/t/Ticket/${ticket.id}/edit`);
      await form.input("Name").fill("Typed in vain");
      await api.call("DELETE", `records/Ticket/${ticket.id}`);
      await form.save();
      await page.getByText("What you entered").click();
      await expect(page.getByText("name: Typed in vain")).toBeVisible();
      await api.call("POST", `records/Ticket/${ticket.id}/restore`);
      await page.getByRole("button", { name: "Send it again" }).click();
      await expect(page.getByRole("heading", { level: 1 })).toHaveText("Typed in vain");
    });

    test("a record goes back to a revision, and comes back from the trash", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      const ticket = await api.create("Ticket", { name: "First", cost: 1 });
      await api.create("Subtask", { name: "Along", ticket: ticket.id });
      await page.goto(`/t/Ticket/${ticket.id}/edit`);
      await api.call("PATCH", `records/Ticket/${ticket.id}`, { cost: 2 });
      await form.input("Name").fill("Second");
      await form.save();
      await expect(shown(page, "Cost")).toHaveText("2.00");
      await expect(page.locator(".changes:visible dd")).toHaveText(["First → Second", "1.00 → 2.00"]);
      await page.getByRole("button", { name: "revision 1" }).click();
      await expect(page.getByRole("heading", { level: 1 })).toHaveText("First");
      await expect(shown(page, "Cost")).toHaveText("1.00");

      await page.getByRole("link", { name: "Delete" }).click();
      await page.getByRole("button", { name: "Delete 2 records" }).click();
      await page.goto("/t/Subtask/trash");
      await page.getByRole("button", { name: "Restore" }).click();
      await expect(page.getByRole("alert")).toContainText(
        "It needs the ticket “First”, which is in the trash.",
      );
      await page.goto("/t/Ticket");
      await page.getByRole("link", { name: "Trash" }).click();
      await page.getByRole("button", { name: "Restore" }).click();
      await expect(page.getByRole("status")).toHaveText("Restored 2 records");
      await expect(page.getByRole("link", { name: "Along" })).toBeVisible();
    });
  });
}

test("the grid asks before unsaved ticks are left behind", async ({ page, api }) => {
  await api.apply({ ...MODULE, roles: [{ name: "agent", grants: [] }] });
  const asked: string[] = [];
  page.on("dialog", (dialog) => (asked.push(dialog.type()), dialog.dismiss()));
  await page.goto("/admin/roles", { waitUntil: "networkidle" });
  await page.getByLabel("Read: Agent on Categories").check();
  await page.getByRole("link", { name: "Rules and fields: Agent on Tickets" }).click({ noWaitAfter: true });
  await expect.poll(() => asked).toEqual(["beforeunload"]);
  await page.getByRole("button", { name: "Save rights" }).click();
  await expect(page.getByRole("status")).toHaveText("Saved the rights");
  expect(asked).toHaveLength(1);
});
