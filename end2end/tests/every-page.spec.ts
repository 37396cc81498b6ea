// Opens each kind of page, wide and narrow, light and dark. With SCREENSHOTS set to a folder, it
// also saves a picture of each there.
import { join } from "node:path";
import AxeBuilder from "@axe-core/playwright";
import type { Page } from "@playwright/test";
import type { Api } from "../support/api";
import { awake, expect, test } from "../support/fixtures";
import { Forms } from "../support/forms";
import { KINDS, example } from "../support/models";

const WIDTHS = { wide: 1280, narrow: 360 };

async function addresses(api: Api): Promise<Record<string, string>> {
  for (const name of ["helpdesk", "shelter", "media"]) {
    await api.apply(example(name));
  }
  await api.apply(KINDS);
  const first = async (type: string, filter: string) => (await api.list(type, { filter }))[0].id;
  const ticket = await first("Ticket", "any(subtasks) and any(notes where attachments is not null)");
  const [dog, category] = [
    await first("Dog", "count(pictures) > 1"),
    await first("Category", "any(tickets)"),
  ];
  await api.call("PATCH", `records/Ticket/${ticket}`, { status: "Urgent", cost: 450, category });
  await api.call("DELETE", `records/Ticket/${await first("Ticket", `id != ${ticket}`)}`);
  const media = await api.call<{ types: { fields: object[] }[] }>("GET", "model/media");
  media.types[4].fields[1] = { ...media.types[4].fields[1], kind: "text" };
  await api.call("PUT", "model/media", media);
  await api.call("PATCH", `records/Person/${await first("Person", "any(books)")}`, { born: "in winter" });
  return {
    home: "/",
    list: "/t/Ticket",
    "list-of-pictures": "/t/Dog",
    "list-filtered": `/t/Ticket?f0=status&op0=is_not&v0=Complete&f1=category&v1=${category}&sort=-due`,
    "list-empty": "/t/Sample",
    tree: "/t/Category/tree",
    "view-grouped": "/t/Ticket?view=open_by_owner",
    "view-board": "/t/Ticket?view=board",
    "view-calendar": "/t/Ticket?view=calendar&month=2026-12",
    "view-gallery": "/t/Dog?view=gallery",
    "view-tree": "/t/Category?view=outline",
    "view-editor": "/t/Ticket/views?view=open_by_owner",
    record: `/t/Ticket/${ticket}`,
    "record-with-pictures": `/t/Dog/${dog}`,
    "form-new": "/t/Sample/new",
    "form-edit": `/t/Dog/${dog}/edit`,
    "form-selection": `/t/Ticket/edit?_id=${ticket}`,
    "delete-cascading": `/t/Ticket/${ticket}/delete`,
    "delete-blocked": `/t/Category/${category}/delete`,
    "not-found": "/t/Tickets",
    search: "/search?q=th",
    elsewhere: `/t/Ticket/${ticket}/elsewhere/status`,
    neighbourhood: `/t/Ticket/${ticket}/neighbourhood?open=${category}`,
    diagram: "/admin/modules/media/diagram?type=media.Book",
    history: `/t/Ticket/${ticket}/history`,
    trash: "/t/Ticket/trash",
    roles: "/admin/roles",
    grant: "/admin/roles/helpdesk/agent/types/Ticket",
    audit: "/admin/audit",
    dashboard: "/d/overview",
    modules: "/admin",
    module: "/admin/modules/helpdesk",
    "type-editor": "/admin/modules/helpdesk/types/Ticket",
    "type-editor-field": "/admin/modules/helpdesk/types/Ticket?field=status",
    "type-settings": "/admin/modules/helpdesk/types/Ticket/settings",
    "dashboard-editor": "/d/overview/edit",
    "widget-editor": "/d/overview/widgets/10",
    "filter-editor": "/d/overview/filters?filter=opened",
    "type-layout": "/admin/modules/helpdesk/types/Ticket/layout",
    "type-editor-formula": "/admin/modules/helpdesk/types/Ticket?field=progress",
    versions: "/admin/versions",
    "versions-compare": "/admin/versions/compare?from=1&to=5",
    "versions-restore": "/admin/versions/4/restore",
    retired: "/admin/versions/retired",
    family: "/admin/modules/media/types/Item/family",
    "type-editor-heir": "/admin/modules/media/types/Book?field=author",
    "field-move": "/admin/modules/media/types/Book/fields/author/move?to=Media",
    "list-of-family": "/t/Media",
    "form-of-abstract": "/t/Media/new",
    "form-embedded": "/t/Category/new?_embedded=true",
    "delete-selection": `/t/Ticket/delete?_id=${ticket}&_id=${await first("Ticket", `id != ${ticket}`)}`,
    "list-unmatched": "/t/Ticket?search=zzzz",
    "trash-empty": "/t/Dog/trash",
    "audit-empty": "/admin/audit?from=2999-01-01",
    "widget-new": "/d/overview/widgets/new",
    "widget-remove": "/d/overview/widgets/1/remove",
    "dashboard-remove": "/d/overview/remove",
    "role-remove": "/admin/roles/helpdesk/agent/remove",
    "module-remove": "/admin/modules/shelter/remove",
    "type-remove": "/admin/modules/helpdesk/types/SubTask/remove",
    "type-remove-reviewed": "/admin/modules/media/types/Item/remove",
    "type-remove-blocked": "/admin/modules/helpdesk/types/Ticket/remove",
    "field-remove": "/admin/modules/helpdesk/types/Ticket/fields/cost/remove",
  };
}

