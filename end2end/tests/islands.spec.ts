import { awake, expect, test } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { DESK } from "../support/models";
import { picture } from "../support/pictures";

test.beforeEach(({ api }) => api.apply(DESK));

test("the picker finds one of 100,000 targets, by keyboard alone", async ({ page, api }) => {
  for (let start = 0; start < 100_000; start += 20_000) {
    const customer = (_: unknown, index: number) => ({
      name: `Customer ${start + index}`,
      email: "c@example.com",
    });
    await api.call("POST", "records/Customer?fields=id", Array.from({ length: 20_000 }, customer));
  }
  const form = new Forms(page, true);
  const response = await page.goto("/t/Ticket/new");
  expect((await response?.body())?.length).toBeLessThan(50_000);
  await awake(page);
  await form.input("Name").fill("Needle");
  await form.input("Customer").pressSequentially("customer 77");
  await expect(form.field("Customer").getByRole("option").first()).toHaveText("Customer 77");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(form.field("Customer").locator(".token")).toContainText("Customer 770");
  await page.keyboard.press("Enter");
  await expect(shown(page, "Customer")).toHaveText("Customer 770");
});

test("islands wake although the server has other hashes for them, as after cargo install", async ({
  page,
}) => {
  await page.route("/t/Ticket/new", async (route) => {
    const response = await route.fetch();
    const body = (await response.text()).replace(/(data-component="[A-Za-z]+)_\d+/g, "$1_1");
    expect(body).toContain('data-component="Picker_1"');
    await route.fulfill({ response, body });
  });
  await page.goto("/t/Ticket/new");
  await awake(page);
  await expect(page.getByLabel("Category", { exact: true })).toHaveAttribute("role", "combobox");
});

test("a target that needs more than a title is created in a dialog", async ({ page, api }) => {
  const form = new Forms(page, true);
  await page.goto("/t/Ticket/new");
  await form.input("Name").fill("Kept meanwhile");
  await form.createInPlace("Customer", "Harbour Bakery");
  const dialog = page.getByRole("dialog").frameLocator("iframe");
  await expect(dialog.getByLabel("Name")).toHaveValue("Harbour Bakery");
  await dialog.getByLabel("Email").fill("orders@example.com");
  await dialog.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("dialog")).toBeHidden();
  await form.save();
  expect(await api.list("Ticket", { expand: "customer" })).toMatchObject([
    { name: "Kept meanwhile", customer: { name: "Harbour Bakery", email: "orders@example.com" } },
  ]);
});

test("a form that is saved while a target is being created waits for it", async ({ page }) => {
  const form = new Forms(page, true);
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("/_fn/create_pick", (route) => held.then(() => route.continue()));
  await page.goto("/t/Ticket/new");
  await form.input("Name").fill("In a hurry");
  await form.createInPlace("Category", "Slow");
  await page.getByRole("button", { name: "Save", exact: true }).click();
  release();
  await expect(shown(page, "Category")).toHaveText("Slow");
});

test("a dropped file shows its progress, and the form waits for it", async ({ page, api }) => {
  const form = new Forms(page, true);
  await page.goto("/t/Ticket/new");
  await awake(page);
  await form.input("Name").fill("Dropped");
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("/api/files?*", (route) => held.then(() => route.continue()));
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const dropped = new DataTransfer();
      dropped.items.add(new File([new Uint8Array(bytes)], "dropped.png"));
      return dropped;
    },
    [...picture("", 20, 20).buffer],
  );
  await page.locator(".drop-zone").dispatchEvent("drop", { dataTransfer });
  await expect(page.getByRole("progressbar")).toBeVisible();
  await page.getByRole("button", { name: "Save", exact: true }).click();
  await expect(form.input("Pictures")).toHaveJSProperty(
    "validationMessage",
    "This will be saved when the upload is done.",
  );

  release();
  await expect(page.getByRole("status")).toHaveText("Ticket created");
  expect(await api.list("Ticket")).toMatchObject([{ pictures: [{ name: "dropped.png" }] }]);
});

test("text left in a picker stops the form, and a double click saves once", async ({ page, api }) => {
  const form = new Forms(page, true);
  await page.goto("/t/Ticket/new");
  await awake(page);
  await form.input("Name").fill("Once");
  await form.input("Category").fill("Nowhere");
  await expect(form.field("Category")).toContainText("Nothing found");
  await form.input("Name").click();
  const save = page.getByRole("button", { name: "Save", exact: true });
  await save.click();
  await expect(form.field("Category").getByRole("alert")).toHaveText(
    "Pick one from the list, or clear what you typed.",
  );
  await expect(form.input("Category")).toHaveValue("Nowhere");

  await form.input("Category").fill("");
  await form.input("Name").click();
  const sent = await save.evaluate((button: HTMLButtonElement) => {
    const sent: boolean[] = [];
    addEventListener("submit", (event) => sent.push(!event.defaultPrevented));
    button.click();
    button.click();
    return sent;
  });
  expect(sent).toEqual([true, false]);
  await expect(page.getByRole("status")).toHaveText("Ticket created");
  expect(await api.list("Ticket")).toHaveLength(1);
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("Enter in a picker's search box searches, and does not save", async ({ page, api }) => {
    const form = new Forms(page, false);
    await api.createAll("Category", [{ name: "Work" }, { name: "Play" }]);
    await page.goto("/t/Ticket/new");
    await form.input("Name").fill("Not yet");
    await form.field("Category").getByRole("searchbox").fill("wo");
    await page.keyboard.press("Enter");
    await expect(form.field("Category").getByRole("option")).toHaveText(["None", "Work"]);
    expect(await api.list("Ticket")).toEqual([]);
  });
});
