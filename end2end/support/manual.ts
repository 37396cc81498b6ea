// Reads README.md and docs/, and runs their shell examples.
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { expect } from "@playwright/test";
import { BINARY, ROOT, type Server } from "./server";

const FENCE = /^ *(`{3,}|~{3,})(.*)\n((?:.*\n)*?) *\1 *$/gm;
const HEADING = /^#+ (.+)/gm;

/** A fenced block. Its place is such as `docs/api.md#errors`, and `docs/api.md#errors 2` for the next one there. */
export type Block = { place: string; text: string };

export class Document {
  readonly text: string;
  /** The text without its fenced blocks. */
  readonly prose: string;

  constructor(readonly path: string) {
    this.text = readFileSync(join(ROOT, path), "utf8");
    this.prose = this.text.replace(FENCE, "");
  }

  static all(): Document[] {
    const pages = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));
    return ["README.md", ...pages.map((name) => `docs/${name}`)].map((path) => new Document(path));
  }

  get anchors(): string[] {
    return anchors(this.prose);
  }

  get blocks(): Block[] {
    const seen: string[] = [];
    return [...this.text.matchAll(FENCE)].map((fence) => {
      const section = `${this.path}#${anchors(this.text.slice(0, fence.index).replace(FENCE, "")).at(-1)}`;
      const earlier = seen.filter((other) => other === section).length;
      seen.push(section);
      return { place: earlier ? `${section} ${earlier + 1}` : section, text: fence[3] };
    });
  }

  /** The one piece of code within a line that starts so. */
  code(start: string): string {
    const spans = all(this.prose, /`([^`]+)`/g).filter((span) => span.startsWith(start));
    expect(spans, `code in ${this.path} that starts with ${start}`).toHaveLength(1);
    return spans[0];
  }

  /** The rows of all its tables, headers included, as cells. */
  get rows(): string[][] {
    return all(this.prose, /^\| (.*)\|$/gm).map((row) => row.split(/(?<!\\)\|/).map((cell) => cell.trim()));
  }
}

/** As GitHub makes them. */
function anchors(prose: string): string[] {
  return all(prose, HEADING).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );
}

/** The first group of each match. */
export function all(text: string, pattern: RegExp): string[] {
  return [...text.matchAll(pattern)].map((match) => match[1]);
}

export function block(place: string): string {
  const found = new Document(place.split("#")[0]).blocks.find((block) => block.place === place);
  if (!found) throw new Error(`there is no fenced block at ${place}`);
  return found.text;
}

/** Puts the test's own hosts and secrets in the place of an example's. */
export function replaced(text: string, replacements: Record<string, string>): string {
  for (const [theirs, ours] of Object.entries(replacements)) {
    expect(text).toContain(theirs);
    text = text.replaceAll(theirs, ours);
  }
  return text;
}

/** A reader's terminal, in an empty folder. `typeloom` works on the server's data, and `localhost:3000` stands for its address. */
export class Shell {
  readonly folder: string;
  readonly env: NodeJS.ProcessEnv;
  private readonly address: string;
  private serving?: ChildProcess;

  constructor(private readonly server: Server) {
    this.address = new URL(server.url).host;
    this.folder = join(server.data, "shell");
    this.write(".curlrc", "silent\nshow-error\nfail\nnoproxy = *\n");
    // Where the README has it.
    const bin = join(this.folder, "target/release");
    mkdirSync(bin, { recursive: true });
    symlinkSync(resolve(BINARY), join(bin, "typeloom"));
    const PATH = `${bin}:${process.env.PATH}`;
    this.env = { ...server.env, PATH, CURL_HOME: this.folder, TYPELOOM_LISTEN: this.address };
  }

  write(name: string, content: string): void {
    mkdirSync(dirname(join(this.folder, name)), { recursive: true });
    writeFileSync(join(this.folder, name), content);
  }

  read(name: string): string {
    return readFileSync(join(this.folder, name), "utf8");
  }

  /** Gives the output. It fails if any command does. */
  async run(script: string): Promise<string> {
    const ours = script.replaceAll("localhost:3000", this.address);
    for (const call of all(ours, /(\bcurl .*)/g)) expect(call).toContain(this.address);
    const options = { cwd: this.folder, env: this.env };
    return (await promisify(execFile)("bash", ["-euo", "pipefail", "-c", ours], options)).stdout;
  }

  /** Runs a script that ends in `typeloom serve`, in the server's place and at its address. Gives the link that it waited for. */
  async serve(script: string, link = /http\S+/): Promise<string> {
    await this.server.kill();
    const args = ["-euc", replaced(script, { "typeloom serve": "exec typeloom serve" })];
    const child = spawn("bash", args, { cwd: this.folder, env: this.env });
    this.serving = child;
    child.stderr.on("data", (text) => (this.server.log += text));
    for await (const line of createInterface(child.stdout)) {
      const found = line.match(link)?.[0];
      if (found) return found;
    }
    throw new Error(`the server did not start: ${this.server.log}`);
  }

  async stop(): Promise<void> {
    if (this.serving?.kill("SIGKILL")) await once(this.serving, "exit");
  }
}
