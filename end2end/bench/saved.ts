// What an admin saves for the tickets: a dashboard of twelve widgets, sorted views, a board, and a rollup.
import { ask, load, median, times } from "./measure";
import type { Typeloom } from "./typeloom";

const ROUNDS = 7;

/** The name of each request, and its row in the report. */
export const SAVED = {
  dashboard: "A dashboard of twelve widgets, after a write",
  dashboardFiltered: "The same for one account",
  byChoice: "A view sorted by a choice",
  byTitle: "By a link's title",
  byRollup: "By a rollup",
  byShare: "By a formula of a field and a linked record's rollup",
  board: "A board",
  parent: "An account's page, with its tickets",
};

export async function timeSaved(all: Typeloom[]): Promise<void> {
  console.error("Measuring the dashboard and the views");
  for (const one of all) {
    one.apply({ hasDashboard: true, hasViews: true });
    one.vacuum();
  }
  for (const name of Object.keys(SAVED)) await times(all, name, 11, (one) => ask(one.requests.create));
  for (const one of all) one.apply({});
}

/** The rounds with the dashboard and without it take turns. */
export async function costOfDashboard(one: Typeloom): Promise<void> {
  const rate = async (hasDashboard: boolean): Promise<number[]> => {
    one.apply({ hasDashboard });
    const found: number[] = [];
    for (let round = 0; round <= ROUNDS / 2; round++) found.push(await load(one.requests.create));
    return found.slice(1);
  };
  const [before, during, again, after] = [
    await rate(false),
    await rate(true),
    await rate(true),
    await rate(false),
  ];
  one.figures.summedRate = median([...during, ...again]) / median([...before, ...after]);
}
