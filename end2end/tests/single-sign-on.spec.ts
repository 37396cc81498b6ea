import type { Page } from "@playwright/test";
import { ADMIN, test as base, expect } from "../support/fixtures";
import { TestProvider } from "../support/provider";

const test = base.extend<{ provider: TestProvider; flags: Record<string, string> }>({
  flags: {},
  provider: async ({}, use) => {
    const provider = new TestProvider();
    await use(provider);
    provider.stop();
  },
  settings: async ({ provider, flags }, use) => use({ ...(await provider.listen()), ...flags }),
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

test("the claim of Entra ID verifies an email, and another audience is named", async ({ page, provider }) => {
  provider.people.first = { email: ADMIN.email, xms_edov: true };
  await enter(page, "first");
  await expect(page).toHaveURL("/account");
  provider.audiences = ["project-7"];
  const form = await page.request.get("/login/oidc");
  expect([form.status(), await form.text()]).toEqual([
    502,
    expect.stringMatching(/“project-7”.*--oidc-audience/),
  ]);
});

test.describe("with trust in the provider", () => {
  test.use({ flags: { TYPELOOM_OIDC_TRUST_EMAIL: "true", TYPELOOM_OIDC_AUDIENCE: "project-7" } });

  test("an unverified email and a second audience sign in", async ({ page, provider }) => {
    provider.people.first = { email: ADMIN.email, email_verified: false };
    provider.audiences = ["project-7"];
    await enter(page, "first");
    await expect(page).toHaveURL("/account");
  });
});

test("an issuer that is off by a slash is named as the cause", async ({ request, server }) => {
  await server.kill();
  server.env.TYPELOOM_OIDC_ISSUER += "/";
  await server.launch();
  expect(await (await request.get(`${server.url}/login/oidc`)).text()).toContain(
    "must be the same to the last slash",
  );
});

test("accounts are created, and each sign-in takes its roles from a claim", async ({
  page,
  provider,
  server,
}) => {
  const types = [{ name: "Ticket" }, { name: "Bill" }];
  const roles = [
    { name: "agent", grants: [{ type: "Ticket", read: true }] },
    { name: "clerk", grants: [{ type: "Bill", read: true }] },
  ];
  server.run(["model", "apply", server.file("m.json", JSON.stringify({ module: "m", types, roles }))]);
  await page.request.post("/login", { form: ADMIN });
  await page.goto("/admin/settings");
  await page.getByLabel("Create accounts").check();
  await page.getByLabel("Email domains").fill("@Example.com");
  await page.getByLabel("Claim for roles").fill("groups");
  await page.getByLabel("Values that make an admin").fill("CN=Board,DC=example");
  await page.getByLabel("Values for Clerk").fill("Accounts\nBookkeeping");
  await page.getByRole("button", { name: "Save single sign-on" }).click();
  await expect(page.getByRole("status")).toHaveText("Saved the settings");

  provider.people.stranger = { email: "someone@example.org", email_verified: true };
  await enter(page, "stranger");
  await expect(page.getByRole("alert")).toContainText("No account has the email");
  for (const [groups, statuses] of [
    [
      ["agent", "clerk", "admin"],
      [200, 403, 403],
    ],
    [{ Bookkeeping: { 1: "example.com" } }, [403, 200, 403]],
    ["CN=Board,DC=example", [200, 200, 200]],
    [undefined, [403, 403, 403]],
  ] as const) {
    provider.people.fresh = { email: "fresh@example.com", email_verified: true, name: "First agent", groups };
    await enter(page, "fresh");
    await expect(page).toHaveURL("/account");
    const answers = await Promise.all(
      ["records/Ticket", "records/Bill", "versions"].map((path) => page.request.get(`/api/${path}`)),
    );
    expect(answers.map((answer) => answer.status() === 200)).toEqual(
      statuses.map((status) => status === 200),
    );
  }
  expect(server.run(["export", "User"])).toContain("First agent");

  provider.people.fresh = {
    email: "fresh@example.com",
    email_verified: true,
    _claim_names: { groups: "src1" },
    _claim_sources: { src1: { endpoint: "https://example.com/groups" } },
  };
  await enter(page, "fresh");
  await expect(page.getByRole("alert")).toContainText("The provider left out the claim “groups”");
});
