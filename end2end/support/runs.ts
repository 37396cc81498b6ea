// Automations that leave a count behind, so that a run that was lost or done twice shows.
import { expect } from "@playwright/test";
import type { Client } from "./client";

type Task = { id: number; runs: number; timed: number };

const addOne = (field: string) => ({ do: "update", set: { [field]: `${field} + 1` } });
const count = (name: string) => ({ name, kind: "integer", default: 0 });

export const COUNTED = {
  module: "counted",
  types: [
    { name: "Task", fields: [count("runs"), count("timed")] },
    { name: "Receipt", fields: [{ name: "task", kind: "link", to: "Task" }] },
  ],
  automations: [
    {
      name: "count",
      type: "Task",
      on: "created",
      steps: [addOne("runs"), { do: "create", type: "Receipt", set: { task: "id" } }],
    },
    {
      name: "later",
      type: "Task",
      on: "date",
      at: "date_add(_created, 1, 'second')",
      steps: [addOne("timed")],
    },
  ],
};

export async function addTasks(client: Client, count: number): Promise<void> {
  await client.ok("POST", "records/Task", Array(count).fill({}));
}

export async function receipts(client: Client): Promise<number> {
  return JSON.parse((await client.ok("GET", "records/Receipt?count=true&limit=1")).text).total;
}

export async function expectEachRunOnce(client: Client, tasks: number): Promise<void> {
  const waiting = async () =>
    (await client.all<Task>("Task")).filter((task) => !task.runs || !task.timed).length;
  await expect.poll(waiting, { timeout: 120_000 }).toBe(0);
  for (const { name } of COUNTED.automations) {
    const state = async () => JSON.parse((await client.ok("GET", `automations/counted/${name}`)).text);
    await expect.poll(state).toMatchObject({ waiting: 0, paused: false });
  }
  const all = await client.all<Task>("Task");
  expect(all.map(({ runs, timed }) => [runs, timed])).toEqual(Array(tasks).fill([1, 1]));
  const linked = (await client.all<{ task: number }>("Receipt")).map(({ task }) => task);
  expect(linked.sort()).toEqual(all.map(({ id }) => id).sort());
}
