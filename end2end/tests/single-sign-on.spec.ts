import type { Page } from "@playwright/test";
import { ADMIN, test as base, expect } from "../support/fixtures";
import { TestProvider } from "../support/provider";

const test = base.extend<{ provider: TestProvider }>({
  provider: async ({}, use) => {
    const provider = new TestProvider();
    await use(provider);
    provider.stop();
  },
  settings: async ({ provider }, use) => use(await provider.listen()),
});

test.use({ javaScriptEnabled: false });
test.beforeEach(({ provider, server }) => {
  provider.serve(server.url);
  server.run(["user", "add", ADMIN.email, "--admin", "--password-stdin"], ADMIN.password);
});

async function goToProvider(page: Page): Promise<void> {
  await page.context().clearCookies();
  await page.goto("/account");
  await page.getByRole("link", { name: "Use single sign-on" }).click();
  await expect(page).toHaveTitle("Provider");
}

async function enter(page: Page, subject: string): Promise<void> {
  await goToProvider(page);
  await page.getByLabel("Subject").fill(subject);
  await page.getByRole("button", { name: "Continue" }).click();
}

test("a verified email finds the account, and from then on the subject does", async ({ page, provider }) => {
  for (const email of [ADMIN.email, "renamed@example.com"]) {
    provider.people.first = { email, email_verified: true };
    await enter(page, "first");
    await expect(page).toHaveURL("/account");
    await expect(page.getByRole("main")).toContainText(ADMIN.email);
  }
  provider.people.second = { email: ADMIN.email, email_verified: true };
  await enter(page, "second");
  await expect(page.getByRole("alert")).toContainText("belongs to someone else at this provider");
});

test("anyone else is told why not, and stays signed out", async ({ page, provider, server }) => {
  server.run(["user", "add", "gone@example.com", "--password-stdin"], ADMIN.password);
  await page.request.post("/login", { form: ADMIN });
  await page.goto("/admin/users");
  await page.getByRole("link", { name: "gone@example.com" }).click();
  await page.getByRole("button", { name: "Disable" }).click();
  await expect(page.getByRole("button", { name: "Enable" })).toBeVisible();

  for (const [email, email_verified, why] of [
    [ADMIN.email, false, "The provider has not verified your email"],
    ["stranger@example.com", true, "No account has the email “stranger@example.com”"],
    ["gone@example.com", true, "This account is disabled"],
  ] as const) {
    provider.people.someone = { email, email_verified };
    await enter(page, "someone");
    await expect(page.getByRole("alert")).toContainText(why);
    expect((await page.request.get("/api/auth/me")).status()).toBe(401);
  }
  await goToProvider(page);
  await page.getByRole("button", { name: "Refuse" }).click();
  await expect(page.getByRole("alert")).toHaveText("The provider did not sign you in: “Not today”.");
});

test("an answer counts only if it fits the request that this browser made", async ({ page, provider }) => {
  provider.people.first = { email: ADMIN.email, email_verified: true };
  const challenge = async () => {
    const started = await page.request.get("/login/oidc", { maxRedirects: 0 });
    return new URL(started.headers().location);
  };
  for (const [parameter, why] of [
    ["state", "was begun in another browser"],
    ["nonce", "could not be verified"],
    ["code_challenge", "did not confirm the sign-in"],
  ]) {
    await page.context().clearCookies();
    const [earlier, url] = [await challenge(), await challenge()];
    url.searchParams.set(parameter, earlier.searchParams.get(parameter) ?? "");
    const form = await page.request.get(url.href);
    const answer = await page.request.get(`${form.url()}?subject=first`);
    expect(await answer.text()).toContain(why);
    expect((await page.request.get("/api/auth/me")).status()).toBe(401);
  }
});

test("passwords work while the provider is down", async ({ page, provider }) => {
  provider.stop();
  const started = await page.request.get("/login/oidc");
  expect(started.status()).toBe(502);
  expect(await started.text()).toContain("The provider cannot be reached");
  await page.request.post("/login", { form: ADMIN });
  expect((await page.request.get("/api/auth/me")).status()).toBe(200);
});
