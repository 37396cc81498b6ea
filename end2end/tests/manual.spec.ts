// README.md and docs/: their examples run, their links resolve, and their flags are the program's.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { dirname, join } from "node:path";
import { Api, type Row } from "../support/api";
import { ADMIN, test as base, breadcrumbs, expect } from "../support/fixtures";
import { Forms } from "../support/forms";
import { Document, Shell, all, block, replaced } from "../support/manual";
import { example } from "../support/models";
import { pagesOf } from "../support/pdf";
import { colleague } from "../support/people";
import { TestProvider } from "../support/provider";
import { Reader } from "../support/reader";
import { BINARY, ROOT, Server } from "../support/server";
import { ownBucket } from "../support/services";

const NOT_RUN: Record<string, string> = {
  "README.md#typeloom": "make builds the program and runs these tests",
  "docs/architecture.md#architecture": "a diagram",
  "docs/operations.md#as-a-service 2": "services.spec.ts runs it in nginx",
};

const test = base.extend<{ shell: Shell }>({
  shell: async ({ server }, use) => {
    const shell = new Shell(server);
    await use(shell);
    await shell.stop();
  },
});

const claimed: string[] = [];

/** Counts these fenced blocks as run by the test that follows, which reads them with what this gives. */
function claim(...places: string[]): () => string[] {
  claimed.push(...places);
  return () => places.map(block);
}

/** To keep the run short. */
function onSqliteAlone(): void {
  test.skip(({ postgres }) => !!postgres, "it runs on SQLite");
}

/** Of JSON that the manual shows without its braces. */
const keys = (fragment: string): object => JSON.parse(`{${fragment}}`);

test.describe("the text", () => {
  onSqliteAlone();

  const help = (...command: string[]) => execFileSync(BINARY, [...command, "--help"], { encoding: "utf8" });
  const flags = (text: string) => all(text, /(?<![\w-])(--[a-z][a-z-]*)/g);
  const distinct = (names: string[]) => [...new Set(names)].sort();

  /** The help of each command that has no commands of its own. */
  function commands(...above: string[]): Map<string, string> {
    const text = help(...above);
    const below = all(text.match(/^Commands:\n(.+\n)+/m)?.[0] ?? "", /^ {2}(?!help )(\S+)/gm);
    if (!below.length) return new Map([[above.join(" "), text]]);
    return new Map(below.flatMap((name) => [...commands(...above, name)]));
  }

  test("every fenced block is run, or has a reason not to be", () => {
    const places = Document.all().flatMap((page) => page.blocks.map((block) => block.place));
    expect(places.sort()).toEqual([...claimed, ...Object.keys(NOT_RUN)].sort());
  });

  test("every link leads to a file and a heading", () => {
    for (const page of Document.all()) {
      for (const link of all(page.prose, /\]\((?!https?:)([^)]+)\)/g)) {
        const [file, anchor] = link.split("#");
        const path = file ? join(dirname(page.path), file) : page.path;
        const isThere =
          existsSync(join(ROOT, path)) && (!anchor || new Document(path).anchors.includes(anchor));
        expect.soft(isThere, `${link} in ${page.path}`).toBe(true);
      }
    }
  });

  test("the flags, variables and defaults are those of --help", () => {
    const helped = [...commands().values()].join("\n");
    const ofOtherPrograms = /^(curl|cargo|make) (.*\\\n)*.*/gm;
    const text = Document.all()
      .map((page) => page.text.replace(ofOtherPrograms, "").replace(/`cargo .*?`/g, ""))
      .join("\n");
    expect(distinct([...flags(text), "--help"])).toEqual(distinct(flags(helped + help())));

    // The tables of settings name their variables by a rule.
    const settings = new Document("docs/operations.md").rows.filter(([flag]) => flag.startsWith("`--"));
    const implied = settings.map(
      ([cell]) => `TYPELOOM_${flags(cell)[0].slice(2).toUpperCase().replaceAll("-", "_")}`,
    );
    const variables = (text: string) => all(text, /\b(TYPELOOM_[A-Z_]+)/g);
    expect(distinct([...variables(text), ...implied])).toEqual(distinct(variables(helped)));

    for (const [cell, usual] of settings.filter(([, usual]) => !["", "off"].includes(usual))) {
      const said = helped.match(new RegExp(`^ +${flags(cell)[0]} [^]*?\\[default: "?(.*?)"?\\]`, "m"))?.[1];
      expect.soft(usual.replaceAll("`", ""), cell).toBe(said);
    }
  });

  const completing = claim("docs/operations.md#installing");
  test("bash completes a command", async ({ shell }) => {
    const ask =
      'COMP_WORDS=(typeloom mod) COMP_CWORD=1; _typeloom typeloom mod typeloom; echo "${COMPREPLY[@]}"';
    expect(await shell.run(`${completing()[0]}${ask}`)).toBe("model\n");
  });

  const synopsis = claim("docs/operations.md#commands");
  test("the list of commands has each one, with its own arguments and flags", () => {
    const lines = synopsis()[0].trim().split("\n");
    const [helps, name] = [
      commands(),
      (line: string) => line.match(/^typeloom((?: [a-z][a-z-]*)+)/)?.[1].trim() ?? line,
    ];
    expect(lines.map(name).sort()).toEqual([...helps.keys()].sort());
    const operands = (line: string) =>
      all(line.replace(/\[(--.*?|OPTIONS)\]|#.*/g, ""), /\b([A-Z]+)\b/g).length;
    for (const line of lines) {
      const text = helps.get(name(line)) ?? "";
      expect(flags(text), line).toEqual(expect.arrayContaining(flags(line)));
      expect(operands(line), line).toBe(operands(all(text, /^Usage: (.*)/gm)[0]));
    }
  });
});

