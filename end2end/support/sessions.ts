// Another program's session in a server's database, which can hold a transaction open.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Server } from "./server";

const DONE = "-- done --";
const SQLITE = `import sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None, timeout=60)
for line in sys.stdin:
    for row in database.execute(line): print(*row, sep="|", flush=True)`;

export class Session {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly lines: AsyncIterator<string>;
  private log = "";

  constructor(server: Server, name = "reporter") {
    const url = server.env.TYPELOOM_DATABASE;
    this.child = url
      ? spawn("psql", [url, "--quiet", "--tuples-only", "--no-align", "--set", "ON_ERROR_STOP=1"], {
          env: { ...process.env, PGAPPNAME: name },
        })
      : spawn("python3", ["-c", SQLITE, join(server.data, "typeloom.db")]);
    this.child.stderr.on("data", (text) => (this.log += text));
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
  }

  /** Gives the lines of their results. */
  async run(...statements: string[]): Promise<string[]> {
    this.child.stdin.write([...statements, `SELECT '${DONE}'`].map((sql) => `${sql};\n`).join(""));
    const found: string[] = [];
    for (let line = await this.lines.next(); line.value !== DONE; line = await this.lines.next()) {
      if (line.done) throw new Error(this.log);
      found.push(line.value);
    }
    return found;
  }

  /** Whatever it has not committed is undone. */
  async end(): Promise<void> {
    this.child.stdin.end();
    if (this.child.exitCode === null) await once(this.child, "exit");
  }
}

/** Runs one statement, and gives the lines of its result. */
export async function sql(server: Server, statement: string): Promise<string[]> {
  const session = new Session(server);
  return session.run(statement).finally(() => session.end());
}

/** Keeps a change of the model from going ahead, until the session ends. `type` is one that the change touches. */
export async function obstruct(server: Server, type: string): Promise<Session> {
  const session = new Session(server);
  await session.run(
    ...(server.env.TYPELOOM_DATABASE ? ["BEGIN", `SELECT count(*) FROM "${type}"`] : ["BEGIN IMMEDIATE"]),
  );
  return session;
}
