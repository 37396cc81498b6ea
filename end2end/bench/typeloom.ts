// Typeloom as a user who is no admin, on either database.
import { execFileSync } from "node:child_process";
import { setTimeout } from "node:timers/promises";
import { Server } from "../support/server";
import { sql } from "../support/sessions";
import {
  type Contestant,
  type Figures,
  type Request,
  ask,
  bearer,
  peakMegabytes,
  seconds,
  settle,
} from "./measure";
import { HOLDS, NEW_TICKET, RARE_WORD, STATUSES, module } from "./tickets";
import { weight } from "./weight";

const PASSWORD = "bench bench";
const PAGE = "filter=status%3D%27New%27&sort=due";

type Headers = Record<string, string>;

export class Typeloom implements Contestant {
  requests: Record<string, Request> = {};
  readonly figures: Figures = {};
  private readonly server: Server;

  constructor(
    private readonly files: string[],
    private readonly size: number,
    postgres?: string,
  ) {
    this.server = new Server().prepare(postgres);
  }

  get pid(): number {
    return this.server.pid;
  }

  apply(options: Parameters<typeof module>[0]): void {
    this.server.run(["model", "apply", this.server.file("bench.json", module(options))]);
  }

  /** Counts rows of the server's own tables. */
  async count(rows: string): Promise<number> {
    return Number((await sql(this.server, `SELECT count(*) FROM ${rows}`))[0]);
  }

  async load(): Promise<void> {
    this.apply({});
    this.figures.import = await seconds(
      async () => (this.figures.importMemory = await this.run(["import", ...this.files])),
    );
    this.vacuum();
  }

  /** PostgreSQL would otherwise do so by itself, in the middle of a measurement. */
  vacuum(): void {
    const database = this.server.env.TYPELOOM_DATABASE;
    if (database) execFileSync("psql", [database, "--command", "VACUUM ANALYZE", "--command", "CHECKPOINT"]);
  }

  async start(): Promise<void> {
    settle(this.server.data);
    const url = await this.server.launch();
    const [headers, records] = [await this.token("staff"), `${url}/api/records/Ticket`];
    const json = async (path: string) =>
      JSON.parse(await ask({ url: `${url}/api/records/${path}`, headers, holds: {} }));
    const [first, category, account] = await Promise.all(
      ["Ticket", "Category", "Account"].map(async (type): Promise<number> => (await json(type)).data[0].id),
    );
    let after = "";
    for (let left: number = (await json(`Ticket?${PAGE}&count=true`)).total - 50; left > 0; left -= 1000) {
      after = (await json(`Ticket?${PAGE}&fields=id&limit=${Math.min(left, 1000)}&after=${after}`)).next;
    }
    const list = { url: `${records}?${PAGE}&expand=category,account`, headers, holds: HOLDS.list };
    const rows = { "<tr data-record=": 50, '"record-link">Account ': 50, "</html>": 1 };
    const totals = `${url}/api/aggregate/Ticket?group=status&measure=count()&measure=sum(cost)`;
    const view = (type: string, name: string): Request => ({
      url: `${url}/t/${type}?view=${name}`,
      headers,
      holds: { "<tr data-record=": 50 },
    });
    this.requests = {
      read: { url: `${records}/RECORD`, ids: [first, first + this.size - 1], headers, holds: HOLDS.read },
      list,
      last: { ...list, url: `${list.url}&after=${after}`, holds: { ...list.holds, '"next":null': 1 } },
      page: { url: `${url}/t/Ticket?${PAGE}`, headers: await this.cookie(), holds: rows },
      unruled: list,
      most: { ...list, headers: await this.token("most") },
      few: { ...list, headers: await this.token("few") },
      search: { url: `${records}?search=${RARE_WORD}`, headers, holds: HOLDS.search },
      totals: { url: totals, headers, holds: { '"measures"': STATUSES.length } },
      chart: { url: `${url}/d/totals`, headers, holds: { ">Overdue<": 1 } },
      dashboard: { url: `${url}/d/twelve`, headers, holds: { "</html>": 1, 'class="alert"': 0 } },
      dashboardFiltered: {
        url: `${url}/d/twelve?account=${account}`,
        headers,
        holds: { "</html>": 1, 'class="alert"': 0 },
      },
      byChoice: view("Ticket", "by_choice"),
      byTitle: view("Ticket", "by_title"),
      byRollup: view("Account", "by_rollup"),
      byShare: view("Ticket", "by_share"),
      board: { url: `${url}/t/Ticket?view=board`, headers, holds: { "</html>": 1 } },
      parent: { url: `${url}/t/Account/${account}`, headers, holds: { "</html>": 1 } },
      runs: {
        url: `${url}/api/automations/bench/probe/runs?limit=1`,
        headers: await this.token("admin"),
        holds: {},
      },
      create: {
        url: records,
        headers,
        body: { ...NEW_TICKET, category, account },
        status: 201,
        holds: HOLDS.create,
      },
    };
    const { page } = this.requests;
    this.figures.rowsWeight = (await weight(page.url, page.headers, /\.css$/)) / 1000;
    // The first script names the map's too, but fetches it only where there is a map.
    this.figures.gridWeight = (await weight(page.url, page.headers, /\/(?!map\.)[\w.]+$/)) / 1000;
  }

  /** For each kind of long work, how long it takes, and the slowest of the reads that are made meanwhile. */
  async disturb(): Promise<void> {
    const { url, headers, ids, holds } = this.requests.read;
    const read = { url: url.replace("RECORD", String(ids?.[0])), headers, holds };
    const filter = encodeURIComponent("lower(description || name || description) like '%x%y%'");
    const slow = { url: url.replace("/RECORD", `?filter=${filter}`), headers, holds: { '"data":[]': 1 } };
    const works: Record<string, () => Promise<unknown>> = {
      Slow: () => Promise.all(Array.from({ length: 16 }, () => ask(slow))),
      Change: () => this.run(["model", "apply", this.server.file("bench.json", module({ due: "text" }))]),
      Import: () => this.run(["import", this.files[2]]),
    };
    for (const [name, work] of Object.entries(works)) {
      let [isOver, slowest] = [false, 0];
      const took = seconds(work).finally(() => (isOver = true));
      for (; !isOver; await setTimeout(10)) slowest = Math.max(slowest, await seconds(() => ask(read)));
      Object.assign(this.figures, { [`took${name}`]: await took, [`read${name}`]: slowest });
    }
  }

  stop(): Promise<void> {
    return this.server.stop();
  }

  /** Gives the command's peak memory. */
  private async run(args: string[]): Promise<number> {
    const { child, ended } = this.server.begin(args);
    let peak = 0;
    const watch = setInterval(() => (peak = Math.max(peak, peakMegabytes(child.pid))), 50);
    child.on("exit", () => clearInterval(watch));
    if ((await ended).status !== 0) throw new Error((await ended).log);
    return peak;
  }

  private async token(role: string): Promise<Headers> {
    const body = { username: `${role}@example.com`, password: PASSWORD };
    const powers = role === "admin" ? ["--admin"] : ["--role", role];
    this.server.run(["user", "add", body.username, ...powers, "--password-stdin"], PASSWORD);
    return bearer(this.server.url, body);
  }

  private async cookie(): Promise<Headers> {
    const body = new URLSearchParams({ email: "staff@example.com", password: PASSWORD });
    const answer = await fetch(`${this.server.url}/login`, { method: "POST", body, redirect: "manual" });
    return {
      cookie: answer.headers
        .getSetCookie()
        .map((line) => line.split(";")[0])
        .join("; "),
    };
  }
}
