// Calendar, timeline, pivot and map, on a module of their own. More stays make a longer history, and no fuller day.
import { execFileSync } from "node:child_process";
import { appendFileSync } from "node:fs";
import { dice } from "../support/dice";
import { Server } from "../support/server";
import { type Contestant, type Figures, type Request, ask, bearer, settle, times } from "./measure";

const [ROOMS, STAYS_A_DAY, BLOCK] = [150, 25, 10_000];
const LAST_DAY = Date.UTC(2030, 5, 30);
const DAY_MS = 86_400_000;
const USER = { username: "admin@example.com", password: "bench bench" };

const dates = { type: "Stay", date: "start", end: "end" };
const MODULE = {
  module: "stays",
  types: [
    { name: "Room", fields: [{ name: "name", kind: "text", required: true, unique: true }] },
    {
      name: "Stay",
      fields: [
        { name: "name", kind: "text" },
        { name: "room", kind: "link", to: "Room" },
        { name: "start", kind: "date" },
        { name: "end", kind: "date" },
        { name: "price", kind: "decimal", scale: 2 },
        { name: "home", kind: "location" },
      ],
    },
  ],
  views: [
    { name: "diary", kind: "calendar", ...dates },
    { name: "plan", kind: "timeline", group: "room", ...dates },
    {
      name: "takings",
      type: "Stay",
      kind: "pivot",
      group: "room",
      split: "month(start)",
      measure: "sum(price)",
    },
    { name: "homes", type: "Stay", kind: "map", location: "home" },
  ],
};

class Stays implements Contestant {
  requests: Record<string, Request> = {};
  private readonly server: Server;

  constructor(
    private readonly size: number,
    readonly figures: Figures,
    postgres?: string,
  ) {
    this.server = new Server().prepare(postgres);
  }

  async load(): Promise<void> {
    const [{ server }, roll] = [this, dice(2)];
    const day = (ago: number): string => new Date(LAST_DAY - ago * DAY_MS).toISOString().slice(0, 10);
    const stay = (n: number): string => {
      const ago = Math.floor((this.size - n) / STAYS_A_DAY);
      const home = `"${(36 + 24 * roll()).toFixed(5)}, ${(-10 + 40 * roll()).toFixed(5)}"`;
      return `Stay ${n},Room ${n % ROOMS},${day(ago)},${day(ago - (n % 5))},${50 + (n % 97)},${home}\n`;
    };
    const rooms = server.file(
      "Room.csv",
      `name\n${Array.from({ length: ROOMS }, (_, n) => `Room ${n}\n`).join("")}`,
    );
    const stays = server.file("Stay.csv", "name,room,start,end,price,home\n");
    for (let from = 0; from < this.size; from += BLOCK) {
      appendFileSync(stays, Array.from({ length: BLOCK }, (_, n) => stay(from + n)).join(""));
    }
    server.run(["model", "apply", server.file("stays.json", JSON.stringify(MODULE))]);
    const { status, log } = await server.begin(["import", rooms, stays]).ended;
    if (status !== 0) throw new Error(log);
    server.run(["user", "add", USER.username, "--admin", "--password-stdin"], USER.password);
    const database = server.env.TYPELOOM_DATABASE;
    if (database) execFileSync("psql", [database, "--command", "VACUUM ANALYZE", "--command", "CHECKPOINT"]);
  }

  async start(): Promise<void> {
    settle(this.server.data);
    const url = await this.server.launch();
    const headers = await bearer(url, USER);
    const page = (view: string, holds: Request["holds"]): Request => ({
      url: `${url}/t/Stay?view=${view}&on=2030-05-15`,
      headers,
      holds: { ...holds, "</html>": 1 },
    });
    const map = await ask(page("homes", {}));
    const source = JSON.parse(map.match(/data-list="(.*?)"/)?.[1].replaceAll("&quot;", '"') ?? "");
    const markers = (south: number, west: number, side: number, zoom: number): Request => ({
      url: `${url}/_fn/map_markers`,
      headers,
      body: { source, area: { south, west, north: south + side, east: west + 2 * side }, zoom },
      holds: { "[]": 0 },
    });
    this.requests = {
      calendar: page("diary", { 'class="days': 1 }),
      timeline: page("plan", { 'class="tracks"': 1, "a gap need not be free": 0 }),
      pivot: page("takings", { ">Room 149<": 1 }),
      mapFar: markers(35, -15, 26, 4),
      mapNear: markers(48, 8, 0.5, 10),
    };
  }

  stop(): Promise<void> {
    return this.server.stop();
  }
}

/** Adds their times to the figures of each size and database. */
export async function timeScreens(
  runs: { size: number; sqlite: Figures; postgres: Figures }[],
): Promise<void> {
  console.error("Measuring the screens");
  const all = runs.flatMap(({ size, sqlite, postgres }) => [
    new Stays(size, sqlite),
    new Stays(size, postgres, process.env.TYPELOOM_TEST_POSTGRES),
  ]);
  try {
    for (const one of all) await one.load();
    for (const one of all) await one.start();
    for (const name of Object.keys(all[0].requests)) await times(all, name, 5);
  } finally {
    for (const one of all) await one.stop();
  }
}
