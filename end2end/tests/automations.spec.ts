// Automations that are put together by pointing, with their mail received by a real SMTP server.
import type { Page } from "@playwright/test";
import type { Api } from "../support/api";
import { ADMIN, awake, expect, useScripts } from "../support/fixtures";
import { Forms } from "../support/forms";
import { test } from "../support/mailbox";
import { example } from "../support/models";
import { colleague, submit } from "../support/people";
import { sql } from "../support/sessions";

type Module = { automations: object[] };

const JOBS = {
  module: "work",
  types: [
    {
      name: "Job",
      fields: [
        { name: "name", kind: "text" },
        { name: "state", kind: "choice", choices: ["Open", "Done"] },
        { name: "assignee", kind: "link", to: "User" },
        { name: "due", kind: "date" },
        { name: "finished", kind: "datetime" },
        { name: "code", kind: "text", unique: true },
      ],
    },
  ],
};

async function start(page: Page, type: string, recipe: string): Promise<void> {
  await page.goto("/admin/automations");
  await page.getByLabel("For the type").selectOption(type);
  await submit(page, `Start: ${recipe}`);
}

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    useScripts(javaScriptEnabled);

    /** Chooses from a list that changes what the form shows. */
    const steer = async (page: Page, label: string, option: string) => {
      const select = page.getByLabel(label, { exact: true });
      if (javaScriptEnabled) {
        await awake(page);
        await Promise.all([page.waitForEvent("load"), select.selectOption({ label: option })]);
      } else {
        await select.selectOption({ label: option });
        const button = select.locator("xpath=following::button[1]");
        await Promise.all([page.waitForEvent("load"), button.click()]);
      }
    };

    test("an admin has a mechanic told of a new job", async ({
      page,
      api,
      browser,
      server,
      mailbox: { box },
    }) => {
      await api.apply({ ...example("rental"), automations: [] });
      const mechanic = await colleague(browser, server, "max", ["--role", "mechanic"], {
        javaScriptEnabled: true,
      });
      await start(page, "Repair job", "From scratch");
      await expect(page.getByText("with full rights")).toBeVisible();
      await page.getByLabel("Label").fill("Tell the mechanic");
      await steer(page, "Add a step", "Notify users");
      await page.getByRole("checkbox", { name: "Mechanic" }).check();
      await page.getByLabel("Text", { exact: true }).fill("To repair: ");
      await page.getByLabel("Insert into Text").selectOption({ label: "Item" });
      await new Forms(page, javaScriptEnabled).pick("On the record", "track", "Left track slips");
      await submit(page, "Try it");
      await expect(page.locator(".trial")).toContainText(/max@example.com.*To repair: Midi digger 3 t/s);
      await submit(page, "Save automation");
      expect((await api.call<Module>("GET", "model/rental")).automations).toMatchObject([
        {
          type: "Job",
          on: "created",
          steps: [{ do: "notify", roles: ["mechanic"], text: "To repair: {item}" }],
        },
      ]);

      await mechanic.goto("/");
      const [item] = await api.list("Item", { filter: "code = 'BR2'" });
      const job = await api.create("Job", { name: "Blade wobbles", item: item.id });
      await mechanic.getByRole("link", { name: "Inbox: 1 unread" }).click();
      await submit(mechanic, /To repair: Floor saw/);
      await expect(mechanic.getByRole("heading", { level: 1 })).toHaveText("Blade wobbles");
      await expect(mechanic.getByRole("link", { name: "Inbox", exact: true })).toBeVisible();
      await expect.poll(() => box.letters).toMatchObject([{ to: ["max@example.com"] }]);
      const link = `${server.url}/t/Job/${job.id}`;
      expect(box.letters[0].text).toMatch(new RegExp(`text/plain.*${link}.*text/html.*href="${link}"`, "s"));

      await page.getByRole("link", { name: "Runs" }).click();
      await expect(page.locator(".log > li")).toContainText([/Blade wobbles.*To repair: Floor saw/s]);
      await mechanic.close();
    });

    test("an admin has the overdue bookings mailed each morning", async ({
      page,
      api,
      server,
      mailbox: { box },
    }) => {
      await api.apply({ ...example("rental"), automations: [] });
      const [customer] = await api.list("Customer", { filter: "town = 'Ludlow'" });
      const late = await api.create("Booking", {
        customer: customer.id,
        start: "2020-03-02",
        end: "2020-03-04",
      });
      await start(page, "Booking", "Mail the overdue each morning");
      await expect(page.getByLabel("How often")).toHaveValue("* * *");
      await page.getByLabel("Time of day").fill("06:30");
      const conditions = page.getByRole("group", { name: "Only if: conditions" });
      await conditions.getByLabel("Condition on Status", { exact: true }).selectOption("is");
      await conditions.getByLabel("Value for Status").selectOption("Held");
      await page.getByLabel("Email addresses").fill("office@example.com");
      await submit(page, "Save automation");
      const file = await api.call<Module>("GET", "model/rental");
      expect(file.automations).toMatchObject([{ on: "schedule", cron: "30 6 * * *" }]);

      await page.getByRole("link", { name: "Runs" }).click();
      await expect(page.getByText(/It next runs at .*6:30/)).toBeVisible();
      await page.goto("about:blank");
      await server.kill("SIGTERM");
      const day = server.env.TYPELOOM_DATABASE ? "interval '1 day'" : 86_400_000_000;
      await sql(server, `UPDATE tl_automations SET checked = checked - ${day}, since = since - ${day}`);
      await server.launch(undefined, new URL(server.url).host);
      await expect.poll(() => box.letters).toMatchObject([{ to: ["office@example.com"] }]);
      expect(box.letters[0].text).toContain("Subject: Overdue bookings");
      const listed = new Set(box.letters[0].text.match(/\/t\/Booking\/\d+/g));
      const overdue = await api.list("Booking", { filter: "status = 'Held' and end < today()" });
      expect([...listed].sort()).toEqual(overdue.map(({ id }) => `/t/Booking/${id}`).sort());
      expect(listed).toContain(`/t/Booking/${late.id}`);
    });

    test("a run that has failed is run again, and what it changed is undone", async ({ page, api }) => {
      await api.apply(JOBS);
      await start(page, "Job", "Stamp the time when a status is reached");
      await steer(page, "Field 2", "Code");
      await page.getByLabel("Code", { exact: true }).fill("done {name}");
      await submit(page, "Save automation");
      const other = await api.create("Job", { name: "Other", code: "done Roof" });
      const job = await api.create("Job", { name: "Roof", state: "Done" });
      await page.getByRole("link", { name: "Runs" }).click();
      const run = page.locator(".log > li").first();
      await expect(async () => {
        await page.reload();
        await expect(run).toContainText(/Failed.*Code/s, { timeout: 200 });
      }).toPass();
      await api.call("PATCH", `records/Job/${other.id}`, { code: null });
      await submit(page, "Run again");
      await expect(run).toContainText("Code: done Roof");
      const stored = () => api.call("GET", `records/Job/${job.id}`);
      expect(await stored()).toMatchObject({ code: "done Roof", finished: expect.any(String) });
      await run.getByRole("link", { name: /undo/i }).click();
      await submit(page, /^Undo/);
      expect(await stored()).toMatchObject({ code: null, finished: null, state: "Done" });
    });
  });
}

