// Long work shows its progress, and can be cancelled with nothing changed.
import { readdirSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { expectSound } from "../support/client";
import { expect, test } from "../support/fixtures";
import { Server } from "../support/server";
import { Session, obstruct } from "../support/sessions";

const module = (kind: string) => ({
  module: "m",
  types: [{ name: "Order", fields: [{ name: "total", kind }] }],
});

test("a change of kind that takes long is cancelled in the browser, and is then seen through", async ({
  page,
  api,
  server,
}) => {
  await api.apply(module("text"));
  const { id } = await api.create("Order", { total: "12" });
  const propose = async () => {
    await page.goto("/admin/apply");
    await page.getByLabel("Or paste its content").fill(JSON.stringify(module("integer")));
    await page.getByRole("button", { name: "Show the steps" }).click();
    await expect(page.getByRole("progressbar")).toBeVisible();
  };
  const other = await obstruct(server, "Order");
  await propose();
  await expect(page.getByRole("status")).toContainText(
    server.env.TYPELOOM_DATABASE ? "to end: reporter" : "Changing the model",
  );
  await page.getByRole("link", { name: "Leave this page" }).click();
  await page.getByRole("link", { name: "Under way: " }).click();
  await page.getByRole("button", { name: "Cancel" }).click();
  await expect(page.getByRole("alert")).toContainText("This was cancelled, and nothing was changed.");
  await expect(page.getByLabel("Or paste its content")).toHaveValue(JSON.stringify(module("integer")));
  expect((await api.get("Order", id)).total).toBe("12");

  await propose();
  await other.end();
  await page.getByRole("button", { name: "Apply", exact: true }).click();
  await expect(page).toHaveURL("/admin/modules/m");
  expect((await api.get("Order", id)).total).toBe(12);
  await expectSound(server);
});

test("another server of a cluster shows the progress, cancels, and gives the answer", async ({
  page,
  api,
  server,
  postgres,
}) => {
  test.skip(!postgres, "it is about PostgreSQL");
  await api.apply(module("text"));
  const [second, other] = [
    new Server().prepare(undefined, { TYPELOOM_DATABASE: server.env.TYPELOOM_DATABASE ?? "" }),
    await obstruct(server, "Order"),
  ];
  try {
    await second.launch();
    const form = { text: JSON.stringify(module("integer")) };
    const moved = await page.request.post("/admin/apply", {
      form,
      headers: { accept: "text/html" },
      maxRedirects: 0,
    });
    await page.goto(`${second.url}${moved.headers().location}`);
    await page.getByRole("button", { name: "Cancel" }).click();
    await expect(page.getByRole("alert")).toContainText("This was cancelled, and nothing was changed.");
  } finally {
    await Promise.all([second.stop(), other.end()]);
  }
});

test("a command says what it is doing, and Ctrl+C cancels it", async ({ api, server }) => {
  await api.apply(module("text"));
  const other = await obstruct(server, "Order");
  const { child, ended } = server.begin([
    "model",
    "apply",
    server.file("m.json", JSON.stringify(module("integer"))),
  ]);
  child.stderr?.once("data", () => child.kill("SIGINT"));
  expect(await ended).toMatchObject({
    status: 1,
    log: expect.stringMatching(/^(Changing the model|Waiting for other work).*nothing was changed/s),
  });
  await other.end();
  expect(server.run(["model", "export", "m"])).toContain('"kind": "text"');
});

test("a backup that is killed leaves no file behind", async ({ api, server, postgres }) => {
  test.skip(!postgres, "only there can another session make a backup wait");
  await api.apply(module("text"));
  const [before, other] = [readdirSync(server.data), new Session(server)];
  await other.run("BEGIN", "LOCK TABLE tl_files");
  const { child, ended } = server.begin(["backup", `${server.data}/all.zip`]);
  const waiting =
    "SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database WHERE NOT granted AND datname = current_database()";
  while ((await other.run(waiting))[0] === "0") await setTimeout(50);
  child.kill("SIGKILL");
  await Promise.all([ended, other.end()]);
  expect(readdirSync(server.data)).toEqual(before);
});
