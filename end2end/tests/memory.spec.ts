// Requests that are large, or make the server's work large. None may end the server or stall the others.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { type Socket, connect } from "node:net";
import { CAP, IS_LONG, refused, test, times } from "../support/capped";
import type { Client } from "../support/client";
import { expect } from "../support/fixtures";
import type { Server } from "../support/server";
import { Session } from "../support/sessions";

const NOTES = {
  module: "m",
  types: [
    {
      name: "Note",
      fields: [
        { name: "name", kind: "text" },
        { name: "text", kind: "long_text" },
        { name: "data", kind: "json" },
      ],
    },
  ],
};

function open(server: Server, client: Client, path: string): Promise<Response> {
  return fetch(`${server.url}${path}`, {
    headers: { authorization: `Bearer ${client.token}`, "accept-encoding": "identity" },
  });
}

test("a visitor's list of records is refused at once past the limit, and is stored below it", async ({
  client,
  server,
}) => {
  const fields = [
    { name: "n", kind: "integer" },
    ...times(20, (at) => ({ name: `f${at}`, kind: "integer" })),
  ];
  const roles = [{ name: "public", grants: [{ type: "Wide", read: true, create: true }] }];
  await client.ok("PUT", "model/m", { module: "m", types: [{ name: "Wide", fields }], roles });
  const post = (records: object[]) =>
    fetch(`${server.url}/api/records/Wide`, { method: "POST", body: JSON.stringify(records) });
  const beyond = await post(Array(900_000).fill({ n: 1 }));
  expect(await beyond.json()).toMatchObject(refused(413, /at most 100000 records/));

  const document = await fetch(`${server.url}/api/rx/post`, {
    method: "POST",
    body: JSON.stringify({ Wide: Array(200_000).fill({ n: 1 }) }),
  });
  expect(await document.json()).toMatchObject(refused(413, /at most 100000 records/));
  const faulty = await post(times(2100, (n) => ({ n: [3, 2050].includes(n) ? "many" : n })));
  expect(await faulty.json()).toMatchObject({ status: 422, errors: [{ index: 3 }, { index: 2050 }] });
  const count = IS_LONG ? 100_000 : 2100;
  const stored: { n: number }[] = await (await post(times(count, (n) => ({ n })))).json();
  expect(stored.map((record) => record.n)).toEqual(times(count, (n) => n));
  expect(JSON.parse((await client.ok("GET", "records/Wide?count=true")).text).total).toBe(count);
});

test("large JSON values are written at once, and a list reads only what it shows", async ({
  client,
  server,
  postgres,
}) => {
  test.skip(!!postgres && !IS_LONG, "the next test reads long values from PostgreSQL");
  test.slow();
  await client.ok("PUT", "model/m", NOTES);
  // Parsed, each of these takes over 100 MB.
  const data = `[${"1,".repeat(IS_LONG ? 4_000_000 : 1_000_000)}1]`;
  const answers = await Promise.all(
    times(8, () => client.send("POST", "records/Note?fields=id", `{"data": ${data}}`)),
  );
  expect(answers.map((answer) => answer.status)).toEqual(Array(8).fill(201));

  const list = await (await open(server, client, "/t/Note")).text();
  expect([list.split("[1,1,1,").length - 1, list.length < 100_000]).toEqual([8, true]);
  const record = await (await open(server, client, `/api/records/Note/${answers[0].id}`)).text();
  expect(record.includes(`"data":${data}`)).toBe(true);
  expect(await client.send("GET", `rx/get/${encodeURIComponent('{"entity": "Note"}')}`)).toMatchObject(
    refused(400, /An answer holds at most/),
  );
  const unknown = `{"other": [${"1,".repeat(2_000_000)}1]}`;
  expect(await client.send("POST", "records/Note", unknown)).toMatchObject(
    refused(413, /has memory for 1512369/),
  );
});

test("a long value that many records link to counts each time that it is given", async ({
  client,
  postgres,
}) => {
  test.skip(!!postgres, "the answer is weighed alike on either database");
  const task = { name: "Task", fields: [{ name: "note", kind: "link", to: "Note" }] };
  await client.ok("PUT", "model/m", { module: "m", types: [...NOTES.types, task] });
  const { id } = await client.ok("POST", "records/Note", { name: "plan", text: "-".repeat(1_000_000) });
  await client.ok(
    "POST",
    "records/Task",
    times(600, () => ({ note: id })),
  );
  for (const path of [
    "records/Task?expand=note&limit=600",
    `rx/get/${encodeURIComponent('{"entity": "Task", "note": {}}')}`,
  ])
    expect(await client.send("GET", path)).toMatchObject(
      refused(400, /An answer holds at most 6.* MB of values/),
    );
  expect((await client.ok("GET", "records/Task?expand=note&limit=3")).text.length).toBeGreaterThan(3_000_000);
});

