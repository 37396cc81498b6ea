// Forms with an address of their own, filled in by people who have no account.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout } from "node:timers/promises";
import type { Browser, Page } from "@playwright/test";
import type { Api } from "../support/api";
import { Editor } from "../support/editor";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { Forms } from "../support/forms";
import { example } from "../support/models";
import { colleague, submit } from "../support/people";
import type { Server } from "../support/server";

/** A form takes nothing in its first second. */
const HUMAN_PAUSE = 1100;
const TYPES = [
  {
    name: "Machine",
    fields: [
      { name: "name", kind: "text" },
      { name: "listed", kind: "boolean" },
    ],
  },
  {
    name: "Report",
    line_items: ["parts"],
    fields: [
      { name: "name", kind: "text", required: true, help: "ZEBRA is for the staff." },
      { name: "email", kind: "email", unique: true },
      { name: "machine", kind: "link", to: "Machine" },
      { name: "urgent", kind: "boolean", default: false },
      { name: "phone", kind: "text" },
      { name: "proof", kind: "file" },
      { name: "state", kind: "choice", choices: ["New", "Paid"] },
      { name: "refund", kind: "integer" },
    ],
  },
  {
    name: "Part",
    fields: [
      { name: "report", kind: "link", to: "Report", inverse: "parts" },
      { name: "name", kind: "text", required: true },
      { name: "count", kind: "integer", default: 1 },
    ],
  },
];
const FORM = {
  name: "damage",
  type: "Report",
  public: true,
  fields: [
    { text: "Tell us **all**." },
    "name",
    { field: "email", label: "Your email", required: true },
    { field: "machine", offer: "listed" },
    "urgent",
    { section: "Calling back", if: "urgent" },
    { field: "phone", required: true },
    { section: "Details" },
    "proof",
    { lines: "parts", fields: [{ field: "name", label: "Part" }, "count"] },
  ],
  set: { state: "'New'" },
  thanks: "We will call you.",
};
const PATH = "/f/desk/damage";
const ANSWERS = { name: "Bent", email: "a@example.com" };

async function open(api: Api, form: object = {}): Promise<number[]> {
  await api.apply({ module: "desk", types: TYPES, forms: [{ ...FORM, ...form }] });
  const machines = await api.createAll("Machine", [{ name: "Saw", listed: true }, { name: "ZEBRA" }]);
  return machines.map(({ id }) => id);
}

const stranger = (browser: Browser, server: Server, javaScriptEnabled = true): Promise<Page> =>
  browser.newPage({ baseURL: server.url, javaScriptEnabled });

/** Opens the form as a program would, and gives a function that posts to it. */
async function poster(server: Server, path = PATH, pause = HUMAN_PAUSE) {
  const page = await (await fetch(server.url + path)).text();
  const stamp = page.match(/name="_opened" value="(.*?)"/)![1];
  await setTimeout(pause);
  return async (values: Record<string, string | number>, address = path) => {
    const body = new URLSearchParams(
      Object.entries({ _opened: stamp, ...values }).map(([key, value]) => [key, `${value}`]),
    );
    const answer = await fetch(server.url + address, { method: "POST", body, redirect: "manual" });
    return {
      status: answer.status,
      text: await answer.text(),
      cookie: answer.headers.get("set-cookie"),
      to: answer.headers.get("location"),
    };
  };
}

