// Typeloom beside the programs that firms run it with: a pooler, a proxy, a mail server, and sources on the web.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { request as webRequest } from "node:http";
import { gzipSync } from "node:zlib";
import { refused, times } from "../support/capped";
import { Client, expectSound } from "../support/client";
import { ADMIN, expect, test } from "../support/fixtures";
import { block, replaced } from "../support/manual";
import { ownNginx, ownPooler, ownWebServer } from "../support/proxies";
import { ROOT, Server } from "../support/server";
import { ownBucket } from "../support/services";
import { Session } from "../support/sessions";

const PEERS = { name: "peers", kind: "link", to: "Note", many: true };
const NOTES = { module: "m", types: [{ name: "Note", fields: [{ name: "name", kind: "text" }, PEERS] }] };

test.describe("PostgreSQL", () => {
  test.skip(({ postgres }) => !postgres, "it is about PostgreSQL");

  test("behind PgBouncer, session mode keeps the time limits, and transaction mode is refused by name", async ({
    postgres,
  }) => {
    const server = new Server().prepare(postgres, { TYPELOOM_QUERY_TIMEOUT: "1" });
    const poolers = [
      await ownPooler(server.env.TYPELOOM_DATABASE ?? "", "transaction"),
      await ownPooler(server.env.TYPELOOM_DATABASE ?? "", "session"),
    ];
    try {
      const refusal = await server.begin(["check", "--database", poolers[0].url]).ended;
      expect(refusal).toMatchObject({
        status: 1,
        log: expect.stringContaining("a pooler in transaction mode"),
      });
      await server.start(undefined, { TYPELOOM_DATABASE: poolers[1].url });
      const client = await Client.of(server);
      await client.ok("PUT", "model/m", NOTES);
      const peers = (await Promise.all(times(40, () => client.ok("POST", "records/Note", {})))).map(
        (note) => note.id,
      );
      await client.ok("POST", "rx/update", { Note: { peers, ids: peers } });
      const slow = await client.send(
        "GET",
        `records/Note?${new URLSearchParams({ filter: `count(${"peers.".repeat(5)}peers) = 1` })}`,
      );
      expect(slow).toMatchObject(refused(503, /time limit of 1 s/));
      await expectSound(server);
    } finally {
      await server.stop();
      await Promise.all(poolers.map((pooler) => pooler.stop()));
    }
  });

  test("a publication does no harm, and a read-only database or a weak role is named", async ({
    server,
    postgres,
    request,
  }) => {
    const [client, session] = [await Client.of(server), new Session(server)];
    await session.run("CREATE PUBLICATION everything FOR ALL TABLES");
    await request.post("/login", { form: ADMIN });
    await request.post("/login", { form: { ...ADMIN, password: "wrong" } });
    await session.run("UPDATE tl_guesses SET expires = now() - interval '1 hour'");
    await request.post("/admin/housekeeping", { form: { _run: "tidy" } });
    expect(await session.run("SELECT count(*) FROM tl_guesses")).toEqual(["0"]);

    await client.ok("PUT", "model/m", NOTES);
    const [name] = await session.run("SELECT current_database()");
    await session.run(
      `ALTER DATABASE ${name} SET default_transaction_read_only = on`,
      `CREATE ROLE ${name} LOGIN`,
    );
    await server.kill();
    await server.launch();
    expect(await client.send("POST", "records/Note", {})).toMatchObject(
      refused(503, /database is read-only/),
    );
    await client.ok("GET", "records/Note");
    await session.end();

    const fresh = new Server().prepare(postgres);
    const url = Object.assign(new URL(fresh.env.TYPELOOM_DATABASE ?? ""), { username: name }).href;
    expect(await fresh.begin(["check", "--database", url]).ended).toMatchObject({
      status: 1,
      log: expect.stringMatching(/permission denied for schema public.*GRANT USAGE, CREATE/),
    });
    await fresh.stop();
  });
});

