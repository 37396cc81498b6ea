// The names and texts that users have put into an installation, which are not ours to translate.
import type { Api } from "./api";

type Json = string | number | boolean | null | Json[] | { [key: string]: Json };
type ModuleFile = { module: string; types?: { name: string }[] };

/** The keys of a module file whose values are our own keywords, such as a field's kind. */
const KEYWORDS = ["kind", "widget", "icon", "color", "on", "on_delete", "order", "id", "code", "files"];

export class Vocabulary {
  private readonly phrases = new Set<string>();

  /** It starts with all the texts in `known`. */
  constructor(known: unknown) {
    strings(known as Json, KEYWORDS).forEach((text) => this.add(text));
  }

  /** Adds the installation's model and records as they are now. */
  async read(api: Api): Promise<void> {
    const { modules } = await api.call<{ modules: ModuleFile[] }>("GET", "model");
    const types = modules.flatMap((file) => (file.types ?? []).map((type) => `${file.module}.${type.name}`));
    const stored = types.filter((type) => !type.endsWith(".User")).concat("User");
    const records = await Promise.all(stored.map((type) => api.list(type, { limit: "1000" })));
    for (const text of [...strings(modules, KEYWORDS), ...strings(records as Json, [])]) this.add(text);
  }

  /** The plain Latin words of a text that belong to no name or text of a user's. */
  unknown(text: string): string[] {
    const [all, unknown] = [words(text), [] as string[]];
    for (let start = 0; start < all.length;) {
      let end = all.length;
      while (end > start && !this.phrases.has(key(all.slice(start, end)))) end -= 1;
      if (end === start && /[a-z]{2}/i.test(all[start])) unknown.push(all[start]);
      start = Math.max(end, start + 1);
    }
    return unknown;
  }

  private add(text: string): void {
    const all = words(text);
    this.phrases.add(key(all));
    // A long text may be cut short.
    for (let length = 2; length < all.length; length += 1) this.phrases.add(key(all.slice(0, length)));
  }
}

/** A name such as `dueDate` or `due_date` has the words of its label. A word that was cut short is left out, and so is a unit such as the `h` of `1h`. */
function words(text: string): string[] {
  const spaced = text.replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2").replace(/\p{L}+…/gu, "");
  return spaced.match(/(?<![\p{L}\d])\p{L}+/gu) ?? [];
}

/** It is the same for a label, its plural, and either in the middle of a sentence. */
function key(phrase: string[]): string {
  return phrase.map((word) => word.toLowerCase().replace(/(ies?|es?|s|y)$/, "")).join(" ");
}

function strings(json: Json, skipped: string[]): string[] {
  if (typeof json === "string") return [json];
  if (typeof json !== "object" || json === null) return [];
  return Object.entries(json).flatMap(([name, value]) =>
    skipped.includes(name) ? [] : strings(value, skipped),
  );
}
