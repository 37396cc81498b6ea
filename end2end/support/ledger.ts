// Keeps writing to a server, notes what was acknowledged, and holds the stored records to that.
import { expect } from "@playwright/test";
import type { Answer, Client } from "./client";

type Entry = { id: number; name: string; count: number; file: { id: string } | null };

export const ENTRY = {
  name: "Entry",
  fields: [
    { name: "name", kind: "text", unique: true },
    { name: "count", kind: "integer" },
    { name: "file", kind: "file" },
  ],
};
const BATCH = 40;

export class Ledger {
  /** Every answer that was no success. */
  readonly refusals: Answer[] = [];
  /** How many of each kind of write were acknowledged. */
  readonly done = { batch: 0, update: 0, upload: 0 };
  /** For each acknowledged record, the least count that it may have. */
  private readonly counts = new Map<string, number>();
  private readonly unread = new Set<string>();
  private made = 0;

  /** Several at once, until the function that it gives is called. */
  write(client: Client): () => Promise<void> {
    let isOver = false;
    const again = async (write: () => Promise<void>): Promise<void> => {
      while (!isOver) await write().catch(() => new Promise((go) => setTimeout(go, 20)));
    };
    const all = [this.batch, this.update, this.update, this.upload].map((write) =>
      again(() => write.call(this, client)),
    );
    return async () => {
      isOver = true;
      await Promise.all(all);
    };
  }

  /** Waits until each kind of write has been acknowledged once more. */
  async progress(): Promise<void> {
    const before = Object.values(this.done);
    const hasMoved = (): boolean => Object.values(this.done).every((count, at) => count > before[at]);
    await expect.poll(hasMoved, { intervals: [20], timeout: 60_000 }).toBe(true);
  }

  async verify(client: Client): Promise<void> {
    const stored = new Map((await client.all<Entry>("Entry")).map((entry) => [entry.name, entry]));
    const isLost = ([name, count]: [string, number]): boolean => (stored.get(name)?.count ?? -1) < count;
    expect([...this.counts].filter(isLost)).toEqual([]);
    const sizes = new Map<string, number>();
    for (const [batch] of [...stored.keys()]
      .map((name) => name.split("/"))
      .filter((parts) => parts.length > 1)) {
      sizes.set(batch, (sizes.get(batch) ?? 0) + 1);
    }
    expect([...sizes].filter(([, size]) => size !== BATCH)).toEqual([]);
    for (const name of this.unread) {
      expect((await client.ok("GET", `files/${stored.get(name)?.file?.id}`)).text === content(name)).toBe(
        true,
      );
    }
    this.unread.clear();
  }

  private async batch(client: Client): Promise<void> {
    const batch = this.made++;
    const records = Array.from({ length: BATCH }, (_, n) => ({ name: `batch ${batch}/${n}`, count: 0 }));
    await this.acknowledged(client.send("POST", "records/Entry", records));
    records.forEach(({ name }) => this.counts.set(name, 0));
    this.done.batch++;
    await new Promise((go) => setTimeout(go, 50));
  }

  private async update(client: Client): Promise<void> {
    const name = `edited ${this.made++}`;
    const { id } = await this.acknowledged(client.send("POST", "records/Entry", { name, count: 0 }));
    this.counts.set(name, 0);
    for (const count of [1, 2]) {
      await this.acknowledged(client.send("PATCH", `records/Entry/${id}`, { count }));
      this.counts.set(name, count);
      this.done.update++;
    }
  }

  private async upload(client: Client): Promise<void> {
    const name = `upload ${this.made++}`;
    const file = await this.acknowledged(client.upload("note.txt", content(name)));
    await this.acknowledged(client.send("POST", "records/Entry", { name, count: 0, file: file.id }));
    this.counts.set(name, 0);
    this.unread.add(name);
    this.done.upload++;
  }

  private async acknowledged(call: Promise<Answer>): Promise<Answer> {
    const answer = await call;
    if (answer.status === 200 || answer.status === 201) return answer;
    this.refusals.push(answer);
    throw new Error(answer.detail);
  }
}

/** Every tenth is large enough to be stored in parts. */
function content(name: string): string {
  return name.repeat(name.endsWith("0") ? 150_000 : 100);
}
