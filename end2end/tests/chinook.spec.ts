import { existsSync, readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { awake, breadcrumbs, expect, test } from "../support/fixtures";
import { example } from "../support/models";
import { ROOT } from "../support/server";

const CHINOOK = join(process.env.SAMPLES ?? join(ROOT, "../shared"), "data/chinook");

type Drawn = { data: { labels: string[]; datasets: { data: number[] }[] } };
declare const Chart: { getChart(canvas: Element): Drawn | undefined };

test("the Chinook database is imported from its CSV files, browsed and charted", async ({
  page,
  server,
  api,
}) => {
  test.skip(!existsSync(CHINOOK), `${CHINOOK} is absent`);
  const files = readdirSync(CHINOOK).filter((name) => name.endsWith(".csv"));
  server.run(["model", "apply", join(ROOT, "examples/chinook.json")]);
  server.run(["import", ...files.map((name) => join(CHINOOK, name))]);

  await page.goto("/t/Track");
  await expect(page.getByText("3,503 tracks")).toBeVisible();

  const total = await api.call("GET", "aggregate/Invoice?measure=sum(Total)");
  expect(total).toEqual({ data: [{ group: [], measures: ["2328.60"] }] });
  await page.goto("/d/sales");
  await awake(page);
  await expect(page.getByText("2,328.60").first()).toBeVisible();
  const firstBar = (canvas: Element) => {
    const data = Chart.getChart(canvas)?.data;
    return [data?.labels[0], data?.datasets[0].data[0]];
  };
  await expect.poll(() => page.locator("canvas").first().evaluate(firstBar)).toEqual(["USA", 523.06]);

  await page.goto("/t/Employee/tree");
  await page.getByRole("link", { name: "Robert King", exact: true }).click();
  await expect(breadcrumbs(page)).toHaveText([
    "Employees",
    "Andrew Adams",
    "Michael Mitchell",
    "Robert King",
  ]);
});

type Cells = Record<string, string>;

/** These files have no line breaks inside their cells. */
function parse(csv: string): string[][] {
  const cells = (line: string) =>
    [...`${line},`.matchAll(/(?:"((?:[^"]|"")*)"|([^,]*)),/g)].map(
      (it) => it[1]?.replaceAll('""', '"') ?? it[2],
    );
  return csv.trim().split(/\r?\n/).map(cells);
}

function table(name: string): Cells[] {
  const [head, ...rows] = parse(readFileSync(join(CHINOOK, `${name}.csv`), "utf8"));
  return rows.map((row) => Object.fromEntries(head.map((key, at) => [key, row[at]])));
}

/** The figure under each "row|subrow|column" that has records, with all subtotals and totals. */
function tally(
  records: Cells[],
  keys: (record: Cells) => string[],
  measure: (all: Cells[]) => string,
): Cells {
  const groups = new Map<string, Cells[]>();
  for (const record of records) {
    const [row, subrow, column] = keys(record);
    for (const line of new Set(["Total|", `${row}|`, `${row}|${subrow}`])) {
      for (const key of [`${line}|${column}`, `${line}|Total`])
        groups.set(key, [...(groups.get(key) ?? []), record]);
    }
  }
  return Object.fromEntries([...groups].map(([key, all]) => [key, measure(all)]));
}

function figuresOf([head, ...lines]: string[][]): Cells {
  const cells = lines.flatMap(([row, subrow, ...figures]) =>
    figures.map((it, at) => [`${row}|${subrow}|${head[at + 2]}`, it]),
  );
  return Object.fromEntries(cells.filter(([, figure]) => figure));
}

test("every cell of a pivot on Chinook, and of its file, is that of a count made from the CSV files", async ({
  page,
  server,
  api,
}) => {
  test.skip(!existsSync(CHINOOK), `${CHINOOK} is absent`);
  const pivot = { kind: "pivot", type: "Invoice", group: "BillingCountry", split: "year(InvoiceDate)" };
  const sold = "sum(UnitPrice * Quantity)";
  const widgets = [
    { ...pivot, subgroup: "BillingCity", measure: "sum(Total)" },
    { ...pivot, measure: "count_distinct(CustomerId)" },
    {
      ...pivot,
      type: "InvoiceLine",
      group: "TrackId.GenreId",
      split: "InvoiceId.BillingCountry",
      measure: sold,
      having: `${sold} > 30`,
    },
  ];
  await api.apply({ ...example("chinook"), roles: [], dashboards: [{ name: "pivots", widgets }] });
  server.run([
    "import",
    ...readdirSync(CHINOOK)
      .filter((name) => name.endsWith(".csv"))
      .map((name) => join(CHINOOK, name)),
  ]);

  const by = (name: string) => new Map(table(name).map((row) => [row[`${name}Id`], row]));
  const [invoices, tracks, genres] = ["Invoice", "Track", "Genre"].map(by);
  const sum = (amount: (record: Cells) => number) => (all: Cells[]) =>
    (all.reduce((cents, it) => cents + Math.round(100 * amount(it)), 0) / 100).toFixed(2);
  const genre = (line: Cells) => genres.get(tracks.get(line.TrackId)!.GenreId)!.Name;
  const [lines, amount] = [table("InvoiceLine"), sum((it) => +it.UnitPrice * +it.Quantity)];
  const wellSold = [...genres.values()]
    .map((it) => it.Name)
    .filter((name) => +amount(lines.filter((it) => genre(it) === name)) > 30);
  const year = (invoice: Cells) => invoice.InvoiceDate.slice(0, 4);
  const wanted = [
    tally(
      [...invoices.values()],
      (it) => [it.BillingCountry, it.BillingCity.trim(), year(it)],
      sum((it) => +it.Total),
    ),
    tally(
      [...invoices.values()],
      (it) => [it.BillingCountry, "", year(it)],
      (all) => `${new Set(all.map((it) => it.CustomerId)).size}`,
    ),
    tally(
      lines.filter((it) => wellSold.includes(genre(it))),
      (it) => [genre(it), "", invoices.get(it.InvoiceId)!.BillingCountry],
      amount,
    ),
  ];
  expect([wanted[0]["Total||Total"], wanted[1]["Total||Total"], wellSold.length < genres.size]).toEqual([
    "2328.60",
    "59",
    true,
  ]);

  await page.goto("/d/pivots");
  for (const [index, figures] of wanted.entries()) {
    const drawn = await page.locator(`#w${index + 1} tr`).evaluateAll((rows) => {
      let outer = "";
      return rows.map((row) => {
        const [label, ...cells] = [...row.children].map((cell) => cell.textContent.trim());
        const names = row.matches(".inner") ? [outer, label] : [(outer = label), ""];
        return [...names, ...cells.map((text) => text.replace(/[$,]/g, ""))];
      });
    });
    expect(figuresOf(drawn)).toEqual(figures);
  }
  const file = await page.request.get(
    (await page.getByRole("link", { name: "Export as CSV" }).first().getAttribute("href"))!,
  );
  const rows = parse(await file.text()).map(([row, subrow, ...rest]) => [
    row,
    subrow === "Total" ? "" : subrow.trim(),
    ...rest,
  ]);
  expect(figuresOf(rows)).toEqual(wanted[0]);

  await page.locator("#w1 tr.outer", { hasText: "Canada" }).getByRole("link").nth(1).click();
  await expect(page.locator(".list-figure strong")).toContainText(wanted[0]["Canada||2022"]);
});
