// What stands between a server and its database or its users: PgBouncer, nginx, and a relay that can fall silent.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type RequestListener, createServer as createWebServer } from "node:http";
import { type AddressInfo, type Socket, connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect } from "@playwright/test";

export type Service = { url: string; stop(): Promise<unknown> };

/** `database` is the URL of one database. Gives that by which the pooler reaches it. */
export async function ownPooler(database: string, mode: "session" | "transaction"): Promise<Service> {
  const url = new URL(database);
  const configure = (port: number, folder: string) => {
    writeFileSync(join(folder, "users"), `"${url.username}" ""\n`);
    return `[databases]
      * = host=${url.hostname} port=${url.port}
      [pgbouncer]
      listen_addr = 127.0.0.1
      listen_port = ${port}
      unix_socket_dir =
      auth_type = trust
      auth_file = ${folder}/users
      pool_mode = ${mode}
      default_pool_size = 30`.replace(/^ +/gm, "");
  };
  // PgBouncer refuses to run as root.
  const user = process.getuid?.() === 0 ? ["--user", "nobody"] : [];
  const { port, stop } = await start(configure, (file) => ["pgbouncer", ...user, file]);
  url.port = String(port);
  return { url: url.href, stop };
}

export async function ownNginx(location: string): Promise<Service> {
  const configure = (port: number, folder: string) => {
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (name) => `${name}_temp_path ${folder}/${name};`,
    );
    return `daemon off; master_process off; pid ${folder}/pid; events {}
      http { access_log off; ${temporary.join(" ")} server { listen 127.0.0.1:${port}; ${location} } }`;
  };
  const { port, stop } = await start(configure, (file) => ["nginx", "-e", "stderr", "-c", file]);
  return { url: `http://127.0.0.1:${port}`, stop };
}

async function start(
  configure: (port: number, folder: string) => string,
  command: (file: string) => string[],
) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const [{ port }, folder] = [probe.address() as AddressInfo, mkdtempSync(join(tmpdir(), "typeloom-proxy-"))];
  await new Promise((closed) => probe.close(closed));
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, "config"), configure(port, folder));
  const [program, ...args] = command(join(folder, "config"));
  const child = spawn(program, args, {
    stdio: "ignore",
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` },
  });
  await expect(async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect");
    socket.destroy();
  }).toPass({ intervals: [50], timeout: 15_000 });
  const stop = async () => {
    child.kill("SIGKILL");
    await once(child, "exit");
    rmSync(folder, { recursive: true, force: true });
  };
  return { port, stop };
}

/** Passes TCP on to the server of a URL. */
export class Relay {
  private readonly pairs: [Socket, Socket][] = [];
  private readonly server = createServer((near) => {
    const far = connect(Number(this.target.port), this.target.hostname);
    this.pairs.push([near, far]);
    for (const socket of [near, far]) socket.setNoDelay().on("error", () => {});
    near.pipe(far).pipe(near);
  });

  constructor(private readonly target: URL) {}

  async open(): Promise<string> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    return Object.assign(new URL(this.target), { port: (this.server.address() as AddressInfo).port }).href;
  }

  /** As in a failover: the old sessions are gone, and their clients are never told. New connections work. */
  fallSilent(): void {
    for (const [near, far] of this.pairs) {
      far.unpipe().destroy();
      near.unpipe().resume();
    }
  }

  close(): void {
    this.pairs.flat().forEach((socket) => socket.destroy());
    this.server.close();
  }
}

export async function ownWebServer(answer: RequestListener): Promise<Service> {
  const server = createWebServer(answer);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = async () => {
    server.close();
    server.closeAllConnections();
  };
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, stop };
}
