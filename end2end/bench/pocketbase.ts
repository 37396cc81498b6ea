// PocketBase on the same rows, with the same indexes, without a total count and without its request log.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { ROOT } from "../support/server";
import { type Contestant, type Figures, type Request, ask, settle } from "./measure";
import { withFiles } from "./plain";
import { HOLDS, NEW_TICKET, RARE_WORD, STATUSES } from "./tickets";

const BINARY = join(ROOT, "target/pocketbase/bin/pocketbase");
const LOGIN = { identity: "bench@example.com", password: "bench bench" };
const SIGNED_IN = "@request.auth.id != ''";

export const version = (): string => execFileSync(BINARY, ["--version"], { encoding: "utf8" }).trim();

export class PocketBase implements Contestant {
  requests: Record<string, Request> = {};
  readonly figures: Figures = {};
  private readonly data: string;
  private child?: ChildProcess;

  constructor(
    folder: string,
    private readonly files: string[],
    private readonly size: number,
  ) {
    this.data = join(folder, "pocketbase/data");
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** Straight into its database, since it has no importer. */
  async load(): Promise<void> {
    execFileSync(BINARY, ["superuser", "upsert", LOGIN.identity, LOGIN.password, "--dir", this.data]);
    await define(await this.launch());
    await this.stop();
    withFiles(
      join(this.data, "data.db"),
      this.files,
      `PRAGMA cache_size = -500000;
       INSERT INTO accounts (id, name) SELECT printf('a%014d', rowid), name FROM a;
       INSERT INTO categories (id, name) SELECT printf('c%014d', rowid), name FROM c;
       INSERT INTO tickets (id, name, description, status, due, cost, category, account)
         SELECT printf('t%014d', t.rowid), t.name, description, status, due || ' 00:00:00.000Z', cost,
           categories.id, accounts.id FROM t
         CROSS JOIN categories ON categories.name = t.category CROSS JOIN accounts ON accounts.name = t.account;
       ANALYZE;`,
    );
  }

  async start(): Promise<void> {
    settle(this.data);
    const url = await this.launch();
    const [headers, records] = [await signIn(url, "users"), `${url}/api/collections/tickets/records`];
    const list = (query: Record<string, string>): string =>
      `${records}?${new URLSearchParams({ ...query, perPage: "50", skipTotal: "1" })}`;
    const body = { ...NEW_TICKET, category: "c00000000000001", account: "a00000000000001" };
    this.requests = {
      read: { url: `${records}/tRECORD`, ids: [1, this.size], headers, holds: HOLDS.read },
      list: {
        url: list({ filter: "status='New'", sort: "due", expand: "category,account" }),
        headers,
        holds: HOLDS.list,
      },
      search: {
        url: list({ filter: `name~'${RARE_WORD}'||description~'${RARE_WORD}'` }),
        headers,
        holds: HOLDS.search,
      },
      totals: {
        url: `${url}/api/collections/totals/records?skipTotal=1`,
        headers,
        holds: { '"total"': STATUSES.length },
      },
      create: { url: records, headers, body, holds: HOLDS.create },
    };
  }

  async stop(): Promise<void> {
    if (this.child?.exitCode === null && this.child.kill()) await once(this.child, "exit");
  }

  private async launch(): Promise<string> {
    const probe = createServer().listen(0, "127.0.0.1");
    await once(probe, "listening");
    const address = `127.0.0.1:${(probe.address() as AddressInfo).port}`;
    await once(probe.close(), "close");
    const child = spawn(BINARY, ["serve", "--http", address, "--dir", this.data, "--automigrate=false"], {
      stdio: "ignore",
    });
    this.child = child;
    while (!(await fetch(`http://${address}/api/health`).catch(() => null)) && child.exitCode === null)
      await setTimeout(100);
    return `http://${address}`;
  }
}

async function define(url: string): Promise<void> {
  const headers = await signIn(url, "_superusers");
  const post = async (path: string, body: object): Promise<string> =>
    JSON.parse(await ask({ url: `${url}/api/${path}`, headers, body, holds: {} })).id;
  const collection = (name: string, rest: object): Promise<string> =>
    post("collections", { name, type: "base", listRule: SIGNED_IN, viewRule: SIGNED_IN, ...rest });
  const name = { name: "name", type: "text", required: true };
  const link = async (field: string, to: string): Promise<object> => {
    const indexes = [`CREATE UNIQUE INDEX ${to}_name ON ${to} (name)`];
    return {
      name: field,
      type: "relation",
      maxSelect: 1,
      collectionId: await collection(to, { fields: [name], indexes }),
    };
  };
  await collection("tickets", {
    createRule: SIGNED_IN,
    fields: [
      name,
      { name: "description", type: "text" },
      { name: "status", type: "select", values: STATUSES, maxSelect: 1 },
      { name: "due", type: "date" },
      { name: "cost", type: "number" },
      await link("category", "categories"),
      await link("account", "accounts"),
    ],
    indexes: ["status, due", "category", "account"].map(
      (columns, at) => `CREATE INDEX tickets_${at} ON tickets (${columns})`,
    ),
  });
  const viewQuery = "SELECT status AS id, count(*) AS n, total(cost) AS total FROM tickets GROUP BY status";
  await collection("totals", { type: "view", viewQuery });
  await post("collections/users/records", {
    email: LOGIN.identity,
    password: LOGIN.password,
    passwordConfirm: LOGIN.password,
  });
  const quiet = await fetch(`${url}/api/settings`, {
    method: "PATCH",
    headers: { ...headers, "content-type": "application/json" },
    body: JSON.stringify({ logs: { maxDays: 0 } }),
  });
  if (!quiet.ok) throw new Error(await quiet.text());
}

async function signIn(url: string, collection: string): Promise<Record<string, string>> {
  const address = `${url}/api/collections/${collection}/auth-with-password`;
  return {
    authorization: JSON.parse(await ask({ url: address, headers: {}, body: LOGIN, holds: {} })).token,
  };
}
