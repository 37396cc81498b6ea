// The type editor's forms: every kind of field, its settings, and input that is wrong or odd.
import { Editor, type Settings } from "../support/editor";
import { expect, test } from "../support/fixtures";
import { EDITOR, NAME, define, fields, version } from "../support/thing";

const KINDS: [string, Settings, object][] = [
  [
    "Text",
    {
      Required: true,
      Unique: true,
      Default: "AB",
      "Maximum length": "5",
      Pattern: "[A-Z]+",
      "Ignore case": true,
    },
    {
      kind: "text",
      required: true,
      unique: true,
      default: "AB",
      max_length: 5,
      pattern: "[A-Z]+",
      ignore_case: true,
    },
  ],
  [
    "Long text",
    { "Show as": "Markdown", Help: "Say more", "Where it shows": "Only on the record's page" },
    { kind: "long_text", widget: "markdown", help: "Say more", level: 2 },
  ],
  ["Email", { Meaning: "https://schema.org/email" }, { kind: "email", semantic: "https://schema.org/email" }],
  ["Phone", {}, { kind: "phone" }],
  ["Rating", { "Number of stars": "10", Default: "7" }, { kind: "rating", max: 10, default: 7 }],
  ["Duration", { Default: "1:30" }, { kind: "duration", default: "1:30" }],
  ["Web address", {}, { kind: "url" }],
  [
    "Whole number",
    { "Show as": "Progress bar", Default: "0", Minimum: "0", Maximum: "9007199254740993" },
    { kind: "integer", widget: "progress", default: 0, min: 0, max: "9007199254740993" },
  ],
  [
    "Decimal",
    { "Decimal places": "3", "Currency sign": "€", Default: "0.61" },
    { kind: "decimal", scale: 3, currency: "€", default: "0.61" },
  ],
  ["Money", { "Currency sign": "$" }, { kind: "decimal", scale: 2, widget: "money", currency: "$" }],
  ["Floating-point number", { Minimum: "-1.5" }, { kind: "float", min: -1.5 }],
  ["Yes / no", { Default: "No" }, { kind: "boolean", default: false }],
  ["Date", { Default: "2021-09-01" }, { kind: "date", default: "2021-09-01" }],
  ["Time", { Default: "14:30" }, { kind: "time", default: "14:30" }],
  ["Date and time", { Default: "now()" }, { kind: "datetime", default: "now()" }],
  ["Computed", { Formula: "1 + 1" }, { kind: "computed", formula: "1 + 1" }],
  [
    "Choice",
    { Choices: "A\n\nB\nA", "Allow several": true },
    { kind: "choice", choices: ["A", "B"], many: true },
  ],
  [
    "Link",
    {
      "Links to": "User",
      "When the linked user is deleted": "Delete the things too",
      "Match imports by": "Email",
    },
    { kind: "link", to: "User", inverse: "things", on_delete: "cascade", match: "email" },
  ],
  ["Lookup", { "Picks from": "Thing" }, { kind: "lookup", to: "Thing" }],
  [
    "File",
    { "Largest size": "2 MB", "Accepted types": "pdf, image/*" },
    { kind: "file", max_size: 2 ** 21, accept: [".pdf", "image/*"] },
  ],
  ["Image", { "Allow several": true }, { kind: "image", many: true }],
  ["Serial number", {}, { kind: "serial" }],
  ["JSON", { Default: '{"a": [1]}' }, { kind: "json", default: { a: [1] } }],
  ["Location", { Default: "52.5, 13.4" }, { kind: "location", default: "52.5, 13.4" }],
  ["Secret", {}, { kind: "secret" }],
];

test("a field of every kind is added with its settings, and shows in the preview", async ({ page, api }) => {
  await define(api, []);
  const editor = new Editor(page);
  await page.goto(EDITOR);
  // The other two are computed fields that need a link, and the tests of rules add them.
  const offered = await page.getByRole("list", { name: "Add a field" }).getByRole("link").allInnerTexts();
  expect(offered.sort()).toEqual([...KINDS.map(([kind]) => kind), "Rollup", "Linked value"].sort());
  for (const [kind, settings] of KINDS) await editor.addField(kind, `My ${kind}`, settings);
  expect(await fields(api)).toMatchObject(KINDS.map(([, , entry]) => entry));

  await editor.open("My Choice");
  // The real form does not ask for a computed field.
  await expect(page.locator(".preview [inert] .field")).toHaveCount(KINDS.length - 1);
  const ids = await page.locator("[id]").evaluateAll((all) => all.map((element) => element.id));
  expect(new Set(ids).size).toBe(ids.length);
});