test.describe("in the browser and as a service", () => {
  onSqliteAlone();

  const tutorial = claim("docs/tutorial.md#tutorial", "docs/tutorial.md#the-api");
  test("the tutorial can be followed word for word", async ({ page, browser, shell }) => {
    const [start, call] = tutorial();
    const [text, admin, forms] = [new Document("docs/tutorial.md"), new Reader(page), new Forms(page, true)];
    const money = { "Show as": "Money", "Currency sign": "$" };

    await test.step("set up", async () => {
      await page.goto(await shell.serve(start, /http\S+setup\S+/));
      await admin.set({ Email: ADMIN.email, Password: ADMIN.password });
      await admin.press("Create admin");
    });

    await test.step("types", async () => {
      await admin.choose("Get started");
      await admin.set({ "Module label": "Inventory", "First type": "Location" });
      await admin.press("Create module");
      await admin.choose("Inventory", "breadcrumbs");
      await admin.set({ "New type": "Item" });
      await admin.press("Add type");
      await admin.addField("Link", {
        Label: "Location",
        "Links to": "Location",
        "This is the parent link": true,
      });
      admin.met.push("Add field");
      await admin.addField("Whole number", { Label: "Quantity" });
      await admin.addField("Money", { Label: "Price", "Currency sign": "$" });
      await admin.addField("Computed", { Label: "Value", Formula: "quantity * price", ...money });
    });

    await test.step("records", async () => {
      const [labels, ...rows] = text.rows;
      for (const [at, row] of rows.entries()) {
        // The steps are spelled out for the first row only.
        const reader = at ? new Reader(page) : admin;
        await reader.choose("Items", "sidebar");
        await reader.choose("New item");
        for (const [column, label] of labels.entries()) {
          const value = row[column];
          if (label !== "Location") await forms.input(label).fill(value);
          else if (rows.slice(0, at).flat().includes(value)) await forms.pick(label, value, value);
          else await forms.createInPlace(label, value);
        }
        await reader.press("Save");
        await expect(breadcrumbs(page)).toContainText([row[1], row[0]]);
        if (!at) await admin.see("$30.00");
      }
    });

    await test.step("a view", async () => {
      await admin.choose("Items", "sidebar");
      await admin.unfold("Filter");
      await admin.unfold("Write an expression");
      await admin.set({ Expression: "quantity < 10" });
      await admin.press("Apply");
      await admin.choose("Save as a view");
      await admin.set({ Label: "Low stock", "Share it with admins and these roles": true });
      await admin.press("Save view");
      await admin.see("Drill", "Ladder");
      await expect(page.locator("tr[data-record]")).toHaveCount(2);
    });

    await test.step("a dashboard", async () => {
      await admin.choose("Modules and types", "sidebar");
      await admin.choose("Inventory");
      await admin.set({ "New dashboard": "Stock" });
      await admin.press("Add dashboard");
      await admin.choose("Add the first widget");
      await admin.set({ Records: "Item", Measure: "Sum of value", "Group by": "Location" });
      await admin.press("Add widget");
      await admin.choose("Done");
      await admin.unfold("Figures");
      await admin.see("$64.50", "$208.00");
    });

    const clerk = new Reader(await browser.newPage(), admin.met);
    await test.step("a role and a user", async () => {
      await admin.choose("Roles", "sidebar");
      await admin.set({ "New role": "Clerk" });
      await admin.press("Add role");
      for (const [right, row] of [
        ["Read", "Locations"],
        ["Read", "Items"],
        ["Update", "Items"],
        ["Open", "Low stock"],
      ]) {
        admin.met.push(right, row);
        await page.getByLabel(`${right}: Clerk on ${row}`).check();
      }
      await admin.press("Save rights");
      await admin.follow(["Rules and fields", "Items"], page.getByLabel("Rules and fields: Clerk on Items"));
      await admin.set({ Price: "Hidden", Value: "Hidden" });
      await admin.press("Save");
      await admin.choose("Users", "sidebar");
      await admin.choose("Invite a user");
      await admin.set({ Email: "clerk@example.com", Clerk: true });
      await admin.press("Invite");
      await clerk.page.goto(await page.locator(".secret code").innerText());
      await clerk.set({ "New password": "battery staple" });
      await clerk.press("Set password and sign in");
      await clerk.choose("Items", "sidebar");
      await expect(clerk.page.getByRole("main")).toContainText(/Low stock.*Quantity.*Bolt/s);
      await expect(clerk.page.getByRole("main")).not.toContainText(/Price|Value|\$|New item|Delete/);
    });

    await test.step("the API", async () => {
      await clerk.choose("clerk@example.com", "sidebar");
      await clerk.set({ "Token name": "Reorder" });
      await clerk.press("Make a token");
      shell.env.TOKEN = await clerk.page.locator(".secret code").innerText();
      await clerk.page.close();
      const answer = await shell.run(call);
      expect(JSON.parse(answer).data).toMatchObject([
        { name: "Drill", location: { name: "Workshop" } },
        { name: "Ladder", location: { name: "Garage" } },
      ]);
      expect(answer).not.toMatch(/price|value/);
    });

    const steps = all(text.prose, /^(?:\d+\.| {2}) (.*)/gm).join(" ");
    const words = all(steps, /(\*\*.+?\*\*|`.+?`|“.+?”)/g).map((marked) =>
      marked.replace(/^(\*\*|`|“)|(\*\*|`|”)$/g, ""),
    );
    expect(words).toEqual(admin.met);
  });

  const unit = claim("docs/operations.md#as-a-service");
  test("the service's command starts a server", async ({ server, shell }) => {
    const [command] = all(unit()[0], /^ExecStart=(.*)/gm);
    const ours = replaced(command, { "/usr/local/bin/": "", "/var/lib/typeloom": "state" });
    expect(await shell.serve(ours)).toBe("https://records.example.com");
    expect((await fetch(`${server.url}/healthz`)).status).toBe(200);
  });

  const singleSignOn = claim("docs/people.md#single-sign-on");
  test("single sign-on is offered", async ({ page, server, shell }) => {
    server.run(["user", "add", ADMIN.email, "--admin", "--password-stdin"], ADMIN.password);
    const provider = new TestProvider();
    try {
      const { TYPELOOM_OIDC_CLIENT_SECRET: secret } = await provider.listen();
      provider.serve(server.url);
      provider.people.admin = { email: ADMIN.email, email_verified: true };
      const ours = {
        "…": `'${secret}'`,
        "https://records.example.com": server.url,
        "https://id.example.com": provider.issuer,
      };
      await shell.serve(replaced(singleSignOn()[0], ours));
      await page.goto("/account");
      await page.getByRole("link", { name: "Use single sign-on" }).click();
      await page.getByLabel("Subject").fill("admin");
      await page.getByRole("button", { name: "Continue" }).click();
      await expect(page.getByRole("main")).toContainText(ADMIN.email);
    } finally {
      provider.stop();
    }
  });
});