for (const hasScript of [true, false]) {
  test.describe(`${hasScript ? "with" : "without"} JavaScript`, () => {
    useScripts(hasScript);

    test("a stranger sends a report with a file and rows, and loses nothing to a fault", async ({
      api,
      browser,
      server,
    }) => {
      const [saw] = await open(api);
      const page = await stranger(browser, server, hasScript);
      await page.goto(`${PATH}?name=Bent+blade&refund=9`);
      if (hasScript) await awake(page);
      await expect(page.getByLabel("Machine").locator("option")).toHaveText(["Choose…", "Saw"]);
      await expect(page.getByLabel("Phone")).toBeHidden();
      await page.getByLabel("Machine").selectOption("Saw");
      await page
        .getByLabel("Proof")
        .setInputFiles({ name: "note.txt", mimeType: "text/plain", buffer: Buffer.from("hi") });
      await page.getByLabel("Urgent").check();
      if (hasScript) await expect(page.getByLabel("Phone")).toBeVisible();
      await page.getByRole("group", { name: "Row 2" }).getByLabel("Part").fill("Blade");
      await setTimeout(HUMAN_PAUSE);
      await submit(page, "Send");
      for (const label of ["Your email", "Phone"])
        await expect(page.getByLabel(label)).toHaveAccessibleDescription(/required/);
      await expect(page.getByLabel("note.txt")).toBeChecked();
      await page.getByLabel("Your email").fill("ann@example.com");
      await page.getByLabel("Phone").fill("123");
      await page.getByRole("group", { name: "Row 3" }).getByLabel("Part").fill("Guard");
      await page.getByRole("group", { name: "Row 3" }).getByLabel("Count").fill("2");
      await submit(page, "Send");
      await page.reload();
      await expect(page.getByRole("status")).toHaveText("We will call you.");
      expect(await api.list("Report")).toMatchObject([
        {
          name: "Bent blade",
          machine: saw,
          urgent: true,
          phone: "123",
          state: "New",
          refund: null,
          proof: { name: "note.txt", size: 2 },
        },
      ]);
      expect(await api.list("Part")).toMatchObject([
        { name: "Blade", count: 1 },
        { name: "Guard", count: 2 },
      ]);
      expect(await page.context().cookies()).toEqual([]);
      await page.close();
    });

    test("an admin builds a form beside its preview, and hands out an address that fixes a machine", async ({
      page,
      api,
      browser,
      server,
    }) => {
      test.slow();
      await api.apply({ module: "desk", types: TYPES });
      const [drill] = await api.createAll("Machine", [{ name: "Drill" }, { name: "ZEBRA" }]);
      const [editor, preview] = [new Editor(page, hasScript), page.locator("#preview")];
      await page.goto("/admin/modules/desk");
      await editor.go("New form");
      await editor.set({
        Label: "Repairs",
        "It adds": "Report",
        "Anyone with its address can send it": true,
      });
      await editor.set({
        "Add to the form": "Machine",
        "Which machines to offer": "None, so that only an address can fix one",
      });
      await page.getByRole("group", { name: "Machine", exact: true }).getByLabel("Label").fill("Which one?");
      if (hasScript) await expect(preview).toContainText("Which one?");
      await editor.set({ "Add to the form": "Rows of parts" });
      await editor.press("Move machine up");
      await editor.set({ "Fixed field 1": "State", "Set State to": "New" });
      await editor.set({ "Fixed field 2": "Refund", "Set Refund to": "This value…", Refund: "5" });
      await editor.set({ "Sites that may embed it": "example.com" });
      await editor.press("Save form");
      await expect(editor.input("Sites that may embed it")).toHaveAccessibleDescription(/is no site such as/);
      await editor.set({ "Sites that may embed it": "https://example.com/shop" });
      await editor.press("Save form");
      expect((await api.call<{ forms: object[] }>("GET", "model/desk")).forms).toEqual([
        {
          name: "repairs",
          type: "Report",
          public: true,
          fields: [
            { field: "machine", label: "Which one?", offer: "false" },
            "name",
            { lines: "parts", fields: ["name", "count"] },
          ],
          set: { state: "'New'", refund: "5" },
          embed: ["https://example.com"],
        },
      ]);

      await editor.go("Hand it out");
      await new Forms(page, hasScript).pick("Machine", "Dri", "Drill");
      await editor.press("Make the address");
      await expect(page.getByRole("img", { name: "QR code" })).toBeVisible();
      const [address, snippet] = await page.locator(".secret code").allTextContents();
      expect(snippet).toContain(`<iframe src="${address.replaceAll("&", "&amp;")}"`);
      const path = address.slice(server.url.length);
      const post = await poster(server, path);
      expect((await post({ name: "Loose", machine: drill.id + 1 })).status).toBe(303);
      expect(await api.list("Report")).toMatchObject([{ name: "Loose", machine: drill.id, refund: 5 }]);
      const visitor = await stranger(browser, server);
      await visitor.goto(path);
      await expect(visitor.getByLabel("Which one?")).toHaveText("Drill");
      expect((await visitor.goto(path.replace(`=${drill.id}`, `=${drill.id + 1}`)))?.status()).toBe(403);
      await expect(visitor.locator("body")).not.toContainText("ZEBRA");
      const form = {
        name: "repairs",
        type: "Report",
        public: true,
        fields: ["name", { field: "machine", if: "urgent" }],
      };
      await api.apply({ module: "desk", types: TYPES, forms: [form] });
      expect((await post({ name: "Still fixed" })).status).toBe(303);
      expect(await api.list("Report", { filter: "name = 'Still fixed'" })).toMatchObject([
        { machine: drill.id },
      ]);
      await api.apply({ module: "desk", types: TYPES, forms: [{ ...form, fields: ["name"] }] });
      expect((await visitor.goto(path))?.status()).toBe(403);
      await visitor.close();
    });
  });
}

