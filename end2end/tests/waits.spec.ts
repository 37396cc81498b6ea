// One slow or silent party holds up nobody else, and each wait ends with a message that names its cause.
import { statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { CAP, refused, test, times } from "../support/capped";
import { Client, expectSound } from "../support/client";
import { ADMIN, expect } from "../support/fixtures";
import { Mailbox } from "../support/mailbox";
import { Relay, ownWebServer } from "../support/proxies";
import { Server } from "../support/server";
import { Session, obstruct } from "../support/sessions";

const NAME = { name: "name", kind: "text" };
const module = (...fields: object[]) => ({
  module: "m",
  types: [
    { name: "Order", fields },
    { name: "Note", fields: [NAME] },
  ],
});
const signIn = (client: Client, password = ADMIN.password) =>
  client.send("POST", "auth/login", { username: ADMIN.email, password });

test.describe("on PostgreSQL", () => {
  test.skip(({ postgres }) => !postgres, "it is about PostgreSQL");

  test("a change of the model waits alone for a report, and says for what", async ({ client, server }) => {
    await client.ok("PUT", "model/m", module(NAME));
    const renamed = module({ name: "title", kind: "text", was: "name" });
    for (const file of [module(NAME, { name: "due", kind: "date" }), renamed]) {
      const report = await obstruct(server, "Order");
      const args = ["model", "apply", server.file("m.json", JSON.stringify(file)), "--wait-timeout", "1"];
      const given = await server.begin(args).ended;
      expect(given).toMatchObject({
        status: 1,
        log: expect.stringMatching(/other work in the database to end: reporter \(process \d+\)/),
      });

      let isDone = false;
      const change = client.send("PUT", "model/m", file).finally(() => (isDone = true));
      for (let round = 0; round < 10; round++) {
        await Promise.all([
          client.ok("GET", "records/Order"),
          client.ok("POST", "records/Note", {}),
          setTimeout(100),
        ]);
      }
      expect(isDone).toBe(false);
      await report.end();
      expect((await change).status).toBe(200);
    }
    await expectSound(server);
  });

  test("only those wait who need the numbers that a long change holds", async ({ client, server }) => {
    await client.ok("PUT", "model/m", module({ name: "number", kind: "serial" }));
    await client.ok("POST", "records/Order", {});
    const importer = new Session(server);
    await importer.run("BEGIN", "UPDATE tl_counters SET value = value");
    let done = 0;
    const creating = times(30, () => client.send("POST", "records/Order", {}).finally(() => done++));
    await setTimeout(500);
    await client.ok("POST", "records/Note", {});
    expect([(await signIn(client)).status, done]).toEqual([200, 0]);
    await importer.end();
    const numbers = (await Promise.all(creating)).map((answer) => JSON.parse(answer.text).number);
    expect(numbers.sort((a, b) => a - b)).toEqual(times(30, (at) => at + 2));
  });

  test("the server is back by itself after its connections have fallen silent", async ({ postgres }) => {
    const server = new Server().prepare(postgres, { TYPELOOM_QUERY_TIMEOUT: "1" });
    const relay = new Relay(new URL(server.env.TYPELOOM_DATABASE ?? ""));
    server.wrapper = CAP;
    try {
      server.env.TYPELOOM_DATABASE = await relay.open();
      await server.launch();
      // A command that blocks this process would block the relay with it.
      const adding = server.begin(["user", "add", ADMIN.email, "--admin", "--password-stdin"]);
      adding.child.stdin?.end(ADMIN.password);
      await adding.ended;
      const client = new Client(server, JSON.parse((await signIn(new Client(server, ""))).text).access_token);
      await client.ok("PUT", "model/m", module(NAME));
      const load = () =>
        Promise.all(
          times(24, (at) => client.send(at % 2 ? "GET" : "POST", "records/Note", at % 2 ? undefined : {})),
        );
      await load();
      const cutOff = load();
      relay.fallSilent();
      const failed = (await cutOff).filter((answer) => answer.status >= 300);
      expect(failed.length).toBeGreaterThan(0);
      for (const answer of failed)
        expect(answer).toMatchObject(refused(503, /stopped answering|cannot be reached/));
      await expect
        .poll(async () => (await load()).filter((answer) => answer.status >= 300), { timeout: 60_000 })
        .toEqual([]);
    } finally {
      await server.stop();
      relay.close();
    }
  });
});

test.describe("on SQLite", () => {
  test.skip(({ postgres }) => !!postgres, "it is about SQLite");

  test.describe("with little patience", () => {
    test.use({ settings: { TYPELOOM_WAIT_TIMEOUT: "2" } });

    test("people sign in and out behind another process's lock, and writes share one deadline", async ({
      client,
      server,
      request,
    }) => {
      await client.ok("PUT", "model/m", module(NAME));
      const importer = await obstruct(server, "Order");
      const writing = Promise.all(times(70, () => client.send("POST", "records/Note", {})));
      const program = new Client(server, JSON.parse((await signIn(client)).text).access_token);
      await request.post("/login", { form: ADMIN });
      const statuses = async () => [
        (await program.send("GET", "auth/me")).status,
        (await request.get("/api/auth/me")).status(),
      ];
      expect(await statuses()).toEqual([200, 200]);
      await request.post("/logout");
      expect(await statuses()).toEqual([200, 401]);
      await request.post("/login", { form: ADMIN });
      const guesses = await Promise.all(times(12, () => signIn(client, "wrong")));
      expect(guesses.filter((answer) => answer.status === 401)).toHaveLength(10);
      for (const answer of await writing)
        expect(answer).toMatchObject(refused(503, /Another process.* locked for 2 s/));

      await importer.run("ROLLBACK");
      await expect
        .poll(() => importer.run("SELECT count(*) FROM tl_log WHERE action LIKE '%sign_in'"))
        .toEqual(["14"]);
      await importer.end();
      await server.kill();
      await server.launch();
      expect([
        (await program.send("GET", "auth/me")).status,
        (await request.get(`${server.url}/api/auth/me`)).status(),
      ]).toEqual([200, 200]);
    });
  });

  test("the log stays short under writers and overlapping readers", async ({ client, server }) => {
    await client.ok("PUT", "model/m", module({ name: "data", kind: "json" }));
    await client.ok("POST", "records/Order", {});
    // Each write is small, and a trigger makes it fill the log.
    const helper = new Session(server);
    await helper.run(
      "CREATE TABLE ballast (bytes)",
      "CREATE TRIGGER weigh AFTER INSERT ON tl_log BEGIN INSERT INTO ballast VALUES (zeroblob(1000000)); END",
    );
    let [left, longest] = [240, 0];
    const readers = times(3, async (at) => {
      const session = new Session(server);
      for (await setTimeout(200 * at); left > 0; await session.run("COMMIT")) {
        await session.run("BEGIN", "SELECT count(*) FROM tl_log");
        await setTimeout(600);
      }
      await session.end();
    });
    const writers = times(8, async () => {
      while (left-- > 0) {
        await client.ok("POST", "records/Order", {});
        longest = Math.max(longest, statSync(join(server.data, "typeloom.db-wal")).size);
      }
    });
    await Promise.all([...readers, ...writers, helper.end()]);
    expect(Math.round(longest / 2 ** 20)).toBeGreaterThan(40);
    expect(Math.round(longest / 2 ** 20)).toBeLessThan(100);
  });
});

test.describe("with much patience", () => {
  test.use({ settings: { TYPELOOM_QUERY_TIMEOUT: "600" } });

  test("a query ends with its request", async ({ client, server }) => {
    await client.ok("PUT", "model/m", module(NAME, { name: "peers", kind: "link", to: "Order", many: true }));
    const peers = JSON.parse((await client.ok("POST", "records/Order", Array(50).fill({}))).text).map(
      (order: { id: number }) => order.id,
    );
    await client.ok("POST", "rx/update", { Order: { peers, ids: peers } });
    const busy = async () =>
      (await (await fetch(`${server.url}/metrics`, { headers })).text()).match(/state="busy"\} (\d+)/)?.[1];
    const [headers, giveUp] = [
      { authorization: `Bearer ${client.token}`, accept: "text/html" },
      new AbortController(),
    ];
    const filter = new URLSearchParams({ filter: `count(${"peers.".repeat(5)}peers) = 1` });
    const lists = ["/t/Order", "/t/Order", "/api/records/Order"].map((path) =>
      fetch(`${server.url}${path}?${filter}`, { headers, signal: giveUp.signal }).catch(() => {}),
    );
    await setTimeout(1000);
    expect(Number(await busy())).toBeGreaterThanOrEqual(3);
    giveUp.abort();
    await Promise.all(lists);
    await expect.poll(async () => Number(await busy())).toBeLessThan(2);
    if (!server.env.TYPELOOM_DATABASE) return;
    const session = new Session(server);
    const running =
      "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' AND application_name = 'typeloom'";
    await expect.poll(() => session.run(running)).toEqual(["0"]);
    await session.end();
  });
});

