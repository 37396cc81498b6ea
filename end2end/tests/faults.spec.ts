// A full disk, a database that restarts, and a signal to stop: clear errors, and nothing lost.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { type Answer, Client, expectSound } from "../support/client";
import { expect, test } from "../support/fixtures";
import { ENTRY, Ledger } from "../support/ledger";
import { Server } from "../support/server";
import { ownPostgres } from "../support/services";

const MODULE = { module: "m", types: [ENTRY] };
const unclear = (answers: Answer[], cause: RegExp) =>
  answers.filter((it) => it.status !== 503 || !cause.test(it.detail));

test("a full disk is named, reads go on, and writes do once there is room", async ({ postgres }) => {
  test.skip(spawnSync("unshare", ["-rm", "true"]).status !== 0, "it needs a mount namespace of its own");
  const [server, ledger] = [new Server().prepare(postgres), new Ledger()];
  const disk = `${server.data}/disk`;
  server.env.TYPELOOM_DATA = disk;
  server.wrapper = [
    "unshare",
    "-rm",
    "sh",
    "-c",
    'mkdir "$0" && mount -t tmpfs -o size=64m disk "$0" && exec "$@"',
    disk,
  ];
  try {
    await server.launch();
    // The disk is there only for the server's process, and for those who enter its namespace.
    server.commandWrapper = [
      "nsenter",
      "--target",
      String(server.pid),
      "--user",
      "--mount",
      "--preserve-credentials",
    ];
    const [client, filler] = [await Client.of(server), `/proc/${server.pid}/root${disk}/filler`];
    await client.ok("PUT", "model/m", MODULE);
    const stopWriting = ledger.write(client);
    await ledger.progress();

    spawnSync("dd", ["if=/dev/zero", `of=${filler}`, "bs=4096"]);
    await expect.poll(() => ledger.refusals.length).toBeGreaterThan(20);
    const upload = await client.upload("large.txt", "x".repeat(3 << 20));
    await client.ok("GET", "records/Entry");
    rmSync(filler);
    await ledger.progress();
    await stopWriting();

    expect(unclear([...ledger.refusals, upload], /disk.* full/)).toEqual([]);
    await ledger.verify(client);
    await expectSound(server);
  } finally {
    await server.stop();
  }
});

test("PostgreSQL restarts under load, and the server goes on", async ({ postgres }) => {
  test.skip(!postgres, "it is about PostgreSQL");
  const [own, server, ledger] = [await ownPostgres(), new Server(), new Ledger()];
  try {
    await server.start(own.url);
    const client = await Client.of(server);
    await client.ok("PUT", "model/m", MODULE);
    const stopWriting = ledger.write(client);
    for (const mode of ["fast", "immediate"]) {
      await ledger.progress();
      own.control("stop", "--mode", mode);
      if (mode === "fast") ledger.refusals.push(await client.send("GET", "records/Entry"));
      own.control("start");
    }
    await ledger.progress();
    await stopWriting();

    expect(unclear(ledger.refusals, /database cannot be reached/)).toEqual([]);
    await ledger.verify(client);
    await expectSound(server);
    expect(server.log).not.toContain("panicked");
  } finally {
    await server.stop();
    await own.stop();
  }
});

test("SIGTERM finishes a request that is under way, and takes no new one", async ({ server }) => {
  const client = await Client.of(server);
  await client.ok("PUT", "model/m", MODULE);
  const { readable, writable } = new TransformStream();
  const [answer, body] = [client.send("POST", "records/Entry", readable), writable.getWriter()];
  await body.write(Buffer.from('{"name": '));
  await client.ok("GET", "records/Entry");
  await setTimeout(200);

  const exit = server.kill("SIGTERM");
  await expect.poll(async () => (await client.send("GET", "records/Entry")).status).toBe(0);
  await body.write(Buffer.from('"late"}'));
  await body.close();
  expect([(await answer).status, await exit]).toEqual([201, 0]);
  expect(server.run(["export", "Entry"])).toContain("late");
  await expectSound(server);
});