test("the other recipes work as they come", async ({ page, api }) => {
  const fields = [...JOBS.types[0].fields, { name: "site", kind: "text", required: true }];
  await api.apply({ ...JOBS, types: [{ name: "Job", fields }] });
  for (const recipe of ["Tell the assignee", "Create a follow-up"]) {
    await start(page, "Job", recipe);
    await submit(page, "Save automation");
    await expect(page.getByText(`Saved “${recipe}”`)).toBeVisible();
  }
  const [me] = await api.list("User");
  const job = await api.create("Job", { name: "Roof", site: "Mill" });
  await api.call("PATCH", `records/Job/${job.id}`, { assignee: me.id, state: "Done" });
  await page.goto("/inbox");
  await expect(page.locator(".inbox li")).toContainText([
    "Follow up on this job: Roof is yours",
    "Roof is yours",
  ]);
});

test.describe("for an admin in Germany", () => {
  test.use({ locale: "de-DE", timezoneId: "Europe/Berlin" });

  const field = (name: string, kind: string, more = {}) => ({ name, kind, ...more });
  const fields = [
    ...JOBS.types[0].fields,
    field("price", "decimal"),
    field("clock", "time"),
    field("spent", "duration"),
    field("tags", "text", { many: true }),
    field("extra", "json"),
  ];
  const types = [{ name: "Job", fields }];
  const open = (page: Page, name: string) => page.goto(`/admin/modules/work/automations?name=${name}`);
  const stored = async (api: Api) => (await api.call<Module>("GET", "model/work")).automations;

  test("saving an unchanged form keeps an automation exactly", async ({ page, api }) => {
    const update = (set: object, more = {}) => ({ do: "update", set, ...more });
    const mail = { do: "mail", to: ["assignee", "'a@example.com'"], subject: "{name}", text: "\n{{a}}\nb" };
    const automations = [
      {
        on: "schedule",
        cron: "5,35 8 * * *",
        zone: "UTC",
        where: "weekday(today()) < 6",
        steps: [{ do: "create", type: "Job", if: "day(today()) > 1", set: { name: "'One\ntwo'" } }],
      },
      {
        type: "Job",
        on: "date",
        at: "due - 2",
        time: "08:30",
        zone: "Asia/Tokyo",
        steps: [
          update({ finished: "'2027-03-01T09:00:00Z'", price: "1.5", clock: "'09:30'", spent: "90" }),
          update({ finished: "'2027-03-01'", due: "'2027-03-01'", tags: "'a'", extra: "'[1]'" }),
          update({ finished: "'2027-03-01T09:00+02:00'", name: "'{' || name", code: "null" }),
        ],
      },
      {
        type: "Job",
        on: "changed",
        fields: ["assignee", "state"],
        where: "state = 'Done' or $old.due < due",
        steps: [update({ name: "'Free'" }, { target: "$old.assignee" }), mail],
      },
      { on: "button", steps: [update({ name: "'Me'" }, { target: "$me" })] },
      { on: "webhook", where: "$json.a = 1", steps: [{ do: "webhook", url: "http://127.0.0.1/{$json.b}" }] },
    ].map((automation, at) => ({ name: `a${at}`, off: true, ...automation }));
    await api.apply({ ...JOBS, types, automations });
    const before = await stored(api);
    for (const { name } of automations) {
      await open(page, name);
      await submit(page, "Save automation");
      await expect(page.locator(".error")).toHaveCount(0);
    }
    expect(await stored(api)).toEqual(before);
  });

  test("a number and a moment are typed as in a record's form", async ({ page, api }) => {
    const steps = [{ do: "update", set: { price: "1.5", finished: "'2027-03-01T09:00:00Z'" } }];
    await api.apply({ ...JOBS, types, automations: [{ name: "a", type: "Job", on: "created", steps }] });
    await page.goto("/login");
    await awake(page);
    await page.getByLabel("Email").fill(ADMIN.email);
    await page.getByLabel("Password").fill(ADMIN.password);
    await submit(page, "Sign in");
    await open(page, "a");
    await expect(page.getByLabel("Price", { exact: true })).toHaveValue("1,5");
    await expect(page.getByLabel("Finished", { exact: true })).toHaveValue("2027-03-01T10:00");
    await page.getByLabel("Price", { exact: true }).fill("1.200,5");
    await page.getByLabel("Finished", { exact: true }).fill("2027-07-01T12:00");
    await submit(page, "Save automation");
    const set = { price: "1200.5", finished: "'2027-07-01T10:00:00Z'" };
    expect(await stored(api)).toMatchObject([{ steps: [{ set }] }]);
  });
});

