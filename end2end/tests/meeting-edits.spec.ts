// Two people, Back, and a slow network. Playwright starts Chromium without the back/forward cache.
import { awake, expect, test, useScripts } from "../support/fixtures";
import { Forms } from "../support/forms";
import { DESK } from "../support/models";
import { addLatency, colleague, submit } from "../support/people";
import { picture } from "../support/pictures";

useScripts(true);
test.beforeEach(({ api }) => api.apply(DESK));

test("neither Back nor going back to a revision overwrites a colleague's edit", async ({
  page,
  api,
  browser,
  server,
}) => {
  const { id } = await api.create("Ticket", { name: "First" });
  const [other, form] = [await colleague(browser, server, "bo", ["--admin"]), new Forms(page, true)];
  const rename = async (name: string) => {
    await other.goto(`/t/Ticket/${id}/edit`);
    await other.getByLabel("Name").fill(name);
    await submit(other, "Save");
  };
  await addLatency(page);
  await page.goto(`/t/Ticket/${id}/edit`);
  await form.input("Name").fill("Mine");
  await form.save();
  await rename("Theirs");
  await page.goBack();
  await expect(form.input("Name")).toHaveValue("Theirs");
  await form.input("Cost").fill("5");
  await form.save();
  expect(await api.get("Ticket", id)).toMatchObject({ name: "Theirs", cost: "5.00" });

  await rename("Later");
  await submit(page, "Go back to this: revision 1");
  await expect(page.getByRole("alert")).toContainText("It was changed after you opened the page");
  expect(await api.get("Ticket", id)).toMatchObject({ name: "Later" });
  await submit(page, "Go back to this: revision 1");
  expect(await api.get("Ticket", id)).toMatchObject({ name: "First", cost: null });

  await page.goto("/t/Ticket");
  await page.getByLabel("Select First").check();
  await page.getByRole("link", { name: "First", exact: true }).click();
  await api.call("DELETE", `records/Ticket/${id}`);
  await api.create("Ticket", { name: "Another" });
  await page.goBack();
  await expect(page.getByLabel("Select Another")).not.toBeChecked();

  await submit(page, "Sign out");
  await page.goBack();
  await expect(page).toHaveURL(/login/);
});

test("the files that two people add are both kept, and a failed upload holds up the form", async ({
  page,
  api,
  browser,
  server,
}) => {
  const { id } = await api.create("Ticket", { name: "First" });
  const other = await colleague(browser, server, "bo", ["--admin"]);
  const forms = [new Forms(page, true), new Forms(other, true)];
  for (const each of [page, other]) await each.goto(`/t/Ticket/${id}/edit`);
  for (const [at, form] of forms.entries()) await form.upload("Pictures", [picture(`${at}.png`, 8, 8)]);
  for (const form of forms) await form.save();
  expect((await api.get("Ticket", id)).pictures).toMatchObject([{ name: "1.png" }, { name: "0.png" }]);

  await page.goto("/t/Ticket/new");
  await awake(page);
  await forms[0].input("Name").fill("Slow");
  await addLatency(page, 500);
  await forms[0].input("Pictures").setInputFiles([picture("late.png", 8, 8)]);
  await submit(page, /Save and add another/);
  await expect(page).toHaveURL(/new/);
  expect(await api.list("Ticket", { search: "Slow" })).toMatchObject([{ pictures: [{ name: "late.png" }] }]);

  await other.goto("/t/Ticket/new");
  await awake(other);
  await other.route("**/api/files?*", (route) => route.abort());
  await forms[1].input("Name").fill("Broken");
  await forms[1].input("Pictures").setInputFiles([picture("lost.png", 8, 8)]);
  await expect(other.getByText("The upload broke off")).toBeVisible();
  await other.getByRole("button", { name: "Save", exact: true }).click();
  await expect(other.getByText("An upload failed, so nothing was saved")).toBeVisible();
  expect(await api.list("Ticket", { search: "Broken" })).toEqual([]);
  await forms[1].save();
  expect(await api.list("Ticket", { search: "Broken" })).toHaveLength(1);
});

