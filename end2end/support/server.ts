// A real `typeloom serve` on loopback, with a data folder and a database of its own.
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

export const ROOT = join(import.meta.dirname, "../..");
export const BINARY = process.env.TYPELOOM_BINARY ?? join(ROOT, "target/debug/typeloom");

export type Ended = { status: number | null; output: string; log: string };

export class Server {
  url = "";
  /** The link that the first start prints. */
  setupLink = "";
  /** All that the server has written to standard error. */
  log = "";
  /** A command that runs the server, given as its last arguments, in its own place. */
  wrapper: string[] = [];
  /** The same for the other commands. */
  commandWrapper: string[] = [];
  readonly data = mkdtempSync(join(tmpdir(), "typeloom-"));
  readonly env: NodeJS.ProcessEnv = { ...process.env, TYPELOOM_DATA: this.data, RUST_BACKTRACE: "0" };
  private process?: ChildProcess;

  get pid(): number {
    return this.process?.pid ?? NaN;
  }

  /** `postgres` is the URL of a server on which a database may be created. */
  prepare(postgres?: string, settings: Record<string, string> = {}): this {
    Object.assign(this.env, settings);
    if (postgres) {
      const name = `browser_${randomBytes(6).toString("hex")}`;
      execFileSync("psql", [`${postgres}/postgres`, "--quiet", "--command", `CREATE DATABASE ${name}`]);
      this.env.TYPELOOM_DATABASE = `${postgres}/${name}`;
    }
    return this;
  }

  /** On nothing. */
  async start(postgres?: string, settings: Record<string, string> = {}): Promise<void> {
    this.setupLink = await this.prepare(postgres, settings).launch(/http\S+setup\S+/);
  }

  /** On the data as it is, at a new address unless one is given. Gives the link that it waited for. */
  async launch(link = /http\S+/, listen = "127.0.0.1:0"): Promise<string> {
    const [command, ...args] = [...this.wrapper, BINARY, "serve", "--listen", listen];
    const child = spawn(command, args, { env: this.env });
    this.process = child;
    child.stderr.on("data", (text) => (this.log += text));
    for await (const line of createInterface(child.stdout)) {
      const found = line.match(link)?.[0];
      if (found) {
        this.url = new URL(found).origin;
        return found;
      }
    }
    throw new Error(`the server did not start: ${this.log}`);
  }

  /** Runs another command on the same data, and gives its output. */
  run(args: string[], input?: string): string {
    const [command, ...rest] = [...this.commandWrapper, BINARY, ...args];
    return execFileSync(command, rest, { env: this.env, input, encoding: "utf8" });
  }

  /** The same beside whatever else goes on. It may fail. */
  begin(args: string[], wrapper = this.commandWrapper): { child: ChildProcess; ended: Promise<Ended> } {
    const [command, ...rest] = [...wrapper, BINARY, ...args];
    const child = spawn(command, rest, { env: this.env });
    let [output, log] = ["", ""];
    child.stdout.on("data", (text) => (output += text));
    child.stderr.on("data", (text) => (log += text));
    return { child, ended: once(child, "close").then(([status]) => ({ status, output, log })) };
  }

  /** Writes a file for a command to read, and gives its path. */
  file(name: string, content: string | Buffer): string {
    writeFileSync(join(this.data, name), content);
    return join(this.data, name);
  }

  /** Gives the exit status. */
  async kill(signal: NodeJS.Signals = "SIGKILL"): Promise<number | null> {
    if (this.process?.exitCode === null && this.process.signalCode === null) {
      this.process.kill(signal);
      await once(this.process, "exit");
    }
    return this.process?.exitCode ?? null;
  }

  async stop(): Promise<void> {
    await this.kill();
    rmSync(this.data, { recursive: true, force: true });
  }
}
