// How the time for a list page changes with the number of records and with the page's place.
// `make bench` runs it on a release build; docs/performance.md holds the method and the figures.
import { writeFileSync } from "node:fs";
import { Agent, get } from "node:http";
import { join } from "node:path";
import { Server } from "../support/server";

const SIZES = [10_000, 100_000];
const STATUSES = ["New", "In Progress", "Due Soon", "Urgent", "Complete", "Overdue"];
const PAGE = "filter=status%3D'New'&sort=due";
const [WARM_UP, MEASURED] = [50, 300];

const named = (name: string) => ({ name, fields: [{ name: "name", kind: "text", unique: true }] });
const ticketFields = [
  { name: "name", kind: "text", required: true },
  { name: "description", kind: "long_text", level: 2 },
  { name: "status", kind: "choice", choices: STATUSES },
  { name: "due", kind: "date" },
  { name: "cost", kind: "decimal" },
  { name: "category", kind: "link", to: "Category" },
  { name: "account", kind: "link", to: "Account" },
];
const MODULE = {
  module: "bench",
  types: [
    named("Account"),
    named("Category"),
    { name: "Ticket", fields: ticketFields, indexes: [["status", "due"]] },
  ],
};

/** The same size always gives the same rows. */
function load(server: Server, size: number): void {
  const file = (name: string, text: string) => (
    writeFileSync(join(server.data, name), text),
    join(server.data, name)
  );
  const csv = (header: string, count: number, row: (n: number) => string) =>
    [header, ...Array.from({ length: count }, (_, n) => row(n))].join("\n");
  const ticket = (n: number) => {
    const due = new Date(Date.UTC(2020, 0, 1 + ((n * 7919) % 2503))).toISOString().slice(0, 10);
    const cells = [
      `Ticket ${n}`,
      "Some words. ".repeat(8),
      STATUSES[n % 6],
      due,
      ((n * 104_729) % 1e6) / 100,
    ];
    return [...cells, `Category ${n % 101}`, `Account ${n % 199}`].join();
  };
  server.run(["model", "apply", file("bench.json", JSON.stringify(MODULE))]);
  server.run([
    "import",
    file(
      "Account.csv",
      csv("name", 199, (n) => `Account ${n}`),
    ),
    file(
      "Category.csv",
      csv("name", 101, (n) => `Category ${n}`),
    ),
    file("Ticket.csv", csv(ticketFields.map((field) => field.name).join(), size, ticket)),
  ]);
}

async function client(server: Server): Promise<(path: string) => Promise<string>> {
  const login = { username: "bench@example.com", password: "bench bench" };
  server.run(["user", "add", login.username, "--admin", "--password-stdin"], login.password);
  const answer = await fetch(`${server.url}/api/auth/login`, { method: "POST", body: JSON.stringify(login) });
  const headers = { authorization: `Bearer ${(await answer.json()).access_token}` };
  const agent = new Agent({ keepAlive: true });
  return (path) =>
    new Promise((resolve, reject) => {
      get(server.url + path, { agent, headers }, (response) => {
        const chunks: Buffer[] = [];
        response
          .on("data", (chunk) => chunks.push(chunk))
          .on("end", () => resolve(Buffer.concat(chunks).toString()));
      }).on("error", reject);
    });
}

/** The median in milliseconds, one request at a time. Each reply must hold 50 tickets. */
async function time(read: (path: string) => Promise<string>, path: string): Promise<number> {
  const times: number[] = [];
  for (let round = 0; round < WARM_UP + MEASURED; round++) {
    const start = performance.now();
    const body = await read(path);
    times.push(performance.now() - start);
    if (new Set(body.match(/Ticket \d+/g)).size !== 50)
      throw new Error(`${path} gave: ${body.slice(0, 300)}`);
  }
  return times.slice(WARM_UP).sort((a, b) => a - b)[MEASURED / 2];
}

async function measure(postgres: string | undefined, size: number): Promise<Record<string, number>> {
  const server = new Server();
  try {
    await server.start(postgres);
    load(server, size);
    const read = await client(server);
    const records = "/api/records/Ticket?expand=category,account";
    let late = "";
    for (let skipped = 0; skipped < size / 6 - 600; skipped += 500) {
      late = JSON.parse(await read(`/api/records/Ticket?${PAGE}&limit=500&fields=id&after=${late}`)).next;
    }
    return {
      "JSON, first page": await time(read, `${records}&${PAGE}`),
      "JSON, a late page": await time(read, `${records}&${PAGE}&after=${late}`),
      "HTML, first page": await time(read, `/t/Ticket?${PAGE}`),
      "JSON, sorted without an index": await time(read, `${records}&${PAGE.replace("due", "cost")}`),
    };
  } finally {
    await server.stop();
  }
}

console.log(
  `| Database | Request | ${SIZES.map((size) => `${size.toLocaleString("en")} rows`).join(" | ")} | Ratio |`,
);
console.log(`|---|---|${"--:|".repeat(SIZES.length + 1)}`);
for (const postgres of new Set([undefined, process.env.TYPELOOM_TEST_POSTGRES])) {
  const [small, large] = [await measure(postgres, SIZES[0]), await measure(postgres, SIZES[1])];
  for (const request of Object.keys(small)) {
    const figures = [`${small[request].toFixed(1)} ms`, `${large[request].toFixed(1)} ms`];
    const ratio = `${(large[request] / small[request]).toFixed(2)}×`;
    console.log(`| ${[postgres ? "PostgreSQL" : "SQLite", request, ...figures, ratio].join(" | ")} |`);
  }
}