test.describe("module files", () => {
  onSqliteAlone();
  test.use({ javaScriptEnabled: false });

  const modelling = claim(
    "docs/modelling.md#the-module-file",
    "docs/rights.md#rights",
    "docs/modelling.md#families",
  );
  test("a module, a role and a family", async ({ api, page, server }) => {
    const [file, roles, family] = modelling();
    const apply = () => server.run(["model", "apply", server.file("module.json", file)]);
    expect(apply()).toContain("Add module helpdesk");
    expect(apply()).not.toContain("Add");
    const [ticket] = await api.list("Ticket", { expand: "category" });
    expect(ticket).toMatchObject({ name: "Try Typeloom", status: "New", category: { name: "Work" } });
    await page.goto("/d/overview");
    await expect(page.locator(".figure")).toHaveText("1");

    await api.apply({ ...JSON.parse(file), ...keys(roles) });
    server.run(["user", "add", "agent@example.com", "--role", "agent", "--password-stdin"], ADMIN.password);
    const agent = new Api(server.url);
    await agent.signIn("agent@example.com", ADMIN.password);
    await api.create("Ticket", {
      name: "Theirs",
      cost: 5,
      owner: (await agent.call<Row>("GET", "auth/me")).id,
    });
    const seen = await agent.list("Ticket");
    expect(seen).toMatchObject([{ name: "Theirs" }]);
    expect(seen[0]).not.toHaveProperty("cost");

    await api.apply({ module: "family", types: JSON.parse(`[${family}]`) });
    await api.create("Media", { _type: "Book", title: "Atlas", pages: 90 });
    expect(await api.list("Item")).toMatchObject([{ _type: "Book", name: "Atlas" }]);
  });

  const presentation = claim(
    "docs/views.md#saved-views",
    "docs/pages.md#composing-a-page",
    "docs/pages.md#start-pages-and-menus",
    "docs/diagrams.md#in-the-module-file",
  );
  test("a view, a dashboard, a menu and a diagram", async ({ api, page, browser, server }) => {
    const [views, dashboards, roles, diagrams] = presentation();
    await api.apply({ ...example("helpdesk"), records: {}, ...keys(`${views}, ${dashboards}, ${roles}`) });
    await api.createAll("Ticket", [
      { name: "Early", cost: 5, opened: "2025-12-01" },
      { name: "Late", cost: 7, opened: "2026-02-01" },
      { name: "Done", cost: 9, opened: "2026-02-01", status: "Complete" },
    ]);
    await page.goto("/t/Ticket?view=open");
    await expect(page.locator("tfoot")).toContainText(/2 tickets\s*\$12\.00/);
    await page.goto(`/d/overview${new Document("docs/pages.md").code("?opened.from")}`);
    await expect(page.locator(".widget")).toContainText([/1\s*50%/, "Feb 2026", "Report a fault"]);
    const desk = await colleague(browser, server, "desk", ["--role", "desk"]);
    await desk.goto("/");
    await expect(desk.getByRole("heading", { level: 1 })).toHaveText("Overview");
    await desk.getByRole("link", { name: "To do" }).click();
    await expect(desk.locator("tfoot")).toContainText("2 tickets");

    await api.apply({ ...example("chinook"), ...keys(diagrams) });
    await page.goto("/admin/modules/chinook/diagram?diagram=sales");
    await expect(page.locator("[data-box]")).toHaveCount(2);
  });

  const screens = claim("docs/views.md#calendar-and-timeline");
  test("a timeline, a pivot and a map", async ({ api, page }) => {
    const roles = [{ name: "clerk" }, { name: "mechanic" }];
    await api.apply({ ...example("rental"), roles, dashboards: [], automations: [], ...keys(screens()[0]) });
    await page.goto("/t/Line?view=planner&on=2027-01-11");
    await expect(page.locator(".tracks .event").first()).toBeVisible();
    await page.goto("/t/Line?view=revenue");
    await expect(page.locator("tfoot")).toContainText(/Total.*\d/);
    await page.goto("/t/Site?view=sites");
    await expect(page.getByRole("row", { name: "Top yard" })).toContainText("52.441, -2.848");
  });

  const printing = claim("docs/documents.md#making-one");
  test("a document", async ({ api, page }) => {
    await api.apply({ ...example("rental"), ...keys(printing()[0]) });
    const [{ id }] = await api.list("Invoice", { sort: "number" });
    const [text] = pagesOf(await (await page.request.get(`/t/Invoice/documents/invoice?_id=${id}`)).body());
    expect(text).toMatch(/^Invoice 2026-0001[^]*Description Quantity Net[^]*Total £922,50\nPage 1 of 1$/);
  });

  const asking = claim("docs/forms.md#making-one");
  test("a form for outsiders", async ({ api, page }) => {
    await api.apply({ ...example("rental"), ...keys(asking()[0]) });
    const answer = await page.goto(`/f/rental/damage${new Document("docs/forms.md").code("?name")}`);
    expect(answer?.headers()["content-security-policy"]).toContain(
      "frame-ancestors 'self' https://example.com;",
    );
    await expect(page.getByLabel("What is wrong?")).toHaveValue("Flat tyre");
  });

  const preview = claim("docs/changing-the-model.md#preview");
  test("a preview", async ({ api, server }) => {
    const music = (kind: string) => ({
      module: "music",
      types: [
        {
          name: "Track",
          fields: [
            { name: "name", kind: "text" },
            { name: "length", kind },
          ],
        },
      ],
      dashboards: [
        { name: "sales", widgets: [{ kind: "list", label: "Longest", type: "Track", sort: "-length" }] },
      ],
    });
    await api.apply(music("text"));
    await api.createAll("Track", Array(40).fill({ length: "180" }));
    const { id } = await api.create("Track", { name: "Intro", length: "n/a" });
    const file = server.file("music.json", JSON.stringify(music("integer")));
    expect(server.run(["model", "apply", file, "--dry-run"])).toContain(
      replaced(preview()[0], { "Track 17": `Track ${id}` }),
    );
  });

  const scripts = claim(
    "docs/scripts.md#scripts",
    "docs/scripts.md#actions",
    "docs/operations.md#housekeeping",
  );
  test("a hook, an action and a housekeeping rule", async ({ api }) => {
    const [hooks, action, housekeeping] = scripts();
    const { scripts: hooked } = keys(hooks) as { scripts: object[] };
    const lending = {
      ...example("lending"),
      roles: [],
      housekeeping: [],
      scripts: [...hooked, JSON.parse(action)],
    };
    await api.apply(lending);
    const [client] = await api.list("Client");
    const loan = await api.create("Loan", { client: client.id, amount: 1, closed: "2001-01-01" });
    const after = (days: number) =>
      new Date(Date.parse(`${loan.lent}`) + days * 864e5).toISOString().slice(0, 10);
    expect(loan.due).toBe(after(30));
    const extended = await api.call("POST", "actions/lending/extend", { id: loan.id, args: { days: 5 } });
    expect(extended).toEqual({ result: `Now due ${after(35)}` });
    expect(await api.get("Loan", loan.id)).toMatchObject({ due: after(35) });

    const others = (await api.list("Loan")).length - 1;
    await api.apply({ ...lending, ...keys(housekeeping) });
    await expect.poll(() => api.list("Loan"), { intervals: [100] }).toHaveLength(others);
  });

  test.describe("with a source on loopback", () => {
    test.use({ settings: { TYPELOOM_ALLOW_PRIVATE_DESTINATIONS: "true" } });

    const sources = claim("docs/external-types.md#external-types", "docs/external-types.md#external-types 2");
    test("an external type, from a file and from a script", async ({ api }) => {
      const [type, code] = [JSON.parse(sources()[0]), sources()[1]];
      const clients = () => expect.poll(() => api.list("Client"), { intervals: [100] });
      const files = keys(new Document("docs/external-types.md").code('"files"'));
      await api.apply({ module: "m", types: [type], ...files });
      await clients().toMatchObject([{ code: "HG", name: "Harbour Group" }]);

      const items = [{ number: "MC", company: "Mill Cooperative" }];
      const source = createServer((_, response) => response.end(JSON.stringify({ items })));
      try {
        await once(source.listen(0, "127.0.0.1"), "listening");
        const ours = { "https://example.com": `http://127.0.0.1:${(source.address() as AddressInfo).port}` };
        const script = { name: "clients", on: "source", type: "Client", code: replaced(code, ours) };
        await api.apply({ module: "m", types: [{ ...type, source: { key: "code" } }], scripts: [script] });
        await clients().toMatchObject([{ code: "MC", name: "Mill Cooperative" }]);
      } finally {
        source.close().closeAllConnections();
      }
    });
  });
});

