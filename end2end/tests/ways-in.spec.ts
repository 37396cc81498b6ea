// What an installation on the internet needs: forgotten passwords, two-factor sign-in, limited tokens, and their settings.
import type { Page } from "@playwright/test";
import { totp } from "../support/authenticator";
import { Client } from "../support/client";
import { ADMIN, test as base, expect } from "../support/fixtures";
import { Mailbox } from "../support/mailbox";
import { colleague, submit } from "../support/people";

const test = base.extend<{ mailbox: { box: Mailbox; url: URL } }>({
  mailbox: async ({}, use) => {
    const box = new Mailbox();
    await use({ box, url: new URL(await box.open()) });
    await box.close();
  },
});
test.use({ javaScriptEnabled: false });

async function fill(page: Page, values: Record<string, string>, button: string): Promise<void> {
  for (const [label, value] of Object.entries(values))
    await page.getByLabel(label, { exact: true }).fill(value);
  await submit(page, button);
}

async function signIn(page: Page, email: string, password = ADMIN.password): Promise<void> {
  await page.context().clearCookies();
  await page.goto("/account");
  await fill(page, { Email: email, Password: password }, "Sign in");
}

/** Gives the key and the recovery codes. */
async function enrol(page: Page): Promise<[string, string[]]> {
  await expect(page.getByRole("img", { name: "QR code" })).toBeVisible();
  const key = await page.locator(".key").innerText();
  await fill(page, { Code: "000000" }, "Turn on two-factor sign-in");
  await expect(page.getByText("This code is wrong")).toBeVisible();
  await fill(page, { Code: totp(key) }, "Turn on two-factor sign-in");
  const codes = (await page.locator(".secret code").innerText()).split("\n");
  await page.getByRole("link", { name: "Continue" }).click();
  return [key, codes];
}

test("mail is set up in the browser, and a forgotten password is reset through it", async ({
  page,
  api,
  server,
  mailbox: { box, url },
}) => {
  await page.goto("/admin/settings");
  await fill(page, { Name: "Harbour <Works>", "Whom to ask for help": "The front desk" }, "Save settings");
  await page.goto("/forgot");
  await expect(page).toHaveTitle("Forgot your password? · Harbour <Works>");
  await expect(page.getByRole("main")).toContainText("For a reset link, ask: The front desk");

  box.password = "p@ss:%41/word";
  await page.goto("/admin/settings");
  await page.getByLabel("Encryption").selectOption("plain");
  const smtp = {
    "Mail server": url.hostname,
    Port: url.port,
    "User name": "records",
    Sender: "Records <records@example.com>",
  };
  await fill(page, { ...smtp, Password: "wrong" }, "Save and send a test");
  await expect(page.getByRole("alert")).toContainText(/could not be sent: .*Wrong password/);
  await api.create("User", { email: "a@bücher.example" });
  await page.request.post("/admin/users/invite", { form: { email: "a@bücher.example" } });
  await expect.poll(async () => (await page.request.get("/admin/outbox")).text()).toContain("Wrong password");
  await fill(page, { Password: box.password }, "Save and send a test");
  await expect(page.getByRole("status")).toContainText(`sent a test to ${ADMIN.email}`);
  expect(await page.content()).not.toContain("p@ss");
  await expect.poll(() => box.letters.length, { timeout: 30_000 }).toBe(2);
  const invitation = box.letters.find((letter) =>
    letter.text.includes("Subject: Your invitation to Harbour <Works>"),
  );
  expect(invitation).toMatchObject({
    greeting: "example.com",
    text: expect.stringMatching(/^MIME-Version: 1.0/m),
  });
  expect(invitation?.text).toMatch(/^To: a@xn--bcher-kva.example/m);

  await page.context().clearCookies();
  const answers = [];
  for (const email of ["nobody@example.com", ADMIN.email]) {
    await page.goto("/login");
    await page.getByRole("link", { name: "Forgot your password?" }).click();
    await fill(page, { Email: email }, "Send a link");
    answers.push([page.url(), await page.content()]);
  }
  expect(answers[0]).toEqual(answers[1]);
  for (let again = 0; again < 4; again++)
    await page.request.post("/forgot", { form: ADMIN, headers: { host: "elsewhere.example" } });
  await expect.poll(() => box.letters.length).toBe(5);
  const links = box.letters.slice(2).map((letter) => letter.text.match(/http\S+/)?.[0] ?? "");
  expect(links.map((link) => new URL(link).origin)).toEqual(Array(3).fill(server.url));
  await page.goto(links[0]);
  await fill(page, { "New password": "battery staple" }, "Set password and sign in");
  await expect(page).toHaveURL("/");
  expect([(await page.request.get(links[1])).status(), box.letters.length]).toEqual([403, 5]);
});