test("exports, pages of the API and the audit log are bounded by bytes", async ({ client, server }) => {
  test.slow();
  await client.ok("PUT", "model/m", NOTES);
  const [count, text] = [IS_LONG ? 1000 : 90, "-".repeat(400_000)];
  await client.ok(
    "POST",
    "records/Note",
    times(count, (at) => ({ name: `${at}` })),
  );
  await client.ok(
    "POST",
    "records/Note?fields=id",
    times(10, () => ({ name: "logged", text })),
  );
  const audit = await (await open(server, client, "/admin/audit")).text();
  expect([audit.split("---…").length - 1, audit.length < 200_000]).toEqual([10, true]);

  // The long texts are put in behind the server's back, which is far quicker.
  const session = new Session(server);
  const [table] = await session.run(
    "SELECT 't' || type_id FROM tl_log WHERE type_id IS NOT NULL ORDER BY id DESC LIMIT 1",
  );
  const [definition] = await session.run(
    "SELECT replace(definition, '\"', '') FROM tl_reporting WHERE name = 'Note'",
  );
  const column = definition.match(/r\.(c\d+) AS text/)?.[1];
  await session.run(
    `UPDATE ${table} SET ${column} = (SELECT ${column} FROM ${table} ORDER BY id DESC LIMIT 1)`,
  );
  await session.end();

  const exported = async (query: string) => {
    let [lines, bytes] = [0, 0];
    for await (const chunk of (await open(server, client, `/t/Note/export?format=csv${query}`))
      .body as unknown as AsyncIterable<Uint8Array>) {
      [lines, bytes] = [
        lines + Buffer.from(chunk).toString("latin1").split("\n").length - 1,
        bytes + chunk.length,
      ];
    }
    return [lines - 1, Math.floor(bytes / text.length)];
  };
  expect(await Promise.all(["", "&sort=-name", ...(IS_LONG ? [""] : [])].map(exported))).toEqual(
    Array(IS_LONG ? 3 : 2).fill([count + 10, count + 10]),
  );
  const page = JSON.parse((await client.ok("GET", "records/Note?limit=1000")).text);
  expect([page.data.length, typeof page.next]).toEqual([84, "string"]);
  const rest = JSON.parse((await client.ok("GET", `records/Note?limit=1&after=${page.next}`)).text);
  expect(rest.data[0].name).toBe("84");
});

test("files that would unfold into gigabytes are read or refused at once", async ({ server, postgres }) => {
  test.skip(!!postgres, "no database is asked");
  const cell = (text: string) =>
    `<table:table-cell office:value-type="string"><text:p>${text}</text:p></table:table-cell>`;
  const row = (cells: string, repeated = 1) =>
    `<table:table-row table:number-rows-repeated="${repeated}">${cells}</table:table-row>`;
  const gap = (columns: number) => `<table:table-cell table:number-columns-repeated="${columns}"/>`;
  const rows = [row(cell("name")), row(cell("Ash")), row(gap(26), 1_048_000), row(gap(25) + cell("stray"))];
  const content = `<office:document-content><table:table table:name="Trees">${rows.join("")}</table:table></office:document-content>`;
  const sheet = server.file("Trees.ods", "");
  const write =
    "import sys, zipfile\nwith zipfile.ZipFile(sys.argv[1], 'w') as out: out.writestr('content.xml', sys.argv[2])";
  execFileSync("python3", ["-c", write, sheet, content]);
  const run = (file: string) => server.begin(["import", file, "--dry-run"], CAP).ended;
  expect(await run(sheet)).toMatchObject({
    status: 0,
    output: expect.stringContaining("Would import 2 records"),
  });

  const names = times(500_000, (at) => `c${at}`);
  for (const [name, content, limit] of [
    ["Wide.csv", `${names.join()}\n${times(500_000, () => 1).join()}\n`, "limit of 16384 columns"],
    ["Wide.json", `[{${names.map((key) => `"${key}": 1`).join()}}]`, "limit of 16384 columns"],
    ["Same.csv", `${times(16_000, () => "a").join()}\n${times(16_000, () => 1).join()}\n`, "the 500 fields"],
    [
      "Long.json",
      `{"rows": [{"a": 1}, {"a": "${"-".repeat(34 << 20)}"}]}`,
      "Row 2 is over the limit of 32 MB",
    ],
  ])
    expect(await run(server.file(name, content)), name).toMatchObject({
      status: 1,
      log: expect.stringContaining(limit),
    });
});

