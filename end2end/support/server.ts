// A real `typeloom serve` on loopback, with a data folder and a database of its own.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export const ROOT = join(import.meta.dirname, "../..");
export const BINARY = process.env.TYPELOOM_BINARY ?? join(ROOT, "target/debug/typeloom");

export class Server {
  url = "";
  /** The link that the first start prints. */
  setupLink = "";
  /** All that the server has written to standard error. */
  log = "";
  readonly data = mkdtempSync(join(tmpdir(), "typeloom-"));
  private readonly env: NodeJS.ProcessEnv = { ...process.env, TYPELOOM_DATA: this.data, RUST_BACKTRACE: "0" };
  private process?: ChildProcess;

  /** `postgres` is the URL of a server on which a database may be created. */
  async start(postgres?: string, settings: Record<string, string> = {}): Promise<void> {
    Object.assign(this.env, settings);
    if (postgres) {
      const name = `browser_${randomBytes(6).toString("hex")}`;
      execFileSync("psql", [`${postgres}/postgres`, "--quiet", "--command", `CREATE DATABASE ${name}`]);
      this.env.TYPELOOM_DATABASE = `${postgres}/${name}`;
    }
    const child = spawn(BINARY, ["serve", "--listen", "127.0.0.1:0"], { env: this.env });
    this.process = child;
    child.stderr.on("data", (text) => (this.log += text));
    for await (const line of createInterface(child.stdout)) {
      const link = line.match(/http\S+setup\S+/)?.[0];
      if (link) {
        [this.setupLink, this.url] = [link, new URL(link).origin];
        return;
      }
    }
    throw new Error(`the server did not start: ${this.log}`);
  }

  /** Runs another command on the same data, and gives its output. */
  run(args: string[], input?: string): string {
    return execFileSync(BINARY, args, { env: this.env, input, encoding: "utf8" });
  }

  async stop(): Promise<void> {
    if (this.process?.exitCode === null) {
      this.process.kill("SIGKILL");
      await once(this.process, "exit");
    }
    rmSync(this.data, { recursive: true, force: true });
  }
}
