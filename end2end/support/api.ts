// The REST API, for putting data in place and for checking what the pages stored.
import { expect } from "@playwright/test";

export type Row = { id: number; _title: string; _rev: number; [field: string]: unknown };

export class Api {
  private token = "";

  constructor(private readonly url: string) {}

  async signIn(username: string, password: string): Promise<void> {
    const answer = await this.call<{ access_token: string }>("POST", "auth/login", { username, password });
    this.token = answer.access_token;
  }

  async apply<File extends { module: string }>(file: File): Promise<void> {
    await this.call("PUT", `model/${file.module}`, file);
  }

  create(type: string, record: object): Promise<Row> {
    return this.call("POST", `records/${type}`, record);
  }

  createAll(type: string, records: object[]): Promise<Row[]> {
    return this.call("POST", `records/${type}`, records);
  }

  get(type: string, id: number): Promise<Row> {
    return this.call("GET", `records/${type}/${id}`);
  }

  async list(type: string, query: Record<string, string> = {}): Promise<Row[]> {
    return (await this.call<{ data: Row[] }>("GET", `records/${type}?${new URLSearchParams(query)}`)).data;
  }

  /** Fails the test unless the answer is a success. */
  async call<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await fetch(`${this.url}/api/${path}`, {
      method,
      headers: { authorization: `Bearer ${this.token}` },
      body: body instanceof FormData ? body : JSON.stringify(body),
    });
    const text = await response.text();
    expect(response.ok, `${method} ${path}: ${text}`).toBe(true);
    return JSON.parse(text || "null") as T;
  }
}
