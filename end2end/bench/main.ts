// `make bench`: Typeloom beside PocketBase. It prints the tables of docs/performance.md, which has the method.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { costForCreates, costOfDates } from "./automations";
import { FEWER, timeBulk } from "./bulk";
import { costOfInvoices } from "./documents";
import { measureGrid } from "./grid";
import { type Contestant, ask, peakMegabytes, rates, times } from "./measure";
import { plainLoad } from "./plain";
import * as pocketbase from "./pocketbase";
import { type Run, report } from "./report";
import { costOfDashboard, timeSaved } from "./saved";
import { timeScreens } from "./screens";
import { costOfStreams } from "./streams";
import { writeFiles } from "./tickets";
import { Typeloom } from "./typeloom";

const SIZES = (process.env.BENCH_ROWS ?? "100000,1000000").split(",").map(Number);

const folder = mkdtempSync(join(tmpdir(), "typeloom-bench-"));
const all: Contestant[] = [];
const runs: Run[] = [];
try {
  for (const size of SIZES) {
    console.error(`Loading ${size} tickets`);
    const own = join(folder, String(size));
    mkdirSync(own);
    const files = writeFiles(own, size);
    const [sqlite, postgres] = [
      new Typeloom(files, size),
      new Typeloom(files, size, process.env.TYPELOOM_TEST_POSTGRES),
    ];
    const peer = new pocketbase.PocketBase(own, files, size);
    all.push(peer, sqlite, postgres);
    peer.figures.import = await plainLoad(own, files);
    for (const one of [sqlite, peer, postgres]) await one.load();
    runs.push({ size, peer: peer.figures, sqlite: sqlite.figures, postgres: postgres.figures });
  }
  for (const one of all) await one.start();
  await measure(all.filter((one) => one instanceof Typeloom));
} finally {
  for (const one of all) await one.stop();
  rmSync(folder, { recursive: true });
}
await timeScreens(runs);
for (const { size, sqlite, postgres } of runs) {
  Object.assign(sqlite, await timeBulk(size / FEWER));
  Object.assign(postgres, await timeBulk(size / FEWER, process.env.TYPELOOM_TEST_POSTGRES));
}
Object.assign(runs[runs.length - 1].sqlite, await costOfInvoices());
Object.assign(runs[runs.length - 1].postgres, await costOfInvoices(process.env.TYPELOOM_TEST_POSTGRES));
console.log(`${pocketbase.version()}\n\n${report(runs[0], runs[runs.length - 1])}`);

async function measure(ours: Typeloom[]): Promise<void> {
  const write = (one: Contestant): Promise<string> => ask(one.requests.create);
  await rates(all, ["read"]);
  await rates(all, ["list", "last", "page"]);
  await times(all, "search", 5);
  await times(all, "totals", 3, write);
  // Each of these brings an index that the peer does not have, so they go again before the creates.
  ours.forEach((one) => one.apply({ hasRules: true }));
  await rates(ours.slice(-2), ["unruled", "most", "few"]);
  ours.forEach((one) => one.apply({ hasChart: true }));
  await times(ours, "chart", 11, write);
  ours.forEach((one) => one.apply({}));
  await timeSaved(ours);
  await costOfDates(ours);
  await rates(all, ["create"]);
  for (const one of all) one.figures.memory = peakMegabytes(one.pid);
  for (const one of ours.slice(-2))
    Object.assign(one.figures, await costOfStreams(one.pid, one.requests.create));
  for (const one of ours.slice(-2))
    Object.assign(one.figures, await measureGrid(one.requests.page, SIZES[SIZES.length - 1]));

  for (const one of ours.slice(-2)) await costOfDashboard(one);
  for (const one of ours.slice(-2)) await costForCreates(one);
  for (const one of ours.slice(0, 2)) await one.disturb();
}