test("it writes only what it asks for, and shows only what it offers", async ({ api, server }) => {
  const [, unlisted] = await open(api);
  await api.create("Report", { name: "ZEBRA", email: "taken@example.com" });
  const post = await poster(server, `${PATH}?machine=${unlisted}`);
  for (const [wrong, words] of [
    [{ machine: unlisted }, "Choose one of those that are offered"],
    [{ email: "taken@example.com" }, "This has been given before"],
    [{ proof: "0".repeat(32) }, "Choose the file again"],
  ] as const) {
    const { status, text } = await post({ ...ANSWERS, ...wrong });
    expect([status, text.includes(words), text.includes("ZEBRA")], words).toEqual([422, true, false]);
  }
  const unasked = { state: "Paid", refund: 99, phone: "1", "parts.1.name": "Nut", "parts.1.report": 1 };
  expect(await post({ ...ANSWERS, ...unasked })).toMatchObject({ status: 303, cookie: null });
  const [report] = await api.list("Report", { filter: "name = 'Bent'" });
  expect(report).toMatchObject({ state: "New", refund: null, phone: null });
  expect(await api.list("Part")).toMatchObject([{ report: report.id }]);
  for (const path of ["/api/records/Report", "/api/records/Machine"])
    expect((await fetch(server.url + path)).status).toBe(401);
});

test("conditions and fixed values go by the answers that count, rows included", async ({ api, server }) => {
  const [saw, unlisted] = await open(api, {
    fields: [
      "name",
      { field: "machine", offer: "listed" },
      { text: "It has a name.", if: "machine.name is not null" },
      { field: "email", if: "name = 'Mail'" },
      { field: "phone", required: true, if: "email is not null" },
      { lines: "parts", fields: ["name", "count"] },
      { field: "state", if: "sum(parts, count) > 3" },
    ],
    set: { refund: "sum(parts, count)", urgent: "null" },
    redirect: "https://example.com/dänke",
  });
  const says = async (id: number) =>
    (await (await fetch(`${server.url}${PATH}?machine=${id}`)).text()).match(/id="part-3"[^>]*>/)![0];
  expect([await says(saw), await says(unlisted)].map((tag) => tag.includes("hidden"))).toEqual([false, true]);
  const post = await poster(server);
  const rows = { "parts.1.name": "Nut", "parts.1.count": 7, "parts.2.name": "Bolt", "parts.2.count": "" };
  expect(await post({ ...ANSWERS, ...rows, state: "Paid" })).toMatchObject({
    status: 303,
    to: "https://example.com/d%C3%A4nke",
  });
  expect(await api.list("Report")).toMatchObject([{ email: null, refund: 8, state: "Paid", urgent: null }]);
});

test("a row's checkbox begins with its default, and alone makes no row", async ({ page, api }) => {
  const types = structuredClone(TYPES) as { fields: object[] }[];
  types[2].fields.push({ name: "spare", kind: "boolean", default: true });
  const forms = [{ ...FORM, fields: ["name", { lines: "parts", fields: ["name", "spare"] }] }];
  await api.apply({ module: "desk", types, forms });
  await page.goto(PATH);
  await page.locator("[name=name]").fill("Bent");
  await page.getByRole("group", { name: "Row 1" }).getByLabel("Name").fill("Nut");
  await setTimeout(HUMAN_PAUSE);
  await submit(page, "Send");
  expect(await api.list("Part")).toMatchObject([{ name: "Nut", spare: true }]);
});

test("a newly required field is named in the plan, and to whoever sends the form", async ({
  api,
  server,
}) => {
  await open(api);
  const types = structuredClone(TYPES) as { fields: object[] }[];
  types[1].fields.push({ name: "depot", kind: "text", required: true });
  const plan = await api.call("PUT", "model/desk", { module: "desk", types, forms: [FORM] });
  expect(JSON.stringify(plan)).toContain("The form “Damage” cannot be sent until it asks for “Depot”");
  const post = await poster(server);
  expect((await post(ANSWERS)).text).toContain("This form needs “Depot”, and does not ask for it.");
});

test("an upload is the same answer only if its content is", async ({ api, server }) => {
  await open(api, { fields: ["name", "proof"] });
  const stamp = (await (await fetch(server.url + PATH)).text()).match(/name="_opened" value="(.*?)"/)![1];
  await setTimeout(HUMAN_PAUSE);
  for (const content of ["AAAA", "AAAA", "BBBB"]) {
    const body = new FormData();
    Object.entries({ _opened: stamp, name: "Same" }).forEach(([name, value]) => body.append(name, value));
    body.append("proof", new Blob([content]), "proof.txt");
    await fetch(server.url + PATH, { method: "POST", body });
  }
  expect(await api.list("Report")).toHaveLength(2);
});

