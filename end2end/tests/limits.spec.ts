// Each limit, on a server that cannot have more than 300 MB: far past it a refusal that names it, and well below it success.
import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { crc32 } from "node:zlib";
import { type Answer, Client, expectSound } from "../support/client";
import { ADMIN, expect, test } from "../support/fixtures";
import { picture } from "../support/pictures";
import { Server } from "../support/server";

const CAPPED = ["prlimit", `--data=${300 << 20}`];
const FIELDS = [
  { name: "name", kind: "long_text" },
  { name: "up", kind: "link", to: "Item" },
  { name: "peers", kind: "link", to: "Item", many: true },
  { name: "data", kind: "json" },
];
const wide = (count: number) => ({
  module: "wide",
  types: [
    { name: "Wide", fields: Array.from({ length: count }, (_, n) => ({ name: `f${n}`, kind: "integer" })) },
  ],
});
const nested = (depth: number, open: string, inner: string, close: string) =>
  open.repeat(depth) + inner + close.repeat(depth);
const refused = (status: number, limit: RegExp) => ({ status, detail: expect.stringMatching(limit) });

/** A small file whose header says that it is this large. */
function claiming(width: number, height: number): Buffer {
  const bytes = picture("", 8, 8).buffer;
  bytes.writeUInt32BE(width, 16);
  bytes.writeUInt32BE(height, 20);
  bytes.writeUInt32BE(crc32(bytes.subarray(12, 29)), 29);
  return bytes;
}

test("the limits of the API", async ({ postgres }) => {
  const server = new Server();
  server.wrapper = CAPPED;
  try {
    await server.start(postgres, { TYPELOOM_QUERY_TIMEOUT: "2" });
    const client = await Client.of(server);
    await client.ok("PUT", "model/m", { module: "m", types: [{ name: "Item", fields: FIELDS }] });
    const filter = (text: string) =>
      client.send("GET", `records/Item?${new URLSearchParams({ filter: text })}`);
    const create = (body: string) => client.send("POST", "records/Item", body);
    const sizes: [(size: number) => Promise<Answer>, number, number, Record<string, unknown>][] = [
      [(count) => client.send("PUT", "model/wide", wide(count)), 200, 100_000, refused(422, /500 fields/)],
      [(length) => filter(`name = '${"x".repeat(length)}'`), 3000, 40_000, refused(400, /4,?000 characters/)],
      [(depth) => filter(nested(depth, "(", "id = 1", ")")), 30, 1900, refused(400, /32 levels/)],
      [(hops) => filter(`${"up.".repeat(hops)}name = 'x'`), 6, 1000, refused(400, /6 links/)],
      [(bytes) => create(`{"name": "${"x".repeat(bytes)}"}`), 5 << 20, 80 << 20, refused(413, /8 MB/)],
      [
        (depth) => create(`{"data": ${nested(depth, "[", "1", "]")}}`),
        30,
        3_000_000,
        refused(400, /32 levels/),
      ],
      [(bytes) => client.upload("a.bin", Buffer.alloc(bytes)), 50 << 20, 150 << 20, refused(413, /100 MB/)],
      [
        (side) => client.upload("a.png", claiming(side, side)),
        15_000,
        60_000,
        refused(413, /250 megapixels/),
      ],
    ];
    for (const [send, below, beyond, refusal] of sizes) {
      expect(await send(beyond), String(send)).toMatchObject(refusal);
      expect([200, 201], String(send)).toContain((await send(below)).status);
    }

    const items = JSON.parse((await client.ok("POST", "records/Item", Array(100).fill({}))).text);
    const peers = items.map((item: Answer) => item.id);
    await client.ok("POST", "rx/update", { Item: { peers, ids: peers } });
    expect(await filter(`count(${"peers.".repeat(5)}peers) = 1`)).toMatchObject(
      refused(503, /time limit of 2 s/),
    );

    const signIn = () => client.send("POST", "auth/login", { username: ADMIN.email, password: "wrong" });
    const attempts = await Promise.all(Array.from({ length: 40 }, signIn));
    expect(attempts.filter(({ status }) => status === 401)).toHaveLength(10);
    expect(await signIn()).toMatchObject(refused(429, /10 failed sign-ins/));
    await expectSound(server);
    expect(server.log).not.toMatch(/ERROR|panicked/);
  } finally {
    await server.stop();
  }
});

test("the limits on files to import and to restore", async ({ server, postgres }) => {
  test.skip(!!postgres, "no database is asked");
  const run = (...args: string[]) => server.begin(args, CAPPED).ended;
  const over = (limit: RegExp) => ({ status: 1, log: expect.stringMatching(limit) });
  const sparse = server.file("Large.csv", "name\nfirst\n");
  truncateSync(sparse, 3 * 2 ** 30);
  expect(await run("import", sparse)).toMatchObject(over(/limit of 2 GB/));

  // More than the process may have, in a file of under 2 MB.
  const bomb = server.file("Bomb.xlsx", "");
  const write = `import sys, zipfile
with zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out, out.open("xl/workbook.xml", "w") as part:
    for _ in range(400): part.write(bytes(1 << 20))`;
  execFileSync("python3", ["-c", write, bomb]);
  expect(await run("import", bomb, "--max-import", "20")).toMatchObject(over(/limit of 20 MB/));
  expect(await run("restore", bomb, "--max-import", "20")).toMatchObject(over(/limit of 20 MB/));

  const rows = Array.from({ length: 2000 }, (_, n) => `${n},${"-".repeat(2000)}`);
  expect(await run("import", server.file("Row.csv", ["id,text", ...rows].join("\n")))).toMatchObject({
    status: 0,
  });
  await expectSound(server);
});