/** Without an address, the page that is open. */
async function inspect(page: Page, name: string, address?: string): Promise<void> {
  if (address) await page.goto(address);
  await awake(page);
  for (const [size, width] of Object.entries(WIDTHS)) {
    await page.setViewportSize({ width, height: 800 });
    for (const colorScheme of ["light", "dark"] as const) {
      await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
      const where = `${name}-${size}-${colorScheme}`;
      const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
      await expect.poll(overflow, `${where} scrolls sideways`).toBeLessThanOrEqual(0);
      // Two of the four cover each layout and each palette.
      if ((size === "wide") === (colorScheme === "light")) {
        const axe = new AxeBuilder({ page })
          .setLegacyMode()
          .withTags(["wcag2a", "wcag2aa", "wcag21aa", "wcag22aa"]);
        const faults = (await axe.analyze()).violations.map((fault) => `${fault.id}: ${fault.nodes[0].html}`);
        expect.soft(faults, where).toEqual([]);
      }
      if (process.env.SCREENSHOTS) {
        await page.screenshot({ path: join(process.env.SCREENSHOTS, `${where}.png`), fullPage: true });
      }
    }
  }
}

test.skip(({ postgres }) => !!postgres, "pages look the same on either database");

test("the pages before signing in fit the screen and are accessible", async ({ page, server }) => {
  await inspect(page, "setup", server.setupLink);
  await inspect(page, "login", "/login");
});

test("the pages after signing in fit the screen and are accessible", async ({ page, api }) => {
  test.slow();
  for (const [name, address] of Object.entries(await addresses(api))) await inspect(page, name, address);
  await page.keyboard.press("Control+k");
  await page.keyboard.type("mary");
  await expect(page.locator("mark")).toHaveCount(2);
  await inspect(page, "search-box");
});

test("the pages of a new app fit the screen and are accessible", async ({ page, api }) => {
  test.slow();
  const admin = ["roles", "versions", "versions/retired", "outbox", "backups", "housekeeping", "apply"];
  for (const path of ["admin", ...admin.map((name) => `admin/${name}`), "import", "search", "developers"]) {
    await inspect(page, `empty-${path.replaceAll("/", "-")}`, `/${path}`);
  }
  await inspect(page, "empty-home", "/");
  await api.apply({ module: "m", dashboards: [{ name: "blank" }] });
  await inspect(page, "empty-dashboard", "/d/blank");
  await inspect(page, "empty-module", "/admin/modules/m");
  await inspect(page, "empty-diagram", "/admin/modules/m/diagram");
  await page.request.post("/admin/modules/m/diagram", { form: { do: "add_type", new_type: "Shelf" } });
  await inspect(page, "diagram-publish", "/admin/modules/m/diagram/publish");
});