test("programs are held off, people keep their input, and a double click stores one record", async ({
  api,
  server,
}) => {
  await open(api, { fields: ["name"] });
  const post = await poster(server);
  const hasty = await poster(server, PATH, 0);
  for (const refused of [
    await hasty({ name: "Kept" }),
    await post({ name: "Kept", _homepage: "x" }),
    await post({ name: "Kept", _opened: "1.a.b" }),
  ]) {
    expect([refused.status, refused.text.includes('value="Kept"')]).toEqual([422, true]);
  }
  expect(await api.list("Report")).toEqual([]);
  const again = (await post({ name: "Late", _opened: "" })).text.match(/name="_opened" value="(.*?)"/)![1];
  expect((await post({ name: "Late", _opened: again })).status).toBe(303);
  const answers = await Promise.all(["Twice", "Twice", "Changed after Back"].map((name) => post({ name })));
  expect(answers.map(({ status }) => status)).toEqual([303, 303, 303]);
  expect((await api.list("Report", { sort: "name" })).map(({ name }) => name)).toEqual([
    "Changed after Back",
    "Late",
    "Twice",
  ]);

  await api.apply({
    module: "desk",
    types: TYPES,
    forms: [{ ...FORM, fields: ["name"], closes: "2020-01-01" }],
  });
  const late = await post({ name: "Too late" });
  expect([
    late.status,
    late.text.includes('value="Too late"'),
    (await fetch(server.url + PATH)).status,
  ]).toEqual([409, true, 410]);
});

test.describe("under a limit by address", () => {
  test.use({ settings: { TYPELOOM_MAX_VISITOR_WRITES: "2" } });

  test("the one over it keeps their input", async ({ api, server }) => {
    await open(api, { fields: ["name", "proof"] });
    const post = await poster(server);
    expect([(await post({ name: "1" })).status, (await post({ name: "2" })).status]).toEqual([303, 303]);
    const { status, text } = await post({ name: "Third" });
    expect([status, text.includes('value="Third"')]).toEqual([429, true]);
    const body = new FormData();
    body.append("proof", new Blob(["hi"]), "note.txt");
    body.append("name", "Fourth");
    expect(await (await fetch(server.url + PATH, { method: "POST", body })).text()).toContain(
      'value="Fourth"',
    );
  });
});

test("it works in the frame of a site that it names, and in no other", async ({ api, browser, server }) => {
  const sites = [0, 1].map(() =>
    createServer((request, response) => {
      response.setHeader("content-type", "text/html");
      response.end(
        request.url === "/thanks"
          ? "<h1>Back at the shop</h1>"
          : `<iframe src="${server.url}${PATH}" height="700"></iframe>`,
      );
    }).listen(0, "127.0.0.1"),
  );
  await Promise.all(sites.map((site) => once(site, "listening")));
  const [named, other] = sites.map((site) => `http://localhost:${(site.address() as AddressInfo).port}`);
  await open(api, { fields: ["name"], embed: [named], redirect: `${named}/thanks` });
  const page = await stranger(browser, server);
  const frame = page.frameLocator("iframe");
  await page.goto(named);
  await frame.getByLabel("Name").fill("Framed");
  await setTimeout(HUMAN_PAUSE);
  await frame.getByRole("button", { name: "Send" }).click();
  await expect(frame.getByRole("heading")).toHaveText("Back at the shop");
  expect(await api.list("Report")).toMatchObject([{ name: "Framed" }]);
  await Promise.all([
    page.waitForEvent("console", (line) => line.text().includes("frame-ancestors")),
    page.goto(other),
  ]);
  await expect(frame.getByLabel("Name")).toHaveCount(0);
  await page.close();
  for (const site of sites) site.close().closeAllConnections();
});

test("a form that is not public takes an account and no role", async ({ api, browser, server }) => {
  await open(api, { public: false, fields: ["name"] });
  expect((await fetch(server.url + PATH, { redirect: "manual" })).headers.get("location")).toContain(
    "/login",
  );
  const page = await colleague(browser, server, "nora", []);
  await page.goto(PATH);
  await page.getByLabel("Name").fill("From inside");
  await setTimeout(HUMAN_PAUSE);
  await submit(page, "Send");
  expect(await api.list("Report", { filter: "_created_by.email = 'nora@example.com'" })).toHaveLength(1);
  await page.close();
});

test("a removed field leaves the form, and the example's form is saved unchanged", async ({ page, api }) => {
  await open(api);
  await page.goto("/admin/modules/desk/types/Report/fields/proof/remove");
  await expect(page.locator("main")).toContainText("The form “Damage” no longer asks for it.");
  await page.goto("/admin/modules/desk/types/Machine/fields/listed/remove");
  await expect(page.locator("main")).toContainText("The form “Damage” uses it.");
  await api.apply(example("rental"));
  for (const module of ["desk", "rental"]) {
    await page.goto(`/admin/modules/${module}/forms?name=damage`);
    await submit(page, "Save form");
    await expect(page.locator(".toast")).toContainText("Nothing was changed");
  }
});