test("saving without editing makes no version and keeps what no input shows", async ({ page, api }) => {
  const choices = [{ value: "a", label: " A ", color: "#123456" }, "b"];
  const odd = [
    { name: "name", kind: "text", help: "two\r\nlines", widget: "barcode", default: " padded " },
    { name: "price", kind: "decimal", scale: 2, min: 0.5, default: 0.61, widget: "stars" },
    { name: "tags", kind: "choice", many: true, choices, default: ["b", "a"] },
    { name: "number", kind: "serial", required: true, unique: true },
    { name: "at", kind: "datetime", default: "2026-01-31T14:30:05Z" },
    { name: "scan", kind: "file", max_size: 1234567, accept: ".pdf" },
    { name: "up", kind: "link", to: "Thing", unique: true, match: "price" },
    { name: "data", kind: "json", default: "text" },
  ];
  const type = {
    icon: "rocket",
    title: "name || '!'",
    parent: "up",
    indexes: [["price", "at", "name", "up"]],
  };
  await define(api, odd, type);
  const [editor, before] = [new Editor(page), await version(api)];
  for (const path of [...odd.map(({ name }) => `?field=${name}`), "/settings"]) {
    await page.goto(EDITOR + path);
    await editor.press(path === "/settings" ? "Save settings" : "Save field");
    await expect(page.locator(".toast"), path).toHaveText("Nothing was changed");
  }
  expect(await version(api)).toBe(before);
});

test("any label gives a field that filters and sorts, and relabelling keeps its name", async ({
  page,
  api,
}) => {
  await define(api, []);
  const editor = new Editor(page);
  const long = ["a", "b"].map((end) => "x".repeat(70) + end.repeat(10));
  const labels = ["名称", "价格", "Имя", ...long, "status", "order", "key", "page", "id", "not", "%"];
  await page.goto(EDITOR);
  for (const label of labels) await editor.addField("Text", label);
  const names = (await fields(api)).map((field) => field.name);
  expect(new Set(names).size).toBe(labels.length);
  const record = (mark: string) => Object.fromEntries(names.map((name, index) => [name, `${mark}${index}`]));
  const [b, a] = await api.createAll("Thing", [record("b"), record("a")]);
  for (const [index, name] of names.entries()) {
    expect(await api.list("Thing", { sort: name })).toMatchObject([{ id: a.id }, { id: b.id }]);
    expect(await api.list("Thing", { filter: `"${name}" = 'b${index}'` })).toMatchObject([{ id: b.id }]);
  }

  await editor.open("Имя");
  await editor.set({ Label: "First name" });
  await editor.press("Save field");
  expect((await fields(api))[2]).toMatchObject({ name: "имя", label: "First name" });
});

test("errors stand beside their inputs, and all input is kept", async ({ page, api }) => {
  await define(api, [NAME]);
  const editor = new Editor(page);
  await page.goto(`${EDITOR}?add=integer`);
  await editor.set({ Label: "Size", Help: "In metres", Minimum: "5", Maximum: "1" });
  const answer = page.waitForResponse((response) => response.request().method() === "POST");
  await editor.input("Maximum").press("Enter");
  expect((await answer).status()).toBe(422);
  await expect(editor.input("Maximum")).toHaveAccessibleDescription(/below the minimum/);
  await expect(editor.input("Maximum")).toBeFocused();
  await expect(editor.input("Help")).toHaveValue("In metres");
  await editor.set({ Maximum: "9", Name: "name" });
  await editor.press("Add field");
  await expect(editor.input("Name")).toHaveAccessibleDescription(/already uses the name/);
});

