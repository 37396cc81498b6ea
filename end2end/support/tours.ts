// Tours that open each kind of page between them, for the tests that must hold on every page.
import type { Page } from "@playwright/test";
import type { Api } from "./api";
import { totp } from "./authenticator";
import { awake, expect } from "./fixtures";
import { KINDS, example } from "./models";
import type { Server } from "./server";
import { Sheet } from "./sheet";

/** Checks the page at an address, or without one the page that is open. */
export type Inspect = (name: string, address?: string) => Promise<void>;

type Tour = {
  page: Page;
  api: Api;
  inspect: Inspect;
  /** Gives one of our English texts in the language of the pages. */
  say: (text: string) => string;
};

/** What the tours enter, and what they delete from the examples. */
export const ENTERED = [
  ["many", "Shelf", "Nightly export", "editor@example.com", "csv"],
  ["Order", "Orders of May", "id", "Placed", "Total", "Color", "Nail", "Nut", "n/a", "grey", "black"],
  example("helpdesk"),
];

export async function beforeSigningIn(server: Server, inspect: Inspect): Promise<void> {
  await inspect("setup", server.setupLink);
  await inspect("login", "/login");
  await inspect("forgot", "/forgot");
}

export const TOURS: Record<string, (tour: Tour) => Promise<void>> = {
  "the pages after signing in": async ({ page, api, inspect }) => {
    for (const [name, address] of Object.entries(await addresses(api))) await inspect(name, address);
    await page.keyboard.press("Control+k");
    await page.keyboard.type("mary");
    await expect(page.locator("mark")).toHaveCount(2);
    await inspect("search-box");
  },

  "the pages of a new app": async ({ page, api, inspect }) => {
    const admin = ["roles", "versions", "versions/retired", "outbox", "backups", "housekeeping", "apply"];
    for (const path of ["admin", ...admin.map((name) => `admin/${name}`), "import", "search", "developers"]) {
      await inspect(`empty-${path.replaceAll("/", "-")}`, `/${path}`);
    }
    await inspect("empty-home", "/");
    await api.apply({ module: "m", dashboards: [{ name: "blank" }] });
    await inspect("empty-dashboard", "/d/blank");
    await inspect("empty-module", "/admin/modules/m");
    await inspect("empty-diagram", "/admin/modules/m/diagram");
    await page.request.post("/admin/modules/m/diagram", { form: { do: "add_type", new_type: "Shelf" } });
    await inspect("diagram-publish", "/admin/modules/m/diagram/publish");
  },

  "the pages that hold unsaved input": async ({ page, api, inspect, say }) => {
    await api.apply(KINDS);
    const tag = await api.create("Tag", { name: "Ash" });
    await page.goto(`/t/Tag/${tag.id}/edit`);
    await api.call("DELETE", `records/Tag/${tag.id}`);
    await press(page, say("Save"));
    await inspect("unsaved");
    await page.goto("/t/Sample/new");
    await page.getByLabel("Integer", { exact: true }).fill("many");
    await press(page, say("Save"));
    await inspect("form-refused");
    await page.context().clearCookies();
    await press(page, say("Save"));
    await inspect("signed-out");
  },

  "the pages of lines, rules and merging": async ({ page, api, inspect, say }) => {
    await api.apply(example("rental"));
    const [booking] = await api.list("Booking", { filter: "status = 'Held'" });
    const twins = await api.createAll("Customer", [{ name: "Ash" }, { name: "ash", town: "Ludlow" }]);
    const types = "/admin/modules/rental/types";
    await inspect("record-with-lines", `/t/Booking/${booking.id}`);
    await page.locator(".edit-value").last().click();
    await expect(page.getByRole("button", { name: say("Save"), exact: true })).toBeVisible();
    await inspect("value-in-place");
    await inspect("form-with-lines", `/t/Booking/${booking.id}/edit`);
    await inspect("duplicates", "/t/Customer/duplicates");
    await inspect("merge", `/t/Customer/merge?_id=${twins[0].id}&_id=${twins[1].id}`);
    await inspect("rules", `${types}/Booking/rules`);
    await inspect("rules-of-field", `${types}/Invoice/fields/status/rules`);
    await inspect("rules-lock", `${types}/Booking/rules/lock`);
    await inspect("rules-overlap", `${types}/Line/rules/overlap?number=1`);
  },

  "the screens of a firm": async ({ page, api, inspect }) => {
    await api.apply(example("rental"));
    const [[customer], [site]] = [await api.list("Customer"), await api.list("Site")];
    const pages = {
      "start-page": "/d/today?w11.on=2027-01-04",
      "side-by-side": `/d/customers?customer=${customer.id}`,
      pivot: "/d/takings?hired.from=2026-12-01&hired.to=2027-01-31",
      "cards-with-buttons": "/d/my_day",
      timeline: "/t/Line?view=planner&on=2026-12-01&scale=quarter",
      "calendar-of-periods": "/t/Booking?view=diary&month=2026-12",
      "calendar-week": "/t/Booking?view=diary&on=2026-12-07&scale=week",
      "list-of-figure": "/t/Booking?total=sum(net)",
    };
    for (const [name, address] of Object.entries(pages)) await inspect(name, address);
    const maps = {
      map: "/t/Site?view=places",
      "record-on-map": `/t/Site/${site.id}`,
      "map-picker": `/t/Site/${site.id}/edit`,
    };
    for (const [name, address] of Object.entries(maps)) {
      await page.goto(address);
      await expect(page.locator(".map-marker").first()).toBeAttached();
      await expect(page.locator(".map-country").first()).toBeAttached();
      await inspect(name);
    }
  },

  "the editors of screens": async ({ api, inspect }) => {
    await api.apply(example("rental"));
    const pages = {
      composer: "/d/today/edit",
      "widget-of-pivot": "/d/takings/widgets/4",
      "widget-of-view": "/d/customers/widgets/1",
      "widget-of-tile": "/d/today/widgets/8",
      "menu-editor": "/admin/roles/rental/clerk/menu",
      "timeline-editor": "/t/Line/views?view=planner",
      "cards-editor": "/t/Job/views?view=my_jobs",
      "form-editor": "/admin/modules/rental/forms?name=damage",
      "form-address": "/admin/modules/rental/forms/damage/address",
      "public-form": "/f/rental/damage",
      "public-form-sent": "/f/rental/damage?_sent=true",
      "document-editor": "/admin/modules/rental/documents?name=invoice",
      "document-mail": `/t/Invoice/${(await api.list("Invoice"))[0].id}/mail/invoice`,
    };
    for (const [name, address] of Object.entries(pages)) await inspect(name, address);
  },

  "the pages of share links": async ({ api, inspect }) => {
    await api.apply(example("rental"));
    await inspect("no-shares", "/shares");
    const targets = {
      "shared-table": { view: "for_accountant", expires: "2999-01-01" },
      "shared-calendar": { view: "diary" },
      "shared-dashboard": { dashboard: "takings" },
      "shared-with-password": { view: "by_status", password: "sesame" },
    };
    for (const [name, target] of Object.entries(targets))
      await inspect(name, (await api.call<{ url: string }>("POST", "shares", target)).url);
    await inspect("share-preview", "/shares/new?_type=Booking&_view=by_status");
    await inspect("shares", "/shares?made=1");
  },

  "the pages about logic": async ({ page, api, inspect }) => {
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
    for (const [name, address] of Object.entries(pages)) await inspect(name, address);
  },

  "the pages of automations and comments": async ({ page, api, inspect, say }) => {
    await api.apply(example("rental"));
    const [[me], [item]] = [await api.list("User"), await api.list("Item")];
    await inspect("empty-inbox", "/inbox");
    const job = await api.create("Job", { name: "Nail", item: item.id, assignee: me.id });
    await api.call("POST", `records/Job/${job.id}/comments`, { text: "Nut" });
    await inspect("record-with-comment", `/t/Job/${job.id}`);
    await page.getByRole("link", { name: say("Edit or delete this comment") }).click();
    await inspect("comment");
    await expect.poll(() => api.call("GET", "notifications")).toMatchObject({ data: [{ record: job.id }] });
    await inspect("inbox", "/inbox");
    await inspect("automations", "/admin/automations");
    const editor = "/admin/modules/rental/automations";
    await inspect("automation-notify", `${editor}?name=tell_the_mechanic`);
    await inspect("automation-mail", `${editor}?name=mail_the_overdue`);
    await press(page, say("Try it"));
    await inspect("automation-trial");
    await inspect("automation-create", `${editor}?type=Job&recipe=follow_up`);
    await page.goto("/admin/modules/rental/runs?name=tell_the_mechanic");
    await page.getByText(say("Steps"), { exact: true }).click();
    await inspect("automation-runs");
  },

  "the import pages": async ({ page, api, inspect, say }) => {
    await api.apply({ module: "shop", types: [{ name: "Part", fields: [{ name: "name", kind: "text" }] }] });
    const file = (name: string, text: string) => ({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
    await page.goto("/import");
    await awake(page);
    await page
      .getByLabel(say("Drop files here"))
      .setInputFiles([
        file(
          "Order.csv",
          "Orders of May\n\nid,part,Placed,Total\n1,Nail,13/05/2025,$1.50\n2,Nut,,n/a\n3,Nut,,1,2\n",
        ),
        file("parts.csv", "name,Color\nNail,grey\nNut,black\n"),
      ]);
    await page.waitForURL("/import/1");
    await inspect("import-preview");
    await Promise.all([
      page.waitForEvent("load"),
      page.getByLabel(`Color ${say("becomes")}`).selectOption(say("Leave it out")),
    ]);
    await press(page, new RegExp(`^${say("Import")} 5`));
    await inspect("import-refused");
    await press(page, new RegExp(say("other rows")));
    await inspect("import-report");
    await inspect("import-undo", "/import/1/undo");
    await inspect("import", "/import");
    await page.goto("/t/Order");
    await page.getByText(say("Import or export")).click();
    await inspect("list-menu");
  },

  "the grid at work": async ({ page, api, inspect, say }) => {
    await api.apply(example("helpdesk"));
    // A page that is opened on a narrow screen has cards instead, and an inspection may leave the screen narrow.
    const widen = () => page.setViewportSize({ width: 1280, height: 800 });
    const [parent] = await api.list("Ticket", { filter: "any(subtasks)" });
    await widen();
    await Sheet.at(page, "/t/Ticket?view=open_by_owner");
    await inspect("grid-grouped");
    await widen();
    await page.goto(`/t/Ticket/${parent.id}`);
    await expect(page.getByRole("grid").first()).toBeVisible();
    await inspect("grid-of-children");
    await widen();
    const sheet = await Sheet.at(page, "/t/Ticket");
    await sheet.click(1, 1);
    await sheet.keys("many", "{Enter}", "{Enter}");
    await inspect("grid-editor");
    await widen();
    await sheet.keys("{Escape}", "{Shift+ArrowDown}", "{Shift+ArrowRight}");
    await sheet.grid.getByRole("button", { name: say("Columns and rows"), exact: true }).click();
    await inspect("grid-menu");
    await widen();
    await sheet.keys("{Escape}");
    await sheet.click(0, 0);
    await sheet.keys("{Space}");
    await expect(page.locator(".side-panel dl").first()).toBeVisible();
    await inspect("grid-panel");
  },

  "the pages of changes": async ({ page, api, inspect, say }) => {
    await api.apply(KINDS);
    const tags = await api.createAll("Tag", [{ name: "Nail" }, { name: "Nut" }]);
    const { data } = await api.call<{ data: { id: number }[] }>("GET", "changes");
    await api.call("PATCH", `records/Tag/${tags[0].id}`, { name: "grey" });
    await inspect("change-conflicts", `/changes/${data[0].id}`);
    await press(page, say("Undo the rest"));
    await inspect("change-undone");
    await inspect("changes", "/changes");
  },

  "the pages about people": async ({ page, api, inspect, say }) => {
    await api.apply({ module: "desk", roles: [{ name: "agent" }, { name: "team_lead" }] });
    await api.create("User", { email: "contact@example.com" });
    await inspect("invite", "/admin/users/invite");
    await page.getByLabel(say("Email")).fill("agent@example.com");
    await page.getByLabel(say("Name")).fill("First agent");
    await page.getByLabel("Agent").check();
    await press(page, say("Invite"));
    await inspect("invited");
    await inspect("reset", await page.locator(".secret code").innerText());
    await page.goto("/account");
    await page.getByLabel(say("Token name")).fill("Nightly export");
    await press(page, say("Make a token"));
    await inspect("account");
    const [agent] = await api.list("User", { search: "agent" });
    await inspect("two-factor", "/account/two-factor");
    await page.getByLabel(say("Code"), { exact: true }).fill(totp(await page.locator(".key").innerText()));
    await press(page, say("Turn on two-factor sign-in"));
    await inspect("recovery-codes");
    await inspect("users", "/admin/users");
    await inspect("settings", "/admin/settings");
    await inspect("rename-role", "/admin/roles/desk/agent/rename");
    await page.goto("/admin/roles");
    await page.locator("input[value='agent/User/read']").check();
    await press(page, say("Save rights"));
    await inspect("rights-preview");
    await inspect("user", `/admin/users/${agent.id}`);
    await press(page, say("View as"));
    await inspect("viewing");
  },
};

async function press(page: Page, name: string | RegExp): Promise<void> {
  await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name, exact: true }).click()]);
}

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
    "list-grouped-filter": `/t/Ticket?f0=status&op0=any_of&in0=New&f1=due&op1=last_days&days1=30&g1=1&f2=category.name&g2=1&add=category`,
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
    "choice-list": "/admin/modules/helpdesk/choices",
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
