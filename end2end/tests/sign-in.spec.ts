import { ADMIN, awake, expect, test } from "../support/fixtures";

test("the printed link creates the admin once, and installs the chosen examples", async ({
  page,
  server,
}) => {
  await page.goto("/");
  await expect(page.getByText("There is no admin yet")).toBeVisible();
  expect((await page.goto("/setup?token=guessed"))?.status()).toBe(403);

  await page.goto(server.setupLink);
  await page.getByLabel("Email").fill("not an address");
  await page.getByLabel("Password").fill("short");
  await page.getByLabel("Shelter").check();
  await page.getByRole("button", { name: "Create admin" }).click();
  await expect(page.getByLabel("Email")).toHaveAccessibleDescription(/not an email address/);
  await expect(page.getByLabel("Password")).toHaveAccessibleDescription(/Use at least 8 characters/);
  await expect(page.getByLabel("Shelter")).toBeChecked();

  await page.getByLabel("Email").fill(ADMIN.email);
  await page.getByLabel("Password").fill(ADMIN.password);
  await page.getByRole("button", { name: "Create admin" }).click();
  await expect(page.getByRole("heading", { level: 2 })).toHaveText(["Dog shelter"]);
  expect((await page.goto(server.setupLink))?.status()).toBe(403);
});

test("the set-up asks for what a module requires of each user", async ({ page, server }) => {
  const fields = [{ name: "floor", kind: "text", required: true }];
  const file = JSON.stringify({ module: "staff", types: [{ name: "User", fields }] });
  server.run(["model", "apply", server.file("staff.json", file)]);
  await page.goto(server.setupLink);
  await page.getByLabel("Email").fill(ADMIN.email);
  await page.getByLabel("Password").fill(ADMIN.password);
  await page.getByRole("button", { name: "Create admin" }).click();
  await expect(page.getByLabel("Floor")).toHaveAccessibleDescription(/is required/);

  await page.getByLabel("Floor").fill("Third, by the lift");
  await page.getByLabel("Password").fill(ADMIN.password);
  await page.getByRole("button", { name: "Create admin" }).click();
  await expect(page.getByText("Typeloom is ready")).toBeVisible();
  await page.goto("/t/User");
  await expect(page.getByRole("main")).toContainText("Third, by the lift");
});

test("signing in leads back to the page that was asked for", async ({ page, api }) => {
  await api.apply({ module: "m", types: [{ name: "Note", fields: [{ name: "text", kind: "text" }] }] });
  await page.goto("/");
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.goto("/t/Note?sort=text");
  await awake(page);
  await page.getByLabel("Email").fill(ADMIN.email.toUpperCase());
  await page.getByLabel("Password").fill("a wrong password");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toHaveText("The email or the password is wrong.");
  await page.getByLabel("Password").fill(ADMIN.password);
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL("/t/Note?sort=text");
});