test("other requests are answered while diagrams are laid out", async ({ client, server, postgres }) => {
  test.skip(!!postgres, "no database is asked");
  test.slow();
  const count = IS_LONG ? 300 : 60;
  const links = (at: number) =>
    [7, 13].map((step) => ({ name: `to${step}`, kind: "link", to: `Box${(at * step + 1) % count}` }));
  await client.ok("PUT", "model/m", {
    module: "m",
    types: times(count, (at) => ({ name: `Box${at}`, fields: links(at) })),
  });
  let [drawn, answered] = [0, 0];
  const drawings = times(2, () => open(server, client, "/admin/modules/m/diagram").finally(() => drawn++));
  for (; !drawn; answered++) await fetch(`${server.url}/healthz`);
  expect((await Promise.all(drawings)).map((answer) => answer.status)).toEqual([200, 200]);
  expect(answered).toBeGreaterThan(20);
});

test("many scripts run at once, and one that nests without end is stopped", async ({ client, postgres }) => {
  test.skip(!!postgres, "scripts run alike on either database");
  const scripts = [
    { name: "add", on: "directive", code: "let sum = 0; for n in 0..5000 { sum += n } record.sum = sum" },
    { name: "nest", on: "directive", code: "let last = || 0; loop { let inner = last; last = || inner; }" },
  ];
  await client.ok("PUT", "model/m", { ...NOTES, scripts });
  await client.ok("POST", "records/Note", {});
  const query = (name: string) =>
    client.send(
      "GET",
      `rx/get/${encodeURIComponent(JSON.stringify({ entity: "Note", [`@${name}`]: true }))}`,
    );
  for (const answer of await Promise.all(times(16, () => query("add"))))
    expect(answer.text).toContain('"sum":12497500');
  expect(await query("nest")).toMatchObject(refused(422, /was stopped at its limit/));
});

test.describe("with little patience", () => {
  test.use({
    settings: { TYPELOOM_IDLE_TIMEOUT: "2", TYPELOOM_REQUEST_MEMORY: "16", TYPELOOM_WAIT_TIMEOUT: "1" },
  });
  test.skip(({ postgres }) => !!postgres, "no database is asked");

  function begin(server: Server, text: string): Socket {
    const socket = connect(Number(new URL(server.url).port), "127.0.0.1");
    socket.write(text);
    return socket;
  }
  const post = (length: number, sent: string) =>
    `POST /api/auth/login HTTP/1.1\r\nHost: here\r\nContent-Length: ${length}\r\n\r\n${sent}`;

  test("silent and stalled connections are closed", async ({ server }) => {
    const sockets = times(130, (at) =>
      begin(server, ["", "GET / HTTP/1.1\r\nHost:", post(100, "{")][at % 3]),
    );
    const [last] = await Promise.all([
      once(sockets[2], "data"),
      ...sockets.map((socket) => once(socket.resume(), "close")),
    ]);
    expect(String(last)).toMatch(/^HTTP.1.1 408.*did not come in time/s);
  });

  test("large requests wait for memory and then get a clear refusal, while small ones pass", async ({
    client,
    server,
  }) => {
    await client.ok("PUT", "model/m", NOTES);
    const holders = times(4, () =>
      begin(server, post(8_000_000, " ".repeat(7_000_000))).on("error", () => {}),
    );
    const trickle = setInterval(() => holders.forEach((socket) => socket.write(" ")), 200);
    const large = () => client.send("POST", "records/Note", { text: "-".repeat(2_000_000) });
    await expect
      .poll(large)
      .toMatchObject(refused(503, /Other large requests have been using the server's memory/));
    await client.ok("POST", "records/Note", { name: "small" });
    clearInterval(trickle);
    holders.forEach((socket) => socket.destroy());
    await expect.poll(async () => (await large()).status).toBe(201);
  });
});
