// Calls that may be refused or cut off, for the tests of crashes, faults, limits and clusters.
import { expect } from "@playwright/test";
import { ADMIN } from "./fixtures";
import type { Server } from "./server";

/** The status is 0 where no whole answer came. `detail` is a refusal's message. */
export type Answer = { status: number; id: number; detail: string; text: string };

export class Client {
  constructor(
    private readonly server: Server,
    readonly token: string,
  ) {}

  /** Adds the user, by default the admin. */
  static async of(server: Server, email = ADMIN.email, powers = ["--admin"]): Promise<Client> {
    server.run(["user", "add", email, ...powers, "--password-stdin"], ADMIN.password);
    const answer = await new Client(server, "").send("POST", "auth/login", {
      username: email,
      password: ADMIN.password,
    });
    return new Client(server, JSON.parse(answer.text).access_token);
  }

  /** The same sign-in. */
  at(other: Server): Client {
    return new Client(other, this.token);
  }

  async send(method: string, path: string, body?: object | string): Promise<Answer> {
    const isReady = body instanceof FormData || body instanceof ReadableStream || typeof body === "string";
    const request = { method, headers: { authorization: `Bearer ${this.token}` }, duplex: "half" };
    try {
      const response = await fetch(`${this.server.url}/api/${path}`, {
        ...request,
        body: isReady ? body : JSON.stringify(body),
      });
      const text = await response.text();
      const json = response.headers.get("content-type")?.includes("json") ? JSON.parse(text) : {};
      return { status: response.status, id: json.id, detail: json.detail, text };
    } catch (error) {
      return {
        status: 0,
        id: NaN,
        detail: `${method} ${path}: ${(error as Error).cause ?? error}`,
        text: "",
      };
    }
  }

  /** Fails the test unless the answer is a success. */
  async ok(method: string, path: string, body?: object): Promise<Answer> {
    const answer = await this.send(method, path, body);
    expect([200, 201, 204], `${method} ${path}: ${answer.detail}`).toContain(answer.status);
    return answer;
  }

  upload(name: string, content: string | Buffer): Promise<Answer> {
    const form = new FormData();
    form.set("file", new Blob([typeof content === "string" ? content : new Uint8Array(content)]), name);
    return this.send("POST", "files", form);
  }

  async all<Row>(type: string): Promise<Row[]> {
    const rows: Row[] = [];
    for (let after: string | null = ""; after !== null;) {
      const page = JSON.parse((await this.ok("GET", `records/${type}?limit=1000&after=${after}`)).text);
      rows.push(...page.data);
      after = page.next;
    }
    return rows;
  }
}

export async function expectSound(server: Server): Promise<void> {
  expect(await server.begin(["check"]).ended).toMatchObject({ status: 0, log: "" });
}
