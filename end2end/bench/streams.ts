// What open pages that follow a type cost a server: its memory, and its rate of creating that type's records.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type IncomingMessage, get } from "node:http";
import { setTimeout } from "node:timers/promises";

import { type Request, load, median } from "./measure";

export const STREAMS = 1000;
const ROUNDS = 5;

/** Gives the megabytes that the streams add, and the create rate with them as a share of that without. */
export async function costOfStreams(
  pid: number,
  create: Request,
): Promise<{ streamMemory: number; streamRate: number }> {
  const { origin, pathname } = new URL(create.url);
  const url = `${origin}/api/events?type=${pathname.split("/").pop()}`;
  const shares: number[] = [];
  let streamMemory = NaN;
  for (let round = 0; round < ROUNDS; round++) {
    const without = await load(create, 2);
    const before = residentMegabytes(pid);
    const streams: IncomingMessage[] = [];
    const told = new Set<IncomingMessage>();
    while (streams.length < STREAMS) {
      const [stream] = await once(get(url, { headers: create.headers, agent: false }), "response");
      if (stream.statusCode !== 200) throw new Error(`${url}: ${stream.statusCode}`);
      stream.on("data", (bytes: Buffer) => bytes.includes("event: ") && told.add(stream));
      streams.push(stream);
    }
    await setTimeout(1500);
    shares.push((await load(create, 2)) / without);
    // Later rounds would find the memory that the first has given back.
    if (round === 0) streamMemory = residentMegabytes(pid) - before;
    if (told.size < STREAMS) throw new Error(`only ${told.size} streams were told of the changes`);
    for (const stream of streams) stream.destroy();
    await setTimeout(1000);
  }
  return { streamMemory, streamRate: median(shares) };
}

function residentMegabytes(pid: number): number {
  return Number(readFileSync(`/proc/${pid}/status`, "utf8").match(/VmRSS:\s*(\d+)/)?.[1]) / 1024;
}