test.describe("on one database", () => {
  test.skip(({ postgres }) => !!postgres, "it runs on SQLite");

  /** All of 127.0.0.0/8 is loopback, so a client can have an address of its own. */
  function post(url: string, from: string, body: object, headers = {}): Promise<number | undefined> {
    return new Promise((resolve, reject) => {
      const sending = webRequest(url, { method: "POST", localAddress: from, headers }, (answer) =>
        resolve(answer.resume().statusCode),
      );
      sending.on("error", reject).end(JSON.stringify(body));
    });
  }

  test.describe("behind the manual's nginx", () => {
    test.use({
      settings: {
        TYPELOOM_TRUSTED_PROXY: "127.0.0.1",
        TYPELOOM_MAX_FAILED_SIGN_INS: "2",
        TYPELOOM_MAX_VISITOR_WRITES: "3",
      },
    });

    test("the limits go by the caller's address, which only the proxy may name", async ({ server, page }) => {
      const client = await Client.of(server);
      await client.ok("PUT", "model/m", {
        ...NOTES,
        roles: [{ name: "public", grants: [{ type: "Note", create: true }] }],
      });
      const nginx = await ownNginx(
        replaced(block("docs/operations.md#as-a-service 2"), { "http://127.0.0.1:3000": server.url }),
      );
      try {
        const statuses = [];
        for (const [at, [base, from]] of [
          ...Array(3).fill([nginx.url, "127.0.0.5"]),
          [nginx.url, "127.0.0.6"],
          ...Array(3).fill([server.url, "127.0.0.7"]),
        ].entries()) {
          const guess = { username: `guess${at}@example.com`, password: "wrong" };
          statuses.push(
            await post(`${base}/api/auth/login`, from, guess, { "x-forwarded-for": `192.0.2.${at}` }),
          );
        }
        for (const from of [...Array(4).fill("127.0.0.5"), "127.0.0.6"])
          statuses.push(await post(`${nginx.url}/api/records/Note`, from, {}));
        expect(statuses).toEqual([401, 401, 429, 401, 401, 401, 429, 201, 201, 201, 429, 201]);
        // A proxy that names no caller stands for all its users, who must not use up each other's limits.
        for (let at = 0; at < 4; at++)
          expect(await post(`${server.url}/api/records/Note`, "127.0.0.1", {})).toBe(201);
        expect(server.log).toContain("had no X-Forwarded-For");
        expect(
          await post(
            `${nginx.url}/api/records/Note`,
            "127.0.0.5",
            {},
            { authorization: `Bearer ${client.token}` },
          ),
        ).toBe(201);

        await page.goto(`${nginx.url}/login`);
        await page.getByLabel("Email").fill(ADMIN.email);
        await page.getByLabel("Password").fill(ADMIN.password);
        await page.getByRole("button", { name: "Sign in" }).click();
        await expect(page).toHaveURL(`${nginx.url}/`);
        const file = {
          name: "large.bin",
          mimeType: "application/octet-stream",
          buffer: Buffer.alloc(3 << 20),
        };
        expect((await page.request.post(`${nginx.url}/api/files`, { multipart: { file } })).status()).toBe(
          201,
        );
      } finally {
        await nginx.stop();
      }
    });
  });

  test.describe("with doubtful settings", () => {
    test.use({ settings: { TYPELOOM_DATABASE_URL: "postgres://127.0.0.1/none" } });

    test("the start warns of each by name", async ({ server }) => {
      await expect.poll(() => server.log).toMatch(/TYPELOOM_DATABASE_URL is no setting.*“TYPELOOM_DATABASE”/);
      for (const [url, doubt] of [
        ["records.example.com", "lacks its scheme"],
        ["https://example.com/records", "has a path"],
      ]) {
        await server.kill();
        server.env.TYPELOOM_PUBLIC_URL = url;
        await server.launch(/http\S+|(?<=running at )records/).catch(() => {});
        await expect.poll(() => server.log).toContain(`--public-url ${url} ${doubt}`);
      }
    });
  });

  test.describe("with sources on loopback", () => {
    test.use({ settings: { TYPELOOM_ALLOW_PRIVATE_DESTINATIONS: "true" } });

    test("each way of paging is followed, and one that cannot be deletes nothing", async ({
      server,
      page,
      api,
    }) => {
      const rows = (at: number) => times(2, (n) => ({ code: 2 * at + n }));
      const source = await ownWebServer((request, response) => {
        const url = new URL(request.url ?? "", "http://source");
        const at = Number(url.searchParams.get("page") ?? url.searchParams.get("after")?.slice(1) ?? 0);
        const next = at < 2 ? `${url.pathname}?page=${at + 1}` : null;
        if (request.headers["x-key"] !== "a: secret") return void response.writeHead(401).end();
        const linked = next ? { link: `</?page=0>; rel="first", <${next}>; rel="next"` } : {};
        const bodies: Record<string, [object, string]> = {
          "/link": [linked, JSON.stringify(rows(at))],
          "/csv": [linked, ["code", ...rows(at).map((row) => row.code)].join("\n")],
          "/body": [{}, JSON.stringify({ count: 6, next, results: rows(at) })],
          "/nested": [{}, JSON.stringify({ links: { next: next && { href: next } }, data: rows(at) })],
          "/marked": [
            {},
            `\ufeff${JSON.stringify({ meta: { pagination: { nextLink: next } }, data: rows(at) })}`,
          ],
          "/listed": [
            {},
            JSON.stringify({ links: next ? [{ rel: "next", href: next }] : [], data: rows(at) }),
          ],
          "/synced": [
            {},
            JSON.stringify({ next_cursor: "c0", has_more: false, data: [0, 1, 2].flatMap(rows) }),
          ],
          "/counted": [{}, JSON.stringify({ page: 1, total_pages: 3, data: rows(at) })],
          "/cursor": [{}, JSON.stringify({ next: next && `c${at + 1}`, data: rows(at) })],
        };
        const [headers, body] = bodies[url.pathname];
        response.writeHead(200, { ...headers, "content-encoding": "gzip" }).end(gzipSync(body));
      });
      try {
        const fields = [{ name: "code", kind: "integer", unique: true }];
        const names = ["link", "csv", "body", "nested", "marked", "listed", "synced", "counted", "cursor"];
        const types = names.map((name) => ({
          name: `By_${name}`,
          fields,
          source: { url: `${source.url}/${name}`, headers: { "X-Key": "a: secret" } },
        }));
        await api.apply({ module: "m", types });
        const counts = () => Promise.all(names.map(async (name) => (await api.list(`By_${name}`)).length));
        expect(await counts()).toEqual([6, 6, 6, 6, 6, 6, 6, 0, 0]);

        await page.goto("/admin/modules/m/types/By_cursor/logic");
        await expect(page.getByRole("main")).toContainText(
          "The source has more pages, and its “next” gives no address",
        );
        await expect(page.getByLabel("Headers")).toHaveValue("X-Key: a: secret");
        await page.getByLabel("Parameter for the next page").fill("after");
        await page.getByRole("button", { name: "Save", exact: true }).click();
        await expect.poll(counts).toEqual([6, 6, 6, 6, 6, 6, 6, 0, 6]);
        await expectSound(server);
      } finally {
        await source.stop();
      }
    });
  });

  test("a bucket that refuses conditional writes takes a module's files", async () => {
    const [bucket, server] = [await ownBucket(), new Server()];
    const front = await ownWebServer((request, response) => {
      const { method, headers, url } = request;
      if (method === "PUT" && (headers["if-none-match"] ?? headers["if-match"]))
        return void response.writeHead(501).end();
      request.pipe(
        webRequest(`${bucket.settings.AWS_ENDPOINT_URL}${url}`, { method, headers }, (answer) =>
          answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers)),
        ),
      );
    });
    try {
      server.prepare(undefined, { ...bucket.settings, AWS_ENDPOINT_URL: front.url });
      expect(await server.begin(["model", "apply", `${ROOT}/examples/lending.json`]).ended).toMatchObject({
        status: 0,
      });
      expect((await server.begin(["export", "Client"]).ended).output).toContain("Harbour Bakery");
    } finally {
      await Promise.all([front, bucket, server].map((running) => running.stop()));
    }
  });

  test("a backup is encrypted as age does it, from the command line and from the page", async ({
    server,
    page,
    api,
  }) => {
    await api.apply(NOTES);
    await api.create("Note", { name: "kept secret" });
    const passphrase = "a long passphrase";
    await page.goto("/admin/backups");
    for (const label of ["Passphrase", "Once more"]) await page.getByLabel(label).fill(passphrase);
    await page.getByRole("button", { name: "Encrypt with this" }).click();
    await expect(page.getByRole("status")).toHaveText("New backups are encrypted");
    await page.getByRole("button", { name: "Back up now" }).click();
    const address = await page.getByRole("link", { name: /Download the backup/ }).getAttribute("href");
    const kept = server.file("kept.zip.age", await (await page.request.get(address ?? "")).body());
    const own = server.file("own.zip.age", "");
    server.run(["backup", own, "--backup-passphrase", passphrase]);
    expect(await server.begin(["backup", own, "--backup-passphrase", "another"]).ended).toMatchObject({
      status: 1,
      log: expect.stringContaining("something else is there"),
    });

    const restore = (file: string, ...flags: string[]) =>
      server.begin(["restore", file, "--data", `${file}.data`, ...flags]).ended;
    expect(await restore(kept)).toMatchObject({ status: 1, log: expect.stringContaining("is encrypted") });
    expect(await restore(kept, "--backup-passphrase", "another")).toMatchObject({
      status: 1,
      log: expect.stringContaining("not the passphrase"),
    });
    expect(await restore(kept, "--backup-passphrase", passphrase)).toMatchObject({ status: 0 });
    expect(server.run(["export", "Note", "--data", `${kept}.data`])).toContain("kept secret");

    // age asks for a passphrase only on a terminal, which `script` gives it.
    execFileSync(
      "script",
      ["--quiet", "--return", "--command", `age --decrypt --output ${own}.zip ${own}`, "/dev/null"],
      { input: `${passphrase}\n` },
    );
    expect(readFileSync(`${own}.zip`).subarray(0, 2).toString()).toBe("PK");
    expect(await restore(`${own}.zip`)).toMatchObject({ status: 0 });
  });
});
