// Other programs that a test starts on loopback for itself.
import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Service } from "./proxies";
import { ROOT } from "./server";

export type Postgres = { url: string; control(...args: string[]): void; stop(): Promise<unknown> };
export type Bucket = { settings: Record<string, string>; stop(): Promise<unknown> };

/** A cluster that no other test uses, so that it can be stopped and started. */
export async function ownPostgres(): Promise<Postgres> {
  const wait = 'echo "$TYPELOOM_TEST_POSTGRES $TYPELOOM_TEST_PG_CTL"; cat';
  const child = spawn(join(ROOT, "scripts/with-postgres"), ["sh", "-c", wait]);
  const [url, control] = String(await once(createInterface(child.stdout), "line")).split(" ");
  return {
    url,
    control: (...args) => execFileSync(control, args, { stdio: "ignore" }),
    stop: () => (child.stdin.end(), once(child, "exit")),
  };
}

/**
 * An empty folder in a bucket. The server is moto, which `make test-browser` installs, unless `TYPELOOM_TEST_S3`
 * has the address of another, with the bucket and the keys that are named here.
 */
export async function ownBucket(): Promise<Bucket> {
  const other = process.env.TYPELOOM_TEST_S3;
  const { url, stop } = other ? { url: other, stop: async () => {} } : await ownMoto();
  await fetch(`${url}/shared`, { method: "PUT" });
  const keys = { AWS_ACCESS_KEY_ID: "test", AWS_SECRET_ACCESS_KEY: "test", AWS_REGION: "us-east-1" };
  return {
    settings: { TYPELOOM_BUCKET: `s3://shared/${randomUUID()}`, AWS_ENDPOINT_URL: url, ...keys },
    stop,
  };
}

async function ownMoto(): Promise<Service> {
  const child = spawn(join(ROOT, "target/moto/bin/moto_server"), ["--host", "127.0.0.1", "--port", "0"]);
  const url = await new Promise<string>((resolve, reject) => {
    child.on("error", reject).on("exit", reject);
    createInterface(child.stderr).on("line", (line) => {
      const found = line.match(/Running on (http:[\d.:/]+)/)?.[1];
      if (found) resolve(found);
    });
  });
  return { url, stop: () => (child.kill(), once(child, "exit")) };
}
