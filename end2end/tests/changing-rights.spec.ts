// Rights and accounts, as their admin meets them.
import { ADMIN, expect, test, useScripts } from "../support/fixtures";
import { colleague, submit } from "../support/people";

const OWNER = { name: "owner", kind: "link", to: "User" };
const shop = (roles: object[], userFields: object[] = []) => ({
  module: "shop",
  roles,
  types: [
    {
      name: "Invoice",
      create_fields: ["name"],
      checks: [{ rule: "name != 'x'" }],
      fields: [
        { name: "name", kind: "text" },
        OWNER,
        { name: "total", kind: "computed", formula: "sum(lines, cost)" },
        { name: "note", kind: "text" },
      ],
    },
    {
      name: "Line",
      fields: [
        { name: "invoice", kind: "link", to: "Invoice", inverse: "lines" },
        { name: "cost", kind: "decimal" },
      ],
    },
    { name: "User", fields: userFields },
  ],
  views: [{ name: "sums", type: "Invoice", kind: "table", totals: ["sum(total)"] }],
  dashboards: [
    {
      name: "sales",
      widgets: [{ kind: "number", label: "Revenue", type: "Invoice", measure: "sum(total)" }],
    },
  ],
});
const clerk = (...grants: object[]) => ({ name: "clerk", views: ["sums"], dashboards: ["sales"], grants });

for (const hasScript of [true, false]) {
  test.describe(`with JavaScript ${hasScript ? "on" : "off"}`, () => {
    useScripts(hasScript);

    test("a right keeps its rule while it is unticked, and each save is previewed", async ({
      page,
      api,
      browser,
      server,
    }) => {
      await api.apply(shop([clerk({ type: "Invoice", read: "owner = $me.id" })]));
      const bo = await colleague(browser, server, "bo", ["--role", "clerk"]);
      const [{ id: owner }] = await api.list("User", { search: "bo" });
      const [own] = await api.createAll("Invoice", [{ name: "Own", owner }, { name: "Other" }]);
      await api.create("Line", { invoice: own.id, cost: 7 });
      await page.goto("/admin/roles");
      await expect(
        page.getByText("Withheld from it, as it cannot read what they use: “Total”."),
      ).toBeVisible();
      for (const [isTicked, change] of [
        [false, "lose"],
        [true, "gain"],
      ] as const) {
        await page.getByLabel("Read: Clerk on Invoices").setChecked(isTicked);
        await submit(page, "Save rights");
        await expect(page.locator(".review")).toContainText(`${change} the right to read 1 invoice`);
        await submit(page, "Save");
      }
      await bo.goto("/t/Invoice?sort=name");
      await expect(bo.locator("main")).not.toContainText("cannot see in full");
      await bo.goto("/t/Invoice?sort=total");
      await expect(bo.getByRole("note")).toContainText("sorted by a figure that you cannot see in full");
      for (const address of ["/t/Invoice?view=sums", `/t/Invoice/${own.id}`, "/d/sales"]) {
        await bo.goto(address);
        await expect(bo.locator("main")).toContainText("Withheld");
        await expect(bo.locator("main")).not.toContainText(/0\.00|Other/);
      }

      await page.getByRole("link", { name: "Rename Clerk" }).click();
      await page.getByLabel("Label").fill("Cashier");
      await page.getByLabel("Name", { exact: true }).fill("cashier");
      await submit(page, "Save");
      await page.getByLabel("Read: Cashier on Lines").check();
      await submit(page, "Save rights");
      await submit(page, "Save");
      await bo.reload();
      await expect(bo.locator(".figure")).toHaveText("7.00");
    });

    test("a user's page notices that it is stale, keeps its link, and revokes tokens", async ({
      page,
      api,
      browser,
      server,
    }) => {
      await api.apply(shop([clerk()], [{ name: "desk", kind: "integer", required: true, fill: 1 }]));
      await page.goto("/admin/users/invite");
      await page.getByLabel("Email").fill("cy@example.com");
      await page.getByLabel("Desk").fill("4");
      await submit(page, "Invite");
      await page.getByRole("link", { name: "Done" }).click();
      await submit(page, "Make a new link");
      const link = await page.locator(".secret code").innerText();
      await page.reload();
      await expect(page.getByRole("alert")).toContainText("It still works");
      expect((await page.request.get(link)).status()).toBe(200);

      const bo = await colleague(browser, server, "bo", ["--admin", "--set", "desk=9"]);
      const [{ id, desk }] = await api.list("User", { search: "bo" });
      expect(desk).toBe(9);
      await bo.goto("/account");
      await bo.getByLabel("Token name").fill("Nightly");
      await submit(bo, "Make a token");
      const headers = { authorization: `Bearer ${await bo.locator(".secret code").innerText()}` };
      const post = async () => (await bo.request.post("/api/records/Line", { headers, data: {} })).status();
      expect(await post()).toBe(201);
      await page.goto(`/admin/users/${id}`);
      await submit(page, "Revoke Nightly");
      expect(await post()).toBe(401);
      await page.request.post(page.url(), { form: { _do: "powers" } });
      await page.getByLabel("Clerk").check();
      await submit(page, "Save");
      await expect(page.getByRole("alert")).toContainText("Someone else changed this");
      await expect(page.getByLabel("Admin", { exact: true })).not.toBeChecked();

      await bo.request.post("/login", {
        form: { email: "bo@example.com", password: `not ${ADMIN.password}` },
      });
      await api.call("DELETE", `records/User/${id}`);
      await page.goto("/admin/audit");
      await expect(page.locator(".log")).toContainText("The command line");
      await page.getByLabel("Or a deleted user").selectOption("bo@example.com");
      await submit(page, "Filter");
      await expect(page.locator(".log")).toContainText("Failed sign-in");
      await expect(page.locator(".log")).toContainText("bo@example.com, with the API token “Nightly”");
    });

    test("a visitor's form comes back with the inputs that it had", async ({ page, api }) => {
      await api.apply(shop([{ name: "public", grants: [{ type: "Invoice", create: true }] }]));
      await page.goto("/admin/roles");
      await expect(page.getByText("Visitors can set “Name”, “Owner”, “Note”.")).toBeVisible();
      await page.context().clearCookies();
      await page.goto("/t/Invoice/new");
      await page.getByLabel("Name").fill("x");
      await submit(page, "Save");
      await expect(page.getByRole("alert")).toBeVisible();
      await expect(page.locator("main .field label")).toHaveText(["Name"]);
    });
  });
}

test("a large module shows one role at a time, and saving it leaves the others alone", async ({
  page,
  api,
}) => {
  const types = Array.from({ length: 26 }, (_, n) => ({
    name: `Part${n}`,
    plural: `Parts ${n}`,
    fields: [],
  }));
  const grants = [{ type: "Part0", read: true }];
  const roles = Array.from({ length: 40 }, (_, n) => ({ name: `team_${n}`, label: `Team ${n}`, grants }));
  await api.apply({ module: "large", types, roles });
  await page.goto("/admin/roles");
  await page
    .getByRole("navigation", { name: "Roles of Large" })
    .getByRole("link", { name: "Team 7" })
    .click();
  await expect(page.locator(".rights thead th")).toHaveText(["Team 7"]);
  await page.getByLabel("Read: Team 7 on Parts 1", { exact: true }).check();
  await submit(page, "Save rights");
  await expect(page.locator(".rights thead th")).toHaveText(["Team 7"]);
  const saved = (await api.call("GET", "model/large")) as { roles: { grants: object[] }[] };
  expect(saved.roles.map((role) => role.grants.length)).toEqual(roles.map((_, n) => (n === 7 ? 2 : 1)));
});
