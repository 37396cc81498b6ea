import type { Page } from "@playwright/test";
import { ADMIN, expect, test } from "../support/fixtures";

test.use({ javaScriptEnabled: false });

const AGENT = { email: "agent@example.com", password: "battery staple" };
const DESK = {
  module: "desk",
  types: [{ name: "Ticket", fields: [{ name: "name", kind: "text" }] }],
  roles: [
    { name: "agent", grants: [{ type: "Ticket", read: "name = 'Shared'", create: true }] },
    { name: "public" },
  ],
};

const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();
const follow = (page: Page, name: string) =>
  page.getByRole("main").getByRole("link", { name, exact: true }).click();
const secret = (page: Page) => page.locator(".secret code").innerText();

test("an admin invites, disables, resets and deletes a user", async ({ page, api, browser }) => {
  await api.apply(DESK);
  await page.goto("/admin/users");
  await follow(page, "Invite a user");
  await expect(page.getByRole("group", { name: "Roles" }).locator("label")).toHaveText(["Agent"]);
  await page.getByLabel("Email").fill("not an address");
  await page.getByLabel("Name").fill("First agent");
  await page.getByLabel("Agent").check();
  await press(page, "Invite");
  await expect(page.getByLabel("Email")).toHaveAccessibleDescription(/not an email address/);
  await page.getByLabel("Email").fill(AGENT.email);
  await press(page, "Invite");

  const theirs = await browser.newPage();
  const setPassword = async (link: string) => {
    await theirs.goto(link);
    await theirs.getByLabel("New password").fill(AGENT.password);
    await press(theirs, "Set password and sign in");
    await expect(theirs.getByRole("link", { name: "First agent" })).toHaveAttribute("href", "/account");
    expect((await theirs.request.get(link)).status()).toBe(403);
  };
  await setPassword(await secret(page));
  await page.goto("/admin/users");
  await expect(page.getByRole("row", { name: "First agent" })).toContainText(/Active.*Agent/);

  await follow(page, "First agent");
  await press(page, "Disable");
  await expect(page.getByRole("status")).toHaveText("Disabled First agent");
  await theirs.goto("/account");
  await expect(theirs).toHaveURL(/\/login/);
  await press(page, "Enable");
  await press(page, "Make a reset link");
  await setPassword(await secret(page));

  await follow(page, "Delete");
  await page.getByRole("button", { name: /Delete|trash/ }).click();
  await expect(page).toHaveURL("/admin/users");
  await expect(page.locator("td.title")).toHaveText([ADMIN.email]);
  expect((await theirs.request.get("/api/auth/me")).status()).toBe(401);
  await theirs.close();

  await follow(page, ADMIN.email);
  await page.getByLabel("Admin", { exact: true }).uncheck();
  await press(page, "Save");
  await expect(page.getByRole("alert")).toHaveText("The last admin cannot be demoted.");
});

test("the list pages and searches, and a record can be given an account", async ({ page, api }) => {
  const emails = Array.from({ length: 55 }, (_, index) => `user${index + 10}@example.com`);
  await api.createAll(
    "User",
    emails.map((email) => ({ email })),
  );
  await page.goto("/admin/users");
  await page.getByRole("searchbox", { name: "Search users" }).fill("user");
  await page.keyboard.press("Enter");
  await expect(page.locator("td.title")).toHaveText(emails.slice(0, 50));
  await follow(page, "Next");
  await expect(page.locator("td.title")).toHaveText(emails.slice(50));
  await follow(page, emails[54]);
  await expect(page.locator(".heading .chip")).toHaveText("No account");
  await press(page, "Give an account");
  await expect(page.locator(".heading .chip")).toHaveText("Invited");
  await page.goto(await secret(page));
  await expect(page.getByRole("main")).toContainText(emails[54]);
});

test("a user keeps their own time zone, tokens, password and sessions", async ({ page, server, request }) => {
  server.run(["user", "add", AGENT.email, "--password-stdin"], AGENT.password);
  for (const client of [page.request, request]) await client.post("/login", { form: AGENT });
  await page.goto("/account");
  await page.getByLabel("Time zone").selectOption("Asia/Tokyo");
  await press(page, "Save");
  await expect(page.getByRole("status")).toHaveText("Saved the format and the time zone");
  await expect(page.getByLabel("Time zone")).toHaveValue("Asia/Tokyo");

  await press(page, "Make a token");
  await expect(page.getByLabel("Token name")).toHaveAccessibleDescription(/Give the token a name/);
  await page.getByLabel("Token name").fill("Nightly export");
  await press(page, "Make a token");
  const headers = { authorization: `Bearer ${await secret(page)}` };
  expect((await request.get("/api/auth/me", { headers })).status()).toBe(200);
  await press(page, "Revoke Nightly export");
  await expect(page.getByRole("status")).toHaveText("Revoked “Nightly export”");
  expect((await request.get("/api/auth/me", { headers })).status()).toBe(401);

  const change = async (old: string) => {
    await page.getByLabel("Current password").fill(old);
    await page.getByLabel("New password").fill("a newer password");
    await press(page, "Change password");
  };
  await change("a wrong one");
  await expect(page.getByLabel("Current password")).toHaveAccessibleDescription(/not your current password/);
  expect((await request.get("/api/auth/me")).status()).toBe(200);
  await change(AGENT.password);
  await expect(page.getByRole("status")).toContainText("Changed the password");
  expect((await request.get("/api/auth/me")).status()).toBe(401);

  await request.post("/login", { form: { ...AGENT, password: "a newer password" } });
  expect((await request.get("/api/auth/me")).status()).toBe(200);
  await press(page, "Sign out everywhere");
  await expect(page).toHaveURL("/login");
  expect((await request.get("/api/auth/me")).status()).toBe(401);
});

test("an admin views the app as a user, and comes back", async ({ page, api, server }) => {
  await api.apply(DESK);
  await api.createAll("Ticket", [{ name: "Shared" }, { name: "Private" }]);
  server.run(["user", "add", AGENT.email, "--role", "agent", "--password-stdin"], AGENT.password);
  await page.goto("/admin/users");
  await follow(page, AGENT.email);
  await press(page, "View as");
  await expect(page).toHaveURL("/");
  await page.goto("/t/Ticket");
  await expect(page.getByRole("form", { name: "Viewing as another user" })).toContainText(AGENT.email);
  await expect(page.locator("td.title")).toHaveText(["Shared"]);
  expect((await page.request.post("/api/records/Ticket", { data: { name: "Shared" } })).status()).toBe(403);

  await press(page, "Stop viewing");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(AGENT.email);
  await page.goto("/t/Ticket");
  await expect(page.locator("td.title")).toHaveCount(2);
  await expect(page.getByRole("button", { name: "Stop viewing" })).toHaveCount(0);
});
