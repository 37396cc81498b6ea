// The figures as Markdown tables, each ratio beside its target.
import { DUE_AT_ONCE } from "./automations";
import { BULK, FEWER } from "./bulk";
import { INVOICES } from "./documents";
import { LATENCY_MS, SCROLLED_ROWS } from "./grid";
import type { Figures } from "./measure";
import { SAVED } from "./saved";
import { STREAMS } from "./streams";

export type Run = { size: number; peer: Figures; sqlite: Figures; postgres: Figures };
type Unit = "/s" | "s" | "MB" | "kB" | "nodes";

/** Each with our figure, the peer's, the unit, and how many times better ours is to be. */
const AGAINST_PEER: [string, string, string, Unit, number][] = [
  ["Read one record", "read", "read", "/s", 5],
  ["50 with one status, by due date, two links expanded", "list", "list", "/s", 10],
  ["That list as an HTML page, against the peer's JSON", "page", "list", "/s", 6],
  ["Create", "create", "create", "/s", 2.5],
  ["Search for a word that 20 records hold", "search", "search", "s", 100],
  ["Count and sum by status, after a write", "totals", "totals", "s", 6],
  ["The same on a saved dashboard", "chart", "totals", "s", 300],

  ["Import, against a plain SQLite load", "import", "import", "s", 0.667],
];

const SCREENS = {
  calendar: "A month's calendar",
  timeline: "A month's timeline of 150 rooms",
  pivot: "A pivot of all, by room and month",
  mapFar: "The markers of a map that shows all",
  mapNear: "The markers of a district",
};

