// Changes in the type editor that reach further: to stored values, to what uses a field, to another admin.
import { Editor } from "../support/editor";
import { expect, test } from "../support/fixtures";
import { EDITOR, NAME, define, exported, fields } from "../support/thing";

test("a change of kind keeps values, and asks before it loses any", async ({ page, api }) => {
  await define(api, [
    NAME,
    { name: "code", kind: "text", max_length: 9 },
    { name: "tag", kind: "text", default: "x" },
  ]);
  await api.createAll("Thing", [
    { name: "One", code: "12", tag: "Test" },
    { name: "Two", code: "twelve", tag: "test" },
  ]);
  const editor = new Editor(page);
  await page.goto(`${EDITOR}?field=tag`);
  await editor.set({ Kind: "Choice" });
  await editor.press("Save field");
  await editor.press("Save");
  expect((await fields(api))[2]).toMatchObject({ choices: ["Test", "test", "x"], default: "x" });

  await editor.open("Code");
  await editor.set({ Kind: "Whole number" });
  await editor.press("Save field");
  await expect(page.locator(".review")).toContainText(/1 value converts; 1 doesn't.*Two/);
  await expect(page.getByRole("alert")).toBeInViewport({ ratio: 0.9 });
  expect((await fields(api))[1].kind).toBe("text");
  await editor.press("Save anyway");
  expect(await api.list("Thing", { sort: "name" })).toMatchObject([{ code: 12 }, { code: null }]);
});

test("removing says what goes with it, or what is in the way", async ({ page, api }) => {
  const widgets = [
    { kind: "number", label: "Total", type: "Thing", measure: "sum(cost)" },
    { kind: "number", label: "All", type: "Thing" },
  ];
  const roles = [{ name: "clerk", grants: [{ type: "Thing", read: "name != 'x'", hide: ["cost"] }] }];
  const type = { title: "name || cost", indexes: [["cost", "name"], ["name"]] };
  await define(api, [NAME, { name: "cost", kind: "integer" }], type, {
    roles,
    dashboards: [{ name: "d", widgets }],
  });
  await api.createAll("Thing", [{ cost: 1 }, { cost: 2 }, {}]);
  const [editor, main] = [new Editor(page), page.getByRole("main")];
  await page.goto(`${EDITOR}?field=cost`);
  await editor.go("Remove field");
  for (const text of [
    "takes 2 values out of use",
    "The index on cost, name",
    "The title of",
    "“Total” on the",
  ]) {
    await expect(main).toContainText(text);
  }
  await editor.press("Remove anyway");
  await expect(editor.rows).toHaveText(["Name"]);
  expect(await exported(api)).toMatchObject({
    types: [{ indexes: [["name"]] }],
    dashboards: [{ widgets: [{ label: "All" }] }],
  });

  await page.goto(`${EDITOR}/fields/name/remove`);
  await expect(main).toContainText("The role “Clerk”");
  await expect(main.getByRole("button")).toHaveCount(0);

  const other = { name: "Other", fields: [{ name: "thing", kind: "link", to: "Thing" }] };
  await api.apply({ module: "n", types: [other] });
  await page.goto(`${EDITOR}/remove`);
  await expect(main).toContainText("The field “Thing” of “Other” points at it.");
  await page.goto("/admin/modules/n/remove");
  await editor.press("Remove");
  await page.goto(`${EDITOR}/remove`);
  await expect(main).toContainText("takes 3 records out of use");
  await editor.press("Remove anyway");
  expect((await exported(api)).types).toEqual([]);
});

test("what uses a type, a field or an inverse follows its new name", async ({ page, api }) => {
  const link = { name: "up", kind: "link", to: "Thing", inverse: "below" };
  const widgets = [{ kind: "bar", type: "Thing", group: "name", filter: "count(below) > 0" }];
  await define(
    api,
    [NAME, link],
    { parent: "up", unique: [["up", "name"]] },
    { dashboards: [{ name: "d", widgets }] },
  );
  await api.apply({ module: "n", types: [{ name: "Thing", fields: [NAME] }] });
  const editor = new Editor(page);
  for (const [path, settings] of [
    ["?field=name", { Name: "heading" }],
    ["?field=up", { Name: "above", "Name from the other side": "Sub things" }],
    ["/settings", { Name: "Item" }],
  ] as const) {
    await page.goto(EDITOR + path);
    await editor.set(settings);
    await editor.press(path === "/settings" ? "Save settings" : "Save field");
    if (path === "/settings") continue;
    await expect(page.locator(".outcome")).toContainText("on the dashboard “D”");
    await editor.press("Save");
  }
  expect(await exported(api)).toMatchObject({
    types: [{ name: "Item", label: "Thing", parent: "above", fields: [{ label: "Name" }, { to: "Item" }] }],
    dashboards: [{ widgets: [{ type: "Item", group: "heading", filter: "count(sub_things) > 0" }] }],
  });
});

test("two admins keep each other's changes, and are told of a clash", async ({ page, api }) => {
  await define(api, [NAME]);
  const editor = new Editor(page);
  await page.goto(`${EDITOR}?field=name`);
  await define(api, [
    { ...NAME, label: "Theirs", help: "Their help" },
    { name: "due", kind: "date" },
  ]);
  await editor.set({ Label: "Mine", Required: true });
  await editor.press("Save field");
  await expect(editor.input("Label")).toHaveAccessibleDescription(/changed this to “Theirs”/);
  await expect(editor.input("Label")).toHaveValue("Mine");
  await editor.press("Save field");
  expect(await fields(api)).toMatchObject([
    { label: "Mine", help: "Their help", required: true },
    { name: "due" },
  ]);
});
