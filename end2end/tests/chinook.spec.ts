import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { awake, breadcrumbs, expect, test } from "../support/fixtures";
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