test.describe("requests and commands", () => {
  onSqliteAlone();

  const documents = claim(
    "docs/document-api.md#queries",
    "docs/document-api.md#your-own-directives",
    "docs/document-api.md#your-own-directives 2",
  );
  test("the document API", async ({ api, page }) => {
    const [query, directive, post] = documents();
    await api.apply(example("blog"));
    const get = (json: string) => api.call<{ data: Row[] }>("GET", `rx/get/${encodeURIComponent(json)}`);
    expect((await get(query)).data).toMatchObject([
      { title: "Pruning apples", medias: [{ name: "Apple tree" }, { name: "Basket" }] },
      { title: "Apple jelly", medias: [{ name: "Basket" }, { name: "Jar" }] },
    ]);
    expect((await get(directive)).data[0].content).toBe("Cut in late winter. © Example blog");
    expect(await api.call("POST", "rx/post", JSON.parse(post))).toMatchObject({ Post: { title: "Bees" } });
    await page.goto("/admin/outbox");
    await expect(page.locator("tbody")).toContainText("editor@example.com");
  });

  const imports = claim("README.md#typeloom 2", "docs/import-export.md#import");
  test("imports", async ({ api, shell }) => {
    const [first, more] = imports();
    shell.write("Customer.csv", "CustomerId,Name\n1,Harbour Group\n2,Mill Cooperative\n");
    shell.write("Order.csv", "OrderId,CustomerId,Total\n1,2,9.50\n2,2,3.00\n3,1,4.25\n");
    expect(await shell.run(first)).toContain("Created the dashboard");
    expect(await api.list("Order", { filter: "CustomerId.Name = 'Mill Cooperative'" })).toHaveLength(2);

    shell.write("shop/Product.csv", "sku,name,price\nB-1,Bolt,0.25\nD-1,Drill,89.00\n");
    shell.write("shop/Sale.csv", "sku,units\nB-1,40\nB-1,10\nD-1,1\n");
    shell.write("prices.csv", "sku,price\nD-1,79.50\n");
    // A workbook with that one row, made by way of other data.
    await shell.run(`unset TYPELOOM_DATABASE; export TYPELOOM_DATA=other
      typeloom import prices.csv --type Price && typeloom export Price --format xlsx > prices.xlsx`);
    await shell.run(more);
    expect(await api.list("Sale", { filter: "sku.price = 79.5" })).toMatchObject([{ units: 1 }]);
  });

  const stacks = claim("docs/other-stacks.md#graph-export", "docs/other-stacks.md#converting-a-model");
  test("graphs and converted models", async ({ api, shell }) => {
    const [graph, convert] = stacks();
    await api.apply(example("media"));
    await shell.run(graph);
    expect(shell.read("media.cypher")).toContain("(:Movie:Media {");
    expect(shell.read("all.graphml")).toContain(">:Movie:Media<");

    const entities = [{ uuid: "1", name: "Post", columns: [{ name: "title", type: "String" }] }];
    shell.write("package.json", JSON.stringify({ name: "news", entities, relations: [], diagrams: [] }));
    await shell.run(convert);
    expect(await api.create("news.Post", { title: "Bees" })).toMatchObject({ _title: "Bees" });
  });
});