test("a silent receiver holds up neither mail nor other webhooks, and a busy one gets its pause", async ({
  postgres,
}) => {
  const [server, box, arrivals] = [new Server(), new Mailbox(), [] as number[]];
  const receiver = await ownWebServer((request, response) => {
    if (request.url === "/busy")
      response.writeHead(arrivals.push(Date.now()) > 1 ? 200 : 429, { "retry-after": "3" }).end();
  });
  server.wrapper = CAP;
  try {
    await server.start(postgres, {
      TYPELOOM_SMTP_URL: await box.open(),
      TYPELOOM_ALLOW_PRIVATE_DESTINATIONS: "true",
    });
    const client = await Client.of(server);
    const code = `for n in 0..500 { send_webhook("${receiver.url}/silent", #{n: n}) } send_webhook("${receiver.url}/busy", #{})`;
    await client.ok("PUT", "model/m", { module: "m", scripts: [{ name: "flood", on: "action", code }] });
    await client.ok("POST", "actions/m/flood", {});
    await expect.poll(() => arrivals).not.toEqual([]);
    await fetch(`${server.url}/forgot`, {
      method: "POST",
      body: new URLSearchParams({ email: ADMIN.email }),
    });
    await expect.poll(() => box.letters).toMatchObject([{ to: [ADMIN.email] }]);
    await expect.poll(() => arrivals).toHaveLength(2);
    expect(arrivals[1] - arrivals[0]).toBeGreaterThanOrEqual(3000);
  } finally {
    await Promise.all([server.stop(), receiver.stop(), box.close()]);
  }
});
