// Rates under load, times of single requests, and memory. Every reply is checked.
import { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

const CONNECTIONS = 16;
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 7);

export type Figures = Record<string, number>;

export type Request = {
  /** `RECORD` in it stands for any of `ids`, in 14 digits. */
  url: string;
  ids?: [number, number];
  headers: Record<string, string>;
  body?: object;
  /** Without it, a request is a POST if it has a body. */
  method?: string;
  status?: number;
  /** How often the reply must hold each text. */
  holds: Record<string, number>;
};

/** A server with its tickets. */
export interface Contestant {
  /** By the name of the figure that each gives. */
  readonly requests: Record<string, Request>;
  readonly figures: Figures;
  readonly pid?: number;
  load(): Promise<void>;
  start(): Promise<void>;
  stop(): Promise<void>;
}

/**
 * Right replies a second. The servers take turns, a second each, so that a machine whose speed
 * drifts changes no ratio. A figure is the median of its rounds, after one to warm up.
 */
export async function rates(all: Contestant[], names: string[]): Promise<void> {
  console.error(`Measuring ${names.join(", ")}`);
  const turns = all.flatMap((one) =>
    names.filter((name) => one.requests[name]).map((name) => ({ one, name, found: [] as number[] })),
  );
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { one, name, found } of turns) found.push(await load(one.requests[name]));
  }
  for (const { one, name, found } of turns) one.figures[name] = median(found.slice(1));
}

/** The median in seconds, one request at a time, each after `before`. */
export async function times(
  all: Contestant[],
  name: string,
  count: number,
  before?: (one: Contestant) => Promise<unknown>,
): Promise<void> {
  const found = all.map((): number[] => []);
  for (let round = 0; round < count; round++) {
    for (const [at, one] of all.entries()) {
      await before?.(one);
      found[at].push(await seconds(() => ask(one.requests[name])));
    }
  }
  all.forEach((one, at) => (one.figures[name] = median(found[at])));
}

export async function ask({
  url,
  headers,
  body,
  method = body ? "POST" : "GET",
  status = 200,
  holds,
}: Request): Promise<string> {
  const json = { "content-type": "application/json", "accept-encoding": "identity" };

  const response = await fetch(url, { method, headers: { ...json, ...headers }, body: JSON.stringify(body) });
  const text = await response.text();
  const isRight = Object.entries(holds).every(([part, times]) => text.split(part).length - 1 === times);
  if (response.status !== status || !isRight)
    throw new Error(`${url}: ${response.status} ${text.slice(0, 500)}`);
  return text;
}

/** Signs in, and gives the header that says so. */
export async function bearer(
  url: string,
  user: { username: string; password: string },
): Promise<Request["headers"]> {
  const answer = await ask({ url: `${url}/api/auth/login`, headers: {}, body: user, holds: {} });
  return { authorization: `Bearer ${JSON.parse(answer).access_token}` };
}

export async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Lets the writes of a load reach the disk, and has a database's files in the system's cache. */
export function settle(folder: string): void {
  execFileSync("sh", ["-c", 'sync; find "$0" -type f -exec cat {} + >/dev/null', folder]);
}

/** The most that a process has had in memory, or 0 once it has ended. */
export function peakMegabytes(pid: number | undefined): number {
  return Number(readFileSync(`/proc/${pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/)?.[1] ?? 0) / 1024;
}

export async function load(
  { url, ids = [0, 0], headers, body, status = 200, holds }: Request,
  duration = 1,
): Promise<number> {
  const options = ["-t1", `-c${CONNECTIONS}`, `-d${duration}s`, "--timeout", "30s"];
  const script = ["-s", join(import.meta.dirname, "checked.lua")];
  const lines = Object.entries(headers).flatMap(([name, value]) => ["-H", `${name}: ${value}`]);
  const checks = [status, ...ids, JSON.stringify(body) ?? "", ...Object.entries(holds).flat()].map(String);
  const { stdout } = await promisify(execFile)("wrk", [
    ...options,
    ...script,
    ...lines,
    url,
    "--",
    ...checks,
  ]);
  const [right, wrong, microseconds] = (stdout.match(/^checked\t(.*)/m)?.[1] ?? "").split("\t").map(Number);
  if (!right || wrong) throw new Error(`${url}: ${stdout}`);
  return right / (microseconds / 1e6);
}

export function median(numbers: number[]): number {
  return numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
}