test("with two-factor sign-in, neither a password nor a reset link is enough", async ({
  page,
  api,
  server,
  browser,
}) => {
  const [user, email] = [await colleague(browser, server, "clerk", []), "clerk@example.com"];
  const login = (more = {}) =>
    new Client(server, "").send("POST", "auth/login", { username: email, password: ADMIN.password, ...more });
  const earlier = new Client(server, JSON.parse((await login()).text).access_token);
  await user.goto("/account");
  await user.getByRole("link", { name: "Set up two-factor sign-in" }).click();
  const [key, codes] = await enrol(user);
  expect([codes.length, (await earlier.send("GET", "auth/me")).status]).toEqual([10, 401]);
  expect(await login()).toMatchObject({
    status: 401,
    detail: expect.stringContaining("Send its “code” too"),
  });
  const code = totp(key, 1);
  expect([(await login({ code })).status, (await login({ code })).status]).toEqual([200, 401]);

  await signIn(user, email);
  expect((await user.request.get("/api/auth/me")).status()).toBe(401);
  await fill(user, { Code: codes[0].toUpperCase() }, "Sign in");
  await expect(user).toHaveURL("/account");

  const [{ id }] = await api.list("User", { search: "clerk" });
  await page.goto(`/admin/users/${id}`);
  await submit(page, "Make a reset link");
  await user.goto(await page.locator(".secret code").innerText());
  await fill(user, { "New password": "not to be set", Code: codes[0] }, "Set password and sign in");
  await expect(user.getByText("This code is wrong, or has been used")).toBeVisible();
  expect((await login({ code: codes[2] })).status).toBe(200);
  await user.context().clearCookies();
  await signIn(user, email);
  for (let guess = 0; guess < 10; guess++)
    await user.request.post("/login/code", { form: { code: "000000" } });
  expect(await login({ code: codes[1] })).toMatchObject({
    status: 429,
    detail: expect.stringContaining("10 wrong codes"),
  });

  await submit(page, "Reset two-factor sign-in");
  expect((await login()).status).toBe(200);
});

test("an admin requires two-factor sign-in, and users set it up on their way in", async ({
  page,
  api,
  server,
  browser,
}) => {
  const [user, email] = [await colleague(browser, server, "clerk", []), "clerk@example.com"];
  await page.goto("/admin/settings");
  await page.getByLabel("Two-factor sign-in").selectOption("Required of everyone");
  await submit(page, "Save sign-in settings");
  expect((await user.request.get("/api/auth/me")).status()).toBe(401);
  const login = await new Client(server, "").send("POST", "auth/login", {
    username: email,
    password: ADMIN.password,
    code: "123456",
  });
  expect(login).toMatchObject({ status: 403, detail: expect.stringContaining("must use two-factor") });

  await signIn(user, email);
  const [key, codes] = await enrol(user);
  await expect(user).toHaveURL("/account");
  await user.getByRole("link", { name: "Manage" }).click();
  expect((await user.request.post(user.url(), { form: { _do: "off", code: codes[0] } })).status()).toBe(409);
  await fill(user, { Code: totp(key, 1) }, "Make new recovery codes");
  expect(await user.locator(".secret code").innerText()).not.toContain(codes[0]);

  server.run(["user", "reset-two-factor", email]);
  await signIn(user, email);
  await expect(user.getByRole("img", { name: "QR code" })).toBeVisible();
  expect(await api.list("User")).toHaveLength(2);
});

test("a token can be read-only, and can have a last day", async ({ page, api, server }) => {
  await api.apply({ module: "m", types: [{ name: "Note" }] });
  await page.goto("/account");
  await fill(page, { "Token name": "Report", "Last day": "2001-01-31" }, "Make a token");
  await expect(page.getByText("This day is over.")).toBeVisible();
  await page.getByLabel("Read-only").check();
  await fill(page, { "Last day": "2999-01-31" }, "Make a token");
  await expect(page.getByRole("listitem").filter({ hasText: "Report" })).toContainText(
    /Read-only.*Expires.*2999/,
  );

  const client = new Client(server, await page.locator(".secret code").innerText());
  await client.ok("GET", "records/Note");
  const changes = [
    await client.send("POST", "records/Note", {}),
    await client.send("PUT", "model/m", { module: "m" }),
    await client.upload("a.txt", "a"),
  ];
  expect(changes).toMatchObject(Array(3).fill({ status: 403, detail: "This token is read-only." }));
  const headers = { authorization: `Bearer ${client.token}` };
  expect(
    (
      await fetch(`${server.url}/account`, {
        method: "POST",
        headers,
        body: new URLSearchParams({ _do: "sign_out" }),
      })
    ).status,
  ).toBe(403);
});