test("the pages that hold unsaved input fit the screen and are accessible", async ({ page, api }) => {
  await api.apply(KINDS);
  const [form, tag] = [new Forms(page, true), await api.create("Tag", { name: "Ash" })];
  await page.goto(`/t/Tag/${tag.id}/edit`);
  await api.call("DELETE", `records/Tag/${tag.id}`);
  await form.save();
  await inspect(page, "unsaved");
  await page.goto("/t/Sample/new");
  await form.input("Integer").fill("many");
  await form.save();
  await inspect(page, "form-refused");
  await page.context().clearCookies();
  await form.save();
  await inspect(page, "signed-out");
});

test("the pages about logic fit the screen and are accessible", async ({ page, api }) => {
  test.slow();
  for (const name of ["lending", "blog"]) await api.apply(example(name));
  await api.call("POST", "rx/post", { "Post @sendEmail(editor@example.com)": { title: "Bees" } });
  await page.request.post("/admin/backups", { form: { _run: "backup" } });
  const [client] = await api.list("Client");
  const pages = {
    "record-of-source": `/t/Client/${client.id}`,
    action: `/actions/lending/close_all_loans?_id=${client.id}`,
    "type-logic": "/admin/modules/lending/types/Client/logic",
    "housekeeping-rule": "/admin/modules/lending/housekeeping?name=old_loans",
    housekeeping: "/admin/housekeeping",
    backups: "/admin/backups",
    outbox: "/admin/outbox",
    diagnostics: "/admin/diagnostics",
    api: "/developers?type=Loan",
    script: "/admin/modules/lending/scripts?name=close_all_loans",
  };
  for (const [name, address] of Object.entries(pages)) await inspect(page, name, address);
});

test("the import pages fit the screen and are accessible", async ({ page, api }) => {
  test.slow();
  await api.apply({ module: "shop", types: [{ name: "Part", fields: [{ name: "name", kind: "text" }] }] });
  const file = (name: string, text: string) => ({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
  const press = (name: RegExp) =>
    Promise.all([page.waitForEvent("load"), page.getByRole("button", { name }).click()]);
  await page.goto("/import");
  await awake(page);
  await page
    .getByLabel("Drop files here")
    .setInputFiles([
      file(
        "Order.csv",
        "Orders of May\n\nid,part,Placed,Total\n1,Nail,13/05/2025,$1.50\n2,Nut,,n/a\n3,Nut,,1,2\n",
      ),
      file("parts.csv", "name,Color\nNail,grey\nNut,black\n"),
    ]);
  await page.waitForURL("/import/1");
  await inspect(page, "import-preview");
  await Promise.all([
    page.waitForEvent("load"),
    page.getByLabel("Color becomes").selectOption("Leave it out"),
  ]);
  await press(/^Import 5/);
  await inspect(page, "import-refused");
  await press(/other rows/);
  await page.getByText("Undo…").click();
  await inspect(page, "import-report");
  await inspect(page, "import", "/import");
  await page.goto("/t/Order");
  await page.getByText("Import or export").click();
  await inspect(page, "list-menu");
});

test("the pages about people fit the screen and are accessible", async ({ page, api }) => {
  test.slow();
  const press = (name: string) =>
    Promise.all([page.waitForEvent("load"), page.getByRole("button", { name, exact: true }).click()]);
  await api.apply({ module: "desk", roles: [{ name: "agent" }, { name: "team_lead" }] });
  await api.create("User", { email: "contact@example.com" });
  await inspect(page, "invite", "/admin/users/invite");
  await page.getByLabel("Email").fill("agent@example.com");
  await page.getByLabel("Name").fill("First agent");
  await page.getByLabel("Agent").check();
  await press("Invite");
  await inspect(page, "invited");
  await inspect(page, "reset", await page.locator(".secret code").innerText());
  await page.goto("/account");
  await page.getByLabel("Token name").fill("Nightly export");
  await press("Make a token");
  await inspect(page, "account");
  await inspect(page, "users", "/admin/users");
  const [agent] = await api.list("User", { search: "agent" });
  await inspect(page, "user", `/admin/users/${agent.id}`);
  await press("View as");
  await inspect(page, "viewing");
});