test("input is not dropped by a click elsewhere, nor saved as a visitor's", async ({ page, api }) => {
  const roles = [{ name: "public", grants: [{ type: "Category", create: true }] }];
  await api.apply({ ...DESK, roles });
  await page.goto("/t/Category/new");
  await awake(page);
  await page.getByLabel("Name").pressSequentially("Mine");
  const asked = page.waitForEvent("dialog").then(async (dialog) => (await dialog.dismiss(), dialog.type()));
  await page
    .getByRole("navigation", { name: "Breadcrumb" })
    .getByRole("link")
    .last()
    .click({ noWaitAfter: true });
  expect(await asked).toBe("beforeunload");
  await page.context().clearCookies();
  await submit(page, "Save");
  await expect(page.getByRole("heading", { name: "You are signed out" })).toBeVisible();
  await expect(page.locator("input[name=name]")).toHaveValue("Mine");
  expect(await api.list("Category")).toEqual([]);
});

test("the finder and the picker keep up with keys that come before their answers", async ({ page, api }) => {
  const work = await api.create("Category", { name: "Work" });
  const backend = await api.create("Category", { name: "Backend", parent: work.id });
  const [{ id }] = await api.createAll("Ticket", [
    { name: "Printer jams", category: work.id },
    { name: "Print shop" },
  ]);
  await page.goto("/");
  await awake(page);
  await addLatency(page);
  await page.keyboard.press("Control+k");
  await page.keyboard.type("print");
  await expect(page.locator("#finder .found a").first()).toBeVisible();
  await page.keyboard.type("er");
  await page.keyboard.press("ArrowDown");
  await expect(page.locator("#finder .found a").first()).toBeFocused();
  await page.keyboard.type(" jam");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(`/t/Ticket/${id}`);

  await page.goto(`/t/Ticket/${id}/edit`);
  await awake(page);
  const form = new Forms(page, true);
  await form.input("Category").click();
  await expect(page.getByRole("option", { name: "Work / Backend" })).toBeVisible();
  await page.keyboard.press("ArrowUp");
  await page.keyboard.press("Escape");
  await form.input("Category").click();
  await page.keyboard.press("Enter");
  await expect(page.getByRole("option", { name: "Work / Backend" })).toBeVisible();
  await expect(form.field("Category").locator("input[type=hidden]")).toHaveValue(String(work.id));
  await form.pick("Category", "Work / Backend", "Work / Backend");
  await form.save();
  expect(await api.get("Ticket", id)).toMatchObject({ category: backend.id });
});

test("what is typed into a picker before the page has woken is searched for", async ({ page, api }) => {
  await api.create("Category", { name: "Workshop" });
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/*.wasm", async (route) => (await held, route.continue()));
  await Promise.all([page.waitForRequest("**/*.wasm"), page.goto("/t/Ticket/new", { waitUntil: "commit" })]);
  const form = new Forms(page, true);
  await form.field("Category").getByRole("combobox").pressSequentially("Wor");
  release();
  await awake(page);
  await expect(form.input("Category")).toHaveValue("Wor");
});

test("a bulk edit takes a stray space for no input, and names the record that refuses it", async ({
  page,
  api,
}) => {
  const types = structuredClone(DESK.types);
  Object.assign(types[2], {
    checks: [{ rule: "status != 'Complete' or cost is not null", message: "It needs a cost." }],
  });
  await api.apply({ ...DESK, types });
  const made = await api.createAll("Ticket", [{ name: "Paid", cost: 1 }, { name: "Free" }]);
  const form = new Forms(page, true);
  await page.goto(`/t/Ticket/edit?${made.map(({ id }) => `_id=${id}`).join("&")}`);
  await form.input("Cost").fill(" ");
  await form.input("Status").selectOption("Complete");
  await form.save();
  await expect(page.locator("form.form")).toContainText("“Free”: It needs a cost.");
  await form.input("Status").selectOption("Urgent");
  await form.save();
  expect(await api.list("Ticket")).toMatchObject([{ status: "Urgent", cost: "1.00" }, { status: "Urgent" }]);
});