test("input that no form would send is refused, and changes nothing", async ({ page, api }) => {
  await define(
    api,
    [NAME],
    {},
    { dashboards: [{ name: "d", widgets: [{ kind: "number", type: "Thing" }] }] },
  );
  const before = await version(api);
  const posts: [string, Record<string, string>, number][] = [
    [`${EDITOR}?add=text`, {}, 422],
    [`${EDITOR}?add=text`, { label: "A", kind: "nonsense", _base: '[["kind", "text"]]' }, 422],
    [`${EDITOR}?add=text`, { label: "A", kind: "text", max_length: "-1", level: "3" }, 422],
    [`${EDITOR}?add=link`, { label: "A", kind: "link", to: "Thing", on_delete: "explode" }, 422],
    [`${EDITOR}?add=choice`, { label: "A", kind: "choice", choices: "[{", _base: "{" }, 422],
    [`${EDITOR}?add=choice`, { kind: "choice", new_choices: "", _choice: "down 18446744073709551615" }, 200],
    [`${EDITOR}?field=gone`, { label: "A" }, 404],
    [EDITOR, { up: "gone" }, 303],
    [`${EDITOR}/settings`, { label: "A", name: "User" }, 409],
    ["/admin/modules/m/types/User/fields/email/remove", {}, 404],
    ["/admin/modules/m/types/User/remove", {}, 409],
    ["/admin/modules/system/remove", {}, 404],
    ["/admin/modules/m/remove", { _version: "0" }, 409],
    ["/admin/apply", { text: "[" }, 422],
    ["/d/d/edit", { down: "7" }, 303],
    ["/d/d/widgets/new", { kind: "pie", type: "Thing", limit: "0" }, 422],
    ["/d/d/widgets/0", {}, 404],
    ["/d/d/widgets/2/remove", {}, 404],
  ];
  for (const [path, form, status] of posts) {
    const response = await page.request.post(path, { form, maxRedirects: 0 });
    expect.soft(response.status(), `${path} ${JSON.stringify(form)}`).toBe(status);
  }
  expect(await version(api)).toBe(before);
});

test("fields and choices move, and choices keep their values when relabelled", async ({ page, api }) => {
  await define(api, [
    NAME,
    { name: "due", kind: "date" },
    { name: "state", kind: "choice", choices: ["A", "B", "C"] },
  ]);
  const thing = await api.create("Thing", { state: "B" });
  const editor = new Editor(page);
  await page.goto(EDITOR);
  await editor.press("Move State up");
  await expect(page.getByRole("button", { name: "Move State up" })).toBeFocused();
  await page.keyboard.press("Enter");
  await expect(editor.rows).toHaveText(["State", "Name", "Due"]);

  await editor.open("State");
  await editor.set({ "Choice 2": "Busy", "Colour of B": "Red", "More choices": "D" });
  await editor.press("Move B up");
  await editor.press("Remove C");
  await editor.set({ Default: "D" });
  await editor.press("Save field");
  const choices = [{ value: "B", label: "Busy", color: "red" }, "A", "D"];
  expect((await fields(api))[0]).toMatchObject({ choices, default: "D" });
  expect((await api.get("Thing", thing.id)).state).toBe("B");
});

test("markup in any label stays text", async ({ page, api }) => {
  const hostile = `</textarea></option><script>alert(1)</script><b id="planted">"'&amp;`;
  const editor = new Editor(page);
  await page.goto("/admin");
  await editor.set({ "Module label": hostile, "First type": hostile });
  await editor.press("Create module");
  await editor.addField("Long text", hostile, { Default: hostile, Help: hostile });
  await editor.open(hostile);
  await expect(editor.input("Default")).toHaveValue(hostile);
  const address = new URL(page.url());
  await editor.go("Cancel");
  await editor.addField("Choice", `${hostile}2`, { Choices: hostile });
  await editor.open(`${hostile}2`);
  await expect(editor.input("Choice 1")).toHaveValue(hostile);
  const { pathname, search } = address;
  const module = pathname.split("/types/")[0];
  const own = [search, "?add=link", "/settings", "/remove"].map((rest) => pathname + rest);
  for (const path of [page.url(), ...own, module, `${module}/remove`, "/admin", "/admin/versions"]) {
    expect((await page.goto(path))?.status(), path).toBe(200);
    await expect(page.locator("#planted, body script"), path).toHaveCount(0);
  }
  expect(await version(api)).toBe(3);
});
