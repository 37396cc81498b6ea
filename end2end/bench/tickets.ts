// The benchmark's module and its rows. The same size always gives the same rows.
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { dice } from "../support/dice";

export const STATUSES = ["New", "In Progress", "Due Soon", "Urgent", "Complete", "Overdue"];
const LINKED = { Account: 200, Category: 100 };
/** Exactly `RARE_COUNT` tickets hold it. */
export const RARE_WORD = "quokka";
const RARE_COUNT = 20;
export const NEW_TICKET = {
  name: "New ticket",
  description: "It jams",
  status: "Urgent",
  due: "2024-05-06",
  cost: 12.5,
};
/** How often a right reply holds each text. */
export const HOLDS = {
  read: { '"description"': 1 },
  list: { '"status":"New"': 50, '"name":"Account ': 50, '"name":"Category ': 50 },
  search: { [RARE_WORD]: RARE_COUNT },
  create: { '"name":"New ticket"': 1 },
};
const [VOCABULARY, BLOCK] = [24_000, 10_000];

const named = (name: string, ...more: object[]): object => ({
  name,
  fields: [{ name: "name", kind: "text", required: true, unique: true }, ...more],
});
const role = (name: string, read: true | string): object => ({
  name,
  dashboards: [],
  grants: [
    { type: "Account", read: true },
    { type: "Category", read: true },
    { type: "Ticket", read, create: true, update: read },
  ],
});

const WIDGETS = [
  { kind: "number", measure: "count()" },
  { kind: "number", measure: "sum(cost)" },
  { kind: "number", measure: "avg(cost)" },
  { kind: "number", measure: "count()", filter: "status != 'Complete'" },
  { kind: "pie", group: "status", measure: "count()" },
  { kind: "bar", group: "status", measure: "sum(cost)" },
  { kind: "bar", group: "category", measure: "count()" },
  { kind: "bar", group: "account", measure: "sum(cost)" },
  { kind: "line", group: "start_of_month(due)", measure: "count()" },
  { kind: "line", group: "start_of_month(due)", split: "status", measure: "sum(cost)" },
  { kind: "bar", group: "year(due)", measure: "avg(cost)" },
  { kind: "pivot", group: "category", split: "status", measure: "sum(cost)" },
];
const DASHBOARD = {
  name: "twelve",
  filters: [{ name: "account", fields: { Ticket: "account" } }],
  widgets: WIDGETS.map((widget) => ({ type: "Ticket", ...widget })),
};
const VIEWS = [
  { name: "by_choice", type: "Ticket", sort: "status,due" },
  { name: "by_title", type: "Ticket", sort: "account" },
  { name: "by_rollup", type: "Account", sort: "-total" },
  { name: "by_share", type: "Ticket", sort: "-(cost / account.total)" },
  { name: "board", type: "Ticket", kind: "board", group: "status" },
];

type Options = {
  hasChart?: boolean;
  hasDashboard?: boolean;
  hasViews?: boolean;
  hasRules?: boolean;
  due?: string;
  automation?: object;
};

export function module(options: Options = {}): string {
  const fields = [
    { name: "name", kind: "text", required: true },
    { name: "description", kind: "long_text", level: 2 },
    { name: "status", kind: "choice", choices: STATUSES },
    { name: "due", kind: options.due ?? "date" },
    { name: "cost", kind: "decimal", scale: 2 },
    { name: "category", kind: "link", to: "Category", inverse: "tickets" },
    { name: "account", kind: "link", to: "Account", inverse: "tickets" },
  ];
  const measures = [{ measure: "count()" }, { measure: "sum(cost)" }];
  const chart = { name: "totals", widgets: [{ kind: "table", type: "Ticket", group: "status", measures }] };
  const dashboards = [...(options.hasChart ? [chart] : []), ...(options.hasDashboard ? [DASHBOARD] : [])];
  const views = options.hasViews ? VIEWS : [];
  const rollups = options.hasViews
    ? [{ name: "total", kind: "computed", formula: "sum(tickets, cost)" }]
    : [];
  return JSON.stringify({
    module: "bench",
    types: [
      named("Account", ...rollups),
      named("Category"),
      { name: "Ticket", fields, indexes: [["status", "due"]] },
    ],
    dashboards,
    views,
    automations: options.automation ? [options.automation] : [],
    roles: [
      {
        ...role("staff", true),
        dashboards: dashboards.map(({ name }) => name),
        views: views.map(({ name }) => name),
      },
      // 111 of the 200 accounts, and 11.
      role("most", !options.hasRules || "account.name >= 'Account 1' and account.name < 'Account 2'"),
      role("few", !options.hasRules || "account.name >= 'Account 3' and account.name < 'Account 4'"),
    ],
  });
}

/** Gives the paths of Account.csv, Category.csv and Ticket.csv. */
export function writeFiles(folder: string, size: number): string[] {
  const roll = dice(1);
  const below = (bound: number): number => Math.floor(roll() * bound);
  const syllable = (): string => "bdfgklmnprstvz"[below(14)] + "aeiou"[below(5)];
  const words = new Set<string>();
  while (words.size < VOCABULARY) words.add(Array.from({ length: 2 + below(3) }, syllable).join(""));
  const ranked = [...words];
  // As in real text, a word is about as frequent as one over its rank.
  const text = (count: number): string =>
    Array.from({ length: count }, () => ranked[Math.floor(VOCABULARY ** roll()) - 1]).join(" ");
  const ticket = (n: number): string =>
    [
      text(4),
      text(14) + (n % (size / RARE_COUNT) === 0 ? ` ${RARE_WORD}` : ""),
      STATUSES[below(STATUSES.length)],
      new Date(Date.UTC(2020, 0, 1 + below(2500))).toISOString().slice(0, 10),
      (below(1_000_000) / 100).toFixed(2),
      `Category ${1 + below(LINKED.Category)}`,
      `Account ${1 + below(LINKED.Account)}\n`,
    ].join();
  for (const [type, count] of Object.entries(LINKED)) {
    const names = Array.from({ length: count }, (_, n) => `${type} ${n + 1}\n`);
    writeFileSync(join(folder, `${type}.csv`), `name\n${names.join("")}`);
  }
  const path = join(folder, "Ticket.csv");
  writeFileSync(path, "name,description,status,due,cost,category,account\n");
  for (let from = 0; from < size; from += BLOCK) {
    appendFileSync(path, Array.from({ length: BLOCK }, (_, n) => ticket(from + n)).join(""));
  }
  return ["Account", "Category", "Ticket"].map((type) => join(folder, `${type}.csv`));
}
