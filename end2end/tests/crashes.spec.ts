// `kill -9` at random moments. `TYPELOOM_TEST_LONG` asks for 100 rounds.
import { setTimeout } from "node:timers/promises";
import { Client, expectSound } from "../support/client";
import { dice } from "../support/dice";
import { expect, test } from "../support/fixtures";
import { ENTRY, Ledger } from "../support/ledger";
import { COUNTED, addTasks, expectEachRunOnce, receipts } from "../support/runs";
import { sql } from "../support/sessions";

const ROUNDS = process.env.TYPELOOM_TEST_LONG ? 100 : 6;
/** After so many rounds the data starts anew, so that each takes about as long as the first. */
const STRETCH = 10;
const [IMPORTED, GAUGES] = [600, 600];

const tile = (type: string, measure: string) => ({ kind: "number", type, measure });
const module = (kind: string) => ({
  module: "m",
  types: [
    ENTRY,
    { name: "Line", fields: [{ name: "name", kind: "text", unique: true }] },
    { name: "Gauge", fields: [{ name: "level", kind, unique: true }] },
    { name: "Receipt", fields: [] },
  ],
  // The check compares their summaries with the records.
  dashboards: [
    {
      name: "totals",
      widgets: [tile("Entry", "sum(count)"), tile("Line", "count()"), tile("Gauge", "count(level)")],
    },
  ],
  automations: [
    {
      name: "first",
      type: "Entry",
      on: "created",
      steps: [{ do: "create", type: "Receipt", if: "name like '%/0'", set: {} }],
    },
  ],
});

for (let first = 0; first < ROUNDS; first += STRETCH) {
  test(`nothing acknowledged is lost and nothing is half done, from round ${first}`, async ({ server }) => {
    test.slow();
    const [roll, client, ledger] = [dice(first + 1), await Client.of(server), new Ledger()];
    const levels = Array.from({ length: GAUGES }, (_, n) => n);
    await client.ok("PUT", "model/m", module("integer"));
    await client.ok(
      "POST",
      "records/Gauge",
      levels.map((level) => ({ level })),
    );
    const kindNow = async () => JSON.parse((await client.ok("GET", "model/m")).text).types[2].fields[0].kind;
    const change = async () => {
      const kind = (await kindNow()) === "text" ? "integer" : "text";
      return { kind, answer: client.send("PUT", "model/m", module(kind)) };
    };
    const importing = (round: number) => {
      const names = Array.from({ length: IMPORTED }, (_, n) => `${round} ${n}`);
      return server.begin(["import", server.file("Line.csv", ["name", ...names].join("\n"))]);
    };
    // The kills are spread over as long as the work takes here, and a little beyond.
    const timed = async (work: () => Promise<unknown>) => {
      const start = performance.now();
      await work();
      return 1.5 * (performance.now() - start);
    };
    const spans = [
      300,
      await timed(() => importing(-1).ended),
      await timed(async () => (await change()).answer),
    ];

    for (let round = first; round < Math.min(ROUNDS, first + STRETCH); round++) {
      const stopWriting = ledger.write(client);
      await ledger.progress();
      const imported = round % 3 === 1 ? importing(round) : undefined;
      const changed = round % 3 === 2 ? await change() : undefined;
      await setTimeout(roll() * spans[round % 3]);
      imported?.child.kill("SIGKILL");
      await Promise.all([server.kill(), stopWriting()]);
      const [isImported, isChanged] = [
        (await imported?.ended)?.status === 0,
        (await changed?.answer)?.status === 200,
      ];

      await Promise.all([server.launch(), expectSound(server)]);
      await ledger.verify(client);
      const lines = (await client.all<{ name: string }>("Line")).filter(({ name }) =>
        name.startsWith(`${round} `),
      );
      expect(isImported ? [IMPORTED] : [0, IMPORTED]).toContain(lines.length);
      const kind = await kindNow();
      if (isChanged) expect(kind).toBe(changed?.kind);
      const gauges = await client.all<{ level: unknown }>("Gauge");
      expect(gauges.map(({ level }) => level)).toEqual(kind === "text" ? levels.map(String) : levels);
    }
    const entries = await client.all<{ name: string; count: number }>("Entry");
    const totals = JSON.parse((await client.ok("GET", "aggregate/Entry?measure=sum(count)")).text);
    expect(totals.data[0].measures).toEqual([entries.reduce((sum, { count }) => sum + count, 0)]);
    const firsts = entries.filter(({ name }) => name.endsWith("/0")).length;
    await expect.poll(() => receipts(client), { timeout: 90_000 }).toBe(firsts);
    expect(ledger.refusals.filter(({ status }) => status !== 0)).toEqual([]);
  });
}

test("each event runs its automation exactly once", async ({ server }) => {
  test.slow();
  const [client, rounds, each] = [await Client.of(server), Math.min(ROUNDS, 20), 40];
  await client.ok("PUT", "model/counted", COUNTED);
  let cutShort = 0;
  for (let round = 1; round <= rounds; round++) {
    const before = await receipts(client);
    await addTasks(client, each);
    await expect.poll(() => receipts(client), { intervals: [5] }).toBeGreaterThan(before);
    await server.kill();
    cutShort += (await sql(server, "SELECT id FROM tl_runs WHERE status IS NULL")).length;
    await server.launch();
  }
  expect(cutShort).toBeGreaterThan(0);
  await expectEachRunOnce(client, rounds * each);
  await expectSound(server);
});
