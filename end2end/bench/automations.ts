// What automations cost: a server's rate of creating records, and the time until a date that has come is acted on.
import { setTimeout } from "node:timers/promises";
import { ask, load, median, seconds } from "./measure";
import type { Typeloom } from "./typeloom";

export const DUE_AT_ONCE = 200;
const ROUNDS = 7;

const common = {
  name: "probe",
  type: "Ticket",
  steps: [{ do: "update", set: { cost: "coalesce(cost, 0) + 1" } }],
};

/** The rounds with the automation and without it take turns. Removing it drops the runs that still wait. */
export async function costForCreates(one: Typeloom): Promise<void> {
  const [shares, paces]: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const without = await load(one.requests.create, 2);
    one.apply({ automation: { ...common, on: "created" } });
    shares.push((await load(one.requests.create, 2)) / without);
    await until(async () => (await one.count("tl_events")) === 0);
    const done = () => one.count("tl_runs WHERE status = 'done'");
    const before = await done();
    await setTimeout(1000);
    paces.push((await done()) - before);
    one.apply({});
    await until(async () => (await one.count("tl_runs WHERE status IS NULL")) === 0);
  }
  Object.assign(one.figures, { automatedRate: median(shares), runs: median(paces) });
}

/** Every ticket waits for a date, and a few new ones are due at once. The servers take turns. */
export async function costOfDates(all: Typeloom[]): Promise<void> {
  const at = "if(name = 'Due', _created, date_add(_created, 10, 'year'))";
  for (const one of all) {
    one.apply({ automation: { ...common, on: "date", at } });
    await until(async () => (await one.count("tl_automations WHERE synced = stale AND timing != ''")) === 1);
  }
  const found = all.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, one] of all.entries()) found[index].push(await seconds(() => runDue(one)));
  }
  for (const [index, one] of all.entries()) {
    one.figures.dates = median(found[index]);
    one.apply({});
    await until(async () => (await one.count("tl_automations WHERE timing != ''")) === 0);
    one.vacuum();
  }
}

async function runDue({ requests: { create, runs } }: Typeloom): Promise<void> {
  const body = Array(DUE_AT_ONCE).fill({ ...create.body, name: "Due" });
  const { id } = JSON.parse(await ask({ ...create, body, holds: {} })).at(-1);
  await until(async () => {
    const [last] = JSON.parse(await ask(runs)).data;
    return last?.record === id && last.status === "done";
  }, 10);
}

async function until(isMet: () => Promise<boolean>, pause = 200): Promise<void> {
  const end = Date.now() + 900_000;
  while (!(await isMet())) {
    if (Date.now() > end) throw new Error(`it never held: ${isMet}`);
    await setTimeout(pause);
  }
}
