// Modules that several tests work with.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./server";

export function example(name: string): { module: string } {
  return JSON.parse(readFileSync(join(ROOT, `examples/${name}.json`), "utf8"));
}

export const DESK = {
  module: "desk",
  types: [
    {
      name: "Category",
      parent: "parent",
      fields: [
        { name: "name", kind: "text", required: true },
        { name: "parent", kind: "link", to: "Category", inverse: "children" },
      ],
    },
    {
      name: "Customer",
      fields: [
        { name: "name", kind: "text", required: true },
        { name: "email", kind: "email", required: true },
      ],
    },
    {
      name: "Ticket",
      parent: "category",
      fields: [
        { name: "name", kind: "text", required: true, max_length: 30 },
        { name: "status", kind: "choice", choices: ["New", "Urgent", "Complete"], default: "New" },
        { name: "due", kind: "date" },
        { name: "cost", kind: "decimal", scale: 2, help: "Before tax." },
        { name: "category", kind: "link", to: "Category", inverse: "tickets" },
        { name: "customer", kind: "link", to: "Customer", inverse: "tickets", on_delete: "clear" },
        { name: "pictures", kind: "image", many: true },
      ],
    },
    {
      name: "Subtask",
      parent: "ticket",
      fields: [
        { name: "name", kind: "text" },
        { name: "done", kind: "boolean", default: false },
        {
          name: "ticket",
          kind: "link",
          to: "Ticket",
          inverse: "subtasks",
          required: true,
          on_delete: "cascade",
        },
      ],
    },
  ],
};

/** A field of every kind, each named for it. */
export const KINDS = {
  module: "kinds",
  types: [
    { name: "Tag", fields: [{ name: "name", kind: "text" }] },
    {
      name: "Sample",
      fields: [
        ...["text", "long_text", "email", "url", "integer", "decimal", "float", "boolean"].map(plain),
        ...["date", "time", "datetime", "file", "image", "serial", "json", "secret"].map(plain),
        ...["phone", "rating", "duration", "location"].map(plain),
        { name: "choice", kind: "choice", choices: ["Red", "Green"] },
        { name: "lookup", kind: "lookup", to: "Tag" },
        { name: "link", kind: "link", to: "Tag", inverse: "samples" },
        { name: "texts", kind: "text", many: true },
        { name: "choices", kind: "choice", choices: ["Small", "Medium", "Large"], many: true },
        { name: "links", kind: "link", to: "Tag", many: true },
        { name: "markdown", kind: "long_text", widget: "markdown", level: 2 },
        { name: "price", kind: "decimal", widget: "money", currency: "€" },
        { name: "progress", kind: "integer", widget: "progress" },
        { name: "radio", kind: "choice", choices: ["Left", "Right"], widget: "radio" },
      ],
    },
  ],
};

function plain(kind: string): { name: string; kind: string } {
  return { name: kind, kind };
}