test.describe("where the database matters", () => {
  const expressions = claim("docs/expressions.md#expressions");
  test("expressions", async ({ api }) => {
    const of = (kind: string, ...names: string[]) => names.map((name) => ({ name, kind }));
    const link = (name: string, to: string, inverse?: string) => ({ name, kind: "link", to, inverse });
    const order = [
      ...of("text", "status", "first_name", "last_name"),
      ...of("date", "due"),
      link("category", "Category"),
      link("owner", "User"),
    ];
    const line = [
      ...of("decimal", "price", "quantity"),
      ...of("boolean", "taxable"),
      link("order", "Order", "lines"),
    ];
    const types = [
      { name: "Category", parent: "parent", fields: [...of("text", "name"), link("parent", "Category")] },
      { name: "Order", fields: order },
      { name: "Line", fields: line },
    ];
    await api.apply({ module: "m", types });
    const top = await api.create("Category", { name: "All" });
    await api.create("Order", {
      status: "New",
      due: "2020-01-01",
      first_name: "First",
      last_name: "Last",
      category: { name: "Winter Sports", parent: top.id },
      lines: [true, false].map((taxable) => ({ price: 30, quantity: 2, taxable })),
    });
    const evaluate = async (group: string) => {
      const query = new URLSearchParams({ group, measure: "count()" });
      return (await api.call<{ data: { group: unknown[] }[] }>("GET", `aggregate/Order?${query}`)).data[0]
        .group[0];
    };
    const lines = replaced(expressions()[0], { "12": String(top.id) })
      .trim()
      .split("\n");
    expect(await Promise.all(lines.map(evaluate))).toEqual([true, true, false, "First Last", true]);
    const text = new Document("docs/expressions.md");
    expect(await evaluate(text.code("sum(lines,"))).toMatch(/^120\.0+$/);
    expect(await evaluate(text.code("max(lines"))).toBe("30.00");
  });

  const rest = claim(
    "docs/api.md#rest-api",
    "docs/api.md#rest-api 2",
    "docs/api.md#errors",
    "docs/api.md#sql-views",
    "docs/import-export.md#export",
  );
  test("the REST API, SQL views and an export", async ({ api, page, server, shell }) => {
    const [signIn, list, problem, sql, exporting] = rest();
    await api.apply({ ...example("helpdesk"), records: {} });
    const category = (await api.create("Category", JSON.parse(new Document("docs/api.md").code('{"name"'))))
      .id;
    await api.createAll("Ticket", [
      { name: "Second", category, due: "2999-01-01" },
      { name: "Done", category, status: "Complete" },
    ]);

    shell.env.TOKEN = JSON.parse(await shell.run(signIn)).access_token;
    const listed = ["Second", "First"].map((name) => ({ name, category: { name: "Work" } }));
    expect(JSON.parse(await shell.run(list)).data).toMatchObject(listed);
    const refused = await page.request.post("/api/records/Category", { data: {} });
    expect(await refused.json()).toEqual(JSON.parse(problem));

    shell.env.SQL = sql;
    const python = `import os, sqlite3, sys
for row in sqlite3.connect(sys.argv[1]).execute(os.environ["SQL"]): print(*row, sep="|")`;
    const query = server.env.TYPELOOM_DATABASE
      ? 'psql "$TYPELOOM_DATABASE" --no-align --tuples-only --command "$SQL"'
      : `python3 -c '${python}' "$TYPELOOM_DATA/typeloom.db"`;
    expect(await shell.run(query)).toBe("Work|3\n");

    await shell.run(exporting);
    expect(await shell.run("typeloom import new.xlsx --type Ticket --key id")).toContain(
      "2 records unchanged",
    );
  });

  const automations = claim("docs/automations.md#make-one");
  test("an automation tells the assignee", async ({ api }) => {
    await api.apply({ ...example("rental"), ...keys(automations()[0]) });
    const [[me], [job]] = [await api.list("User"), await api.list("Job")];
    await api.call("PATCH", `records/Job/${job.id}`, { assignee: me.id });
    await expect
      .poll(() => api.call("GET", "notifications"))
      .toMatchObject({ data: [{ text: `${job.name} is yours` }] });
  });

  const moving = claim("docs/operations.md#backups", "docs/operations.md#several-machines");
  test("from SQLite and a folder to PostgreSQL and a bucket", async ({ postgres, playwright }) => {
    test.skip(!postgres, "it needs PostgreSQL");
    const [backup, serve] = moving();
    const [bucket, source, target] = [await ownBucket(), new Server(), new Server().prepare(postgres)];
    const { TYPELOOM_BUCKET, ...access } = bucket.settings;
    const ours = {
      "postgres://db/typeloom": `${target.env.TYPELOOM_DATABASE}`,
      "s3://records/live": TYPELOOM_BUCKET,
    };
    let shell: Shell | undefined;
    try {
      await source.start(undefined, access);
      source.run(["user", "add", ADMIN.email, "--admin", "--password-stdin"], ADMIN.password);
      source.run(["model", "apply", join(ROOT, "examples/helpdesk.json")]);
      shell = new Shell(source);
      expect(await shell.run(replaced(backup, ours))).toContain("Restored version 1 of the model");

      const { host } = new URL(source.url);
      const addresses = { "0.0.0.0:3000": host, "https://s3.example.com": access.AWS_ENDPOINT_URL };
      shell.env.TYPELOOM_DATA = target.data;
      await shell.serve(replaced(serve, { ...ours, ...addresses, "…": "test" }));
      const request = await playwright.request.newContext({ baseURL: source.url });
      await request.post("/login", { form: ADMIN });
      const { data } = await (await request.get("/api/records/Account")).json();
      expect(await (await request.get(data[0].picture.url)).text()).toContain("<svg");
    } finally {
      await shell?.stop();
      await Promise.all([bucket, source, target].map((running) => running.stop()));
    }
    expect(source.log).not.toMatch(/ERROR|panicked/);
  });
});
