// Two servers with nothing in common but PostgreSQL and a bucket.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type Answer, Client, expectSound } from "../support/client";
import { ADMIN, test as base, expect } from "../support/fixtures";
import { ENTRY, Ledger } from "../support/ledger";
import { picture } from "../support/pictures";
import { COUNTED, addTasks, expectEachRunOnce, receipts } from "../support/runs";
import { Server } from "../support/server";
import { ownBucket } from "../support/services";
import { sql } from "../support/sessions";

type Pair = { servers: Server[]; clients: Client[] };
type Node = { id: number; up: number | null };

const test = base.extend<{ pair: Pair }>({
  pair: async ({ postgres }, use) => {
    test.skip(!postgres, "a cluster needs PostgreSQL");
    const [bucket, servers] = [await ownBucket(), [new Server(), new Server()]];
    try {
      await servers[0].start(postgres, bucket.settings);
      await servers[1].start(undefined, {
        ...(servers[0].env as Record<string, string>),
        TYPELOOM_DATA: servers[1].data,
      });
      const client = await Client.of(servers[0]);
      await client.ok("PUT", "model/m", module());
      await use({ servers, clients: [client, client.at(servers[1])] });
    } finally {
      await Promise.all([bucket, ...servers].map((running) => running.stop()));
    }
    expect(servers.map((server) => server.log).join()).not.toMatch(/ERROR|panicked/);
  },
  baseURL: async ({ pair }, use) => use(pair.servers[0].url),
});

function module(read: boolean | string = true, more: object[] = []) {
  const node = { name: "Node", parent: "up", fields: [{ name: "up", kind: "link", to: "Node" }] };
  return {
    module: "m",
    types: [ENTRY, node, ...more],
    roles: [{ name: "clerk", grants: [{ type: "Entry", read }] }],
  };
}

test("a sign-in, an upload, a change of the model and a revoked right on one hold on the other", async ({
  pair,
  page,
}) => {
  const [[a, b], [here, there]] = [pair.servers, pair.clients];
  await page.request.post(`${a.url}/login`, { form: ADMIN });
  await page.goto(`${b.url}/t/Entry`);
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Entries");

  const large = "0123456789".repeat(1_000_000);
  const file = (await here.upload("large.txt", large)).id;
  const { id } = await there.ok("POST", "records/Entry", { name: "first", file });
  expect((await there.ok("GET", `files/${file}`)).text === large).toBe(true);
  const photo = (await here.upload("a.png", picture("a.png").buffer)).id;
  expect((await there.ok("GET", `files/${photo}?thumbnail=true`)).text).toContain("JFIF");
  expect(existsSync(join(a.data, "files"))).toBe(false);

  const clerk = (await Client.of(a, "clerk@example.com", ["--role", "clerk"])).at(b);
  await clerk.ok("GET", `records/Entry/${id}`);
  await here.ok("PUT", "model/m", module("count > 0", [{ name: "Later", fields: [] }]));
  await there.ok("POST", "records/Later", {});
  expect([
    (await clerk.send("GET", `records/Entry/${id}`)).status,
    (await clerk.send("GET", `files/${file}`)).status,
  ]).toEqual([404, 404]);
  a.run(["user", "reset-password", "clerk@example.com", "--password-stdin"], "another password");
  expect((await clerk.send("GET", "auth/me")).status).toBe(401);

  await page.goto(`${a.url}/import`);
  await page
    .locator("input[type=file]")
    .setInputFiles({ name: "Part.csv", mimeType: "text/csv", buffer: Buffer.from("name\nNut\nBolt\n") });
  await page.waitForURL(/import\/\d+/);
  await page.goto(page.url().replace(a.url, b.url));
  await page.getByRole("button", { name: "Import 2 rows" }).click();
  await expect.poll(async () => (await here.send("GET", "records/Part")).text).toContain("Bolt");
  await expectSound(b);

  const [archive, single] = [join(a.data, "all.zip"), new Server()];
  try {
    a.run(["backup", archive]);
    single.run(["restore", archive]);
    await single.launch();
    expect((await here.at(single).ok("GET", `files/${file}`)).text === large).toBe(true);
    await expectSound(single);
  } finally {
    await single.stop();
  }
});

test("racing writes keep unique fields, links and trees sound", async ({ pair: { servers, clients } }) => {
  const [here, there] = clients;
  const winners = async (...calls: Promise<Answer>[]) => {
    const answers = await Promise.all(calls);
    expect(answers.filter(({ status }) => status < 200 || status >= 500)).toEqual([]);
    return answers.filter(({ status }) => status < 300).length;
  };
  const node = async () => (await here.ok("POST", "records/Node", {})).id;
  for (let round = 0; round < 15; round++) {
    const twins = [...clients, ...clients].map((client) =>
      client.send("POST", "records/Entry", { name: `twin ${round}` }),
    );
    expect(await winners(...twins)).toBe(1);
    const [x, y, target] = [await node(), await node(), await node()];
    const moves = [
      here.send("PATCH", `records/Node/${x}`, { up: y }),
      there.send("PATCH", `records/Node/${y}`, { up: x }),
    ];
    expect(await winners(...moves)).toBe(1);
    expect(
      await winners(
        here.send("DELETE", `records/Node/${target}`),
        there.send("POST", "records/Node", { up: target }),
      ),
    ).toBe(1);
  }
  const nodes = await there.all<Node>("Node");
  expect(nodes.filter(({ up }) => up && !nodes.some(({ id }) => id === up))).toEqual([]);
  await expectSound(servers[0]);
});

test("a scheduled job runs once, and killing a server loses nothing", async ({
  pair: { servers, clients },
}) => {
  // The one row counts the runs.
  const code =
    'let last = find("Tick"); [#{code: 1, runs: if last.is_empty() { 1 } else { last[0].runs + 1 }}]';
  const fields = ["code", "runs"].map((name) => ({ name, kind: "integer", unique: name === "code" }));
  const ticks = { name: "Tick", source: { key: "code", every: "1h" }, fields };
  await clients[0].ok("PUT", "model/t", {
    module: "t",
    types: [ticks],
    scripts: [{ name: "tick", on: "source", type: "Tick", code }],
  });
  const runs = async () => (await clients[1].all<{ runs: number }>("Tick"))[0].runs;
  for (const wanted of [2, 3, 4]) {
    await sql(servers[0], "UPDATE tl_jobs SET started = started - interval '1 hour'");
    await expect.poll(runs).toBeGreaterThanOrEqual(wanted);
    // Each server looks for due jobs once a second.
    await setTimeout(1500);
    expect(await runs()).toBe(wanted);
  }

  const ledger = new Ledger();
  const stops = clients.map((client) => ledger.write(client));
  await ledger.progress();
  await servers[0].kill();
  await ledger.progress();
  await Promise.all(stops.map((stop) => stop()));
  expect(ledger.refusals.filter(({ status }) => status !== 0)).toEqual([]);
  await ledger.verify(clients[1]);
  await expectSound(servers[1]);
});

test("each event runs its automation once, though one server is killed", async ({
  pair: { servers, clients },
}) => {
  test.slow();
  await clients[0].ok("PUT", "model/counted", COUNTED);
  for (let round = 0; round < 5; round++) await Promise.all(clients.map((client) => addTasks(client, 20)));
  await expect.poll(() => receipts(clients[1]), { intervals: [5] }).toBeGreaterThan(50);
  await servers[0].kill();
  await expectEachRunOnce(clients[1], 200);
  await expectSound(servers[1]);
});