export function report(small: Run, large: Run): string {
  const both = (cell: (figures: Figures, few: Figures) => string): string[] => [
    cell(large.sqlite, small.sqlite),
    cell(large.postgres, small.postgres),
  ];
  const growth = (name: string, key: string): string[] => [
    `Cost of ${name}, against ${count(small.size)} tickets`,
    ...both((figures, few) => times(few[key] / figures[key])),
    "at most 1.3×",
  ];
  const share = (name: string, key: string): string[] => [
    `List rate under a rule through a link that admits ${name}`,
    ...both((figures) => times(figures[key] / figures.unruled)),
    "at least 0.5×",
  ];
  const during = (name: string, key: string): string[] => [
    name,
    ...both((_, few) => `${shown(few[`read${key}`], "s")} of ${shown(few[`took${key}`], "s")}`),
  ];
  const against = (name: string, key: string, base: string, unit: Unit): string[] => [
    name,
    ...both((figures) => `${times(figures[key] / figures[base])} of ${shown(figures[base], unit)}`),
  ];
  const grown = (names: Record<string, string>, what: string, fewer: number): string[][] => [
    [`At ${count(large.size / fewer)} ${what}, against ${count(small.size / fewer)}`, "SQLite", "PostgreSQL"],
    ...Object.entries(names).map(([key, name]) => [
      name,
      ...both((figures, few) => `${times(figures[key] / few[key])} of ${shown(few[key], "s")}`),
    ]),
  ];
  return [
    table(againstPeer(large)),
    // The targets are for the larger size.
    table(againstPeer(small).map((cells) => cells.toSpliced(4, 1))),
    table([
      [`At ${count(large.size)} tickets`, "SQLite", "PostgreSQL", "Target"],
      growth("a read", "read"),
      growth("the list", "list"),
      growth("its last page", "last"),
      share("55% of the accounts", "most"),
      share("5.5% of them", "few"),
      [
        `Memory of ${count(STREAMS)} idle live pages`,
        ...both((figures) => shown(figures.streamMemory, "MB")),
        "under 50 MB",
      ],
      ["Create rate beside them", ...both((figures) => times(figures.streamRate)), "at least 0.9×"],
      [
        "Create rate with one automation",
        ...both((figures) => times(figures.automatedRate)),
        "at least 0.7×",
      ],
      ["Its runs, once the creates have ended", ...both((figures) => shown(figures.runs, "/s")), ""],
      [
        `Cost of a date that comes for ${DUE_AT_ONCE} of them, against ${count(small.size)} tickets`,
        ...both((figures, few) => times(figures.dates / few.dates)),
        "at most 1.3×",
      ],
      [
        "Create rate with the dashboard of twelve widgets",
        ...both((figures) => times(figures.summedRate)),
        "at least 0.8×",
      ],
      [
        `Peak memory, where the peer has ${shown(large.peer.memory, "MB")}`,
        ...both((figures) => shown(figures.memory, "MB")),
        "at most 100 MB",
      ],
      ["Peak memory of the import", ...both((figures) => shown(figures.importMemory, "MB")), "under 200 MB"],
      ["A list's rows, with gzip", ...both((figures) => shown(figures.rowsWeight, "kB")), "at most 50 kB"],
      ["All that its grid needs", ...both((figures) => shown(figures.gridWeight, "kB")), "at most 450 kB"],
    ]),
    table([
      [`The grid, at ${count(large.size)} tickets`, "SQLite", "PostgreSQL"],
      against(`Key to paint at ${LATENCY_MS} ms of latency, against none`, "keyFar", "keyNear", "s"),
      against("A frame while scrolling, likewise", "frameFar", "frameNear", "s"),
      against(
        `DOM nodes after ${count(SCROLLED_ROWS)} rows, against ${count(SCROLLED_ROWS / 20)}`,
        "nodesAfter",
        "nodesBefore",
        "nodes",
      ),
      against("The tab's memory, likewise", "tabAfter", "tabBefore", "MB"),
      ["The scrollbar's jump to the middle", ...both((figures) => shown(figures.gridJump, "s"))],
    ]),
    table(grown(SAVED, "tickets", 1)),
    table(grown(SCREENS, "stays", 1)),
    table([
      ...grown(BULK, "parts", FEWER),
      ["The server's peak memory in all that", ...both((figures) => shown(figures.bulkMemory, "MB"))],
    ]),
    table([
      [`${INVOICES} invoices of ten lines in one PDF`, "SQLite", "PostgreSQL", "Target"],
      ["Time", ...both((figures) => shown(figures.invoices, "s")), ""],
      [
        "Peak memory of the server",
        ...both((figures) => shown(figures.invoicesMemory, "MB")),
        "under 200 MB",
      ],
    ]),
    table([
      ["The slowest read during", "SQLite", "PostgreSQL"],
      during("16 slow queries at once", "Slow"),
      during("A change of kind", "Change"),
      during("An import", "Import"),
    ]),
  ].join("\n\n");
}

function againstPeer({ size, peer, sqlite, postgres }: Run): string[][] {
  const rows = AGAINST_PEER.map(([name, ours, theirs, unit, target]) => {
    const ratio = (sqlite[ours] / peer[theirs]) ** (unit === "/s" ? 1 : -1);
    const figures = [peer[theirs], sqlite[ours]].map((figure) => shown(figure, unit));
    return [
      name,
      ...figures,
      times(ratio),
      `${target}×${ratio < target ? ", **missed**" : ""}`,
      shown(postgres[ours], unit),
    ];
  });
  return [[`At ${count(size)} tickets`, "Peer", "SQLite", "Times better", "Target", "PostgreSQL"], ...rows];
}

function table([head, ...rows]: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.join(" | ")} |`;
  return [line(head), `|---|${"--:|".repeat(head.length - 1)}`, ...rows.map(line)].join("\n");
}

function shown(figure: number | undefined, unit: Unit): string {
  if (figure === undefined) return "";
  return unit === "s" && figure < 1 ? `${count(figure * 1000, 3)} ms` : `${count(figure, 3)} ${unit}`;
}

const times = (ratio: number): string => `${count(ratio, 3)}×`;

function count(number: number, maximumSignificantDigits?: number): string {
  return number.toLocaleString("en", { maximumSignificantDigits });
}
