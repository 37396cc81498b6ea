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

test("a dropped file shows its progress, and the form waits for it", async ({ page, api }) => {
  const form = new Forms(page, true);
  await page.goto("/t/Ticket/new");
  await awake(page);
  await form.input("Name").fill("Dropped");
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("/api/files", (route) => held.then(() => route.continue()));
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
    "Wait for the upload to finish.",
  );

  release();
  await expect(page.getByRole("link", { name: "dropped.png" })).toBeVisible();
  await form.save();
  expect(await api.list("Ticket")).toMatchObject([{ pictures: [{ name: "dropped.png" }] }]);
});

test("a half-typed date stops the form, in place of being lost", async ({ page, api }) => {
  const form = new Forms(page, true);
  await page.goto("/t/Ticket/new");
  await awake(page);
  await form.input("Name").fill("Soon");
  await form.input("Due").pressSequentially("03");
  await page.getByRole("button", { name: "Save", exact: true }).click();
  await expect(form.input("Due")).toBeFocused();
  expect(await api.list("Ticket")).toEqual([]);
});