test("a form that is posted to a webhook keeps each of its ticked boxes", async ({ api, server }) => {
  const types = [{ name: "Job", fields: [{ name: "tags", kind: "text", many: true }] }];
  const steps = [{ do: "create", type: "Job", set: { tags: "$json.tag" } }];
  await api.apply({ ...JOBS, types, automations: [{ name: "a", on: "webhook", steps }] });
  const { url } = await api.call<{ url: string }>("GET", "automations/work/a");
  await fetch(server.url + url, { method: "POST", body: new URLSearchParams("tag=a&tag=b&tag=c") });
  await expect.poll(() => api.list("Job")).toMatchObject([{ tags: ["a", "b", "c"] }]);
});

test("a webhook's JSON makes a record, until its address is renewed", async ({ page, api }) => {
  const steps = [{ do: "create", type: "Job", set: { name: "$json.order.title" } }];
  await api.apply({ ...JOBS, automations: [{ name: "orders", on: "webhook", steps }] });
  await page.goto("/admin/automations");
  await page.getByRole("link", { name: /^Orders/ }).click();
  const address = await page.locator(".secret code").innerText();
  const send = async () =>
    (await fetch(address, { method: "POST", body: '{"order": {"title": "Gate"}}' })).status;
  expect(await send()).toBe(202);
  await expect.poll(() => api.list("Job")).toMatchObject([{ name: "Gate" }]);
  await submit(page, "Save with a new address");
  expect(await send()).toBe(404);
});

test("an import says how many runs it would start, and can start none", async ({ page, api }) => {
  const steps = [{ do: "update", set: { state: "'Open'" } }];
  await api.apply({ ...JOBS, automations: [{ name: "open", type: "Job", on: "created", steps }] });
  await page.goto("/import");
  await awake(page);
  const file = { name: "Job.csv", mimeType: "text/csv", buffer: Buffer.from("name,code\nRoof,r\nGate,g\n") };
  await page.getByLabel("Drop files here").setInputFiles(file);
  await expect(page.getByText("It would start 2 runs of the automation “Open”.")).toBeVisible();
  await awake(page);
  await page.getByLabel("Start no automations").check();
  await expect(page.getByText("No automation will run for these rows.")).toBeVisible();
  await submit(page, "Import 2 rows");
  await expect.poll(async () => (await api.list("Job")).length).toBe(2);
  await api.create("Job", { name: "Wall" });
  await expect.poll(() => api.list("Job", { filter: "state = 'Open'" })).toMatchObject([{ name: "Wall" }]);
});
