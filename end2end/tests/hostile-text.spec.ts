import { awake, expect, test } from "../support/fixtures";
import { Forms, shown } from "../support/forms";

const HOSTILE = `</textarea></title></option><script>alert(1)</script><b id="planted">"'&amp;`;

// The policy would stop the script anyway. Without it, this tests the escaping alone.
test.use({ bypassCSP: true });

test("markup in any text, label or file name stays text on every page", async ({ page, api }) => {
  page.on("dialog", () => expect.soft("a script ran").toBe(""));
  const described = { label: HOSTILE, help: HOSTILE };
  const fields = [
    { name: "name", kind: "text", default: HOSTILE },
    { name: "long", kind: "long_text" },
    { name: "markdown", kind: "long_text", widget: "markdown" },
    { name: "texts", kind: "text", many: true },
    { name: "json", kind: "json" },
    { name: "price", kind: "decimal", currency: HOSTILE },
    { name: "choice", kind: "choice", choices: [{ value: HOSTILE, color: HOSTILE }] },
    { name: "file", kind: "file" },
    { name: "parent", kind: "link", to: "Thing", inverse: "children" },
  ].map((field) => ({ ...field, ...described }));
  const widgets = [
    { kind: "pie", label: HOSTILE, type: "Thing", group: "name", filter: "name != '</textarea>'" },
  ];
  await api.apply({
    module: "m",
    label: HOSTILE,
    types: [{ name: "Thing", ...described, plural: HOSTILE, icon: HOSTILE, parent: "parent", fields }],
    dashboards: [{ name: "board", label: HOSTILE, widgets }],
  });
  const upload = new FormData();
  upload.append("file", new File(["text"], HOSTILE));
  const file = await api.call<{ id: string; name: string }>("POST", "files", upload);
  expect(file.name).toBe(HOSTILE);
  const values = { long: HOSTILE, texts: [HOSTILE], json: HOSTILE, price: 1, choice: HOSTILE, file: file.id };
  const root = await api.create("Thing", values);
  const markdown = `${HOSTILE}\n\n[link](javascript:alert(1)) <img src=x onerror=alert(1)>`;
  const child = await api.create("Thing", { ...values, markdown, parent: root.id });

  const text = encodeURIComponent(HOSTILE);
  const records = [
    "",
    "/tree",
    "/new",
    `/edit?_id=${root.id}`,
    `?search=${text}&f0=name&v0=${text}`,
    `?filter=${text}`,
  ];
  const own = [root.id, child.id].flatMap((id) =>
    ["", "/edit", "/delete", "/neighbourhood", "/elsewhere/name"].map((page) => `/${id}${page}`),
  );
  const others = [
    "/",
    `/t/${text}`,
    `/search?q=${text}`,
    "/admin/modules/m/diagram?type=m.Thing",
    "/d/board",
    "/admin",
    "/admin/roles",
    "/admin/modules/m",
    "/admin/modules/m/types/Thing",
  ];
  for (const path of [...[...records, ...own].map((rest) => `/t/Thing${rest}`), ...others]) {
    await page.goto(path);
    await awake(page);
    await expect(page.locator('#planted, body script, [onerror], [href^="javascript"]'), path).toHaveCount(0);
    await expect(page.getByRole("main"), path).toContainText("</textarea></title>");
  }

  const picked = { name: "Picked", fields: [{ name: "choice", kind: "choice", choices: [HOSTILE] }] };
  await api.apply({ module: "other", types: [picked] });
  await page.goto("/developers?type=Picked");
  expect(JSON.parse(await page.getByRole("textbox", { name: /body/ }).first().inputValue())).toEqual({
    choice: HOSTILE,
  });
  await expect(page.locator("#planted")).toHaveCount(0);

  await page.goto(`/t/Thing/${child.id}/edit`);
  await expect(page.locator("[name=long]")).toHaveValue(HOSTILE);
  await new Forms(page, true).save();
  await expect(page).toHaveTitle(`${HOSTILE} · Typeloom`);
  await expect(shown(page, HOSTILE).first()).toHaveText(HOSTILE);
  expect(await api.get("Thing", child.id)).toEqual(child);
});

test("an uploaded page or drawing is downloaded, and never runs", async ({ page, api }) => {
  const script = "<script>localStorage.ran = 'yes'</script>";
  const files = {
    "page.html": script,
    "drawing.svg": `<svg xmlns="http://www.w3.org/2000/svg">${script}</svg>`,
  };
  for (const [name, content] of Object.entries(files)) {
    const upload = new FormData();
    upload.append("file", new File([content], name, { type: "image/png" }));
    const { url } = await api.call<{ url: string }>("POST", "files", upload);
    await page.goto("/");
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.evaluate((to) => location.assign(to), url),
    ]);
    expect(download.suggestedFilename()).toBe(name);
    expect(await page.evaluate(() => localStorage.ran)).toBeUndefined();
  }
});
