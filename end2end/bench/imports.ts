// How the time and the memory for importing a CSV, with no model, change with its length.
// `make bench` runs it on a release build; docs/performance.md holds the method and the figures.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BINARY } from "../support/server";

const SIZES = [100_000, 1_000_000];
const BLOCK = 10_000;

function row(n: number): string {
  const day = `${1 + (n % 28)}/${1 + (n % 12)}/2025`;
  return `${n},Ticket ${n},${["New", "Open", "Done"][n % 3]},${day},$${n % 997}.50,${"Some words. ".repeat(8)}\n`;
}

/** Seconds, and megabytes at the peak as Linux counts them. */
async function measure(size: number): Promise<[number, number]> {
  const data = mkdtempSync(join(tmpdir(), "typeloom-"));
  const file = join(data, "Ticket.csv");
  appendFileSync(file, "id,Name,Status,Due,Cost,Description\n");
  for (let from = 1; from <= size; from += BLOCK) {
    appendFileSync(file, Array.from({ length: BLOCK }, (_, n) => row(from + n)).join(""));
  }
  const start = performance.now();
  const child = spawn(BINARY, ["import", file, "--data", data]);
  let [peak, output] = [0, ""];
  child.stdout.on("data", (text) => (output += text));
  const watch = setInterval(() => {
    const kilobytes = readFileSync(`/proc/${child.pid}/status`, "utf8").match(/VmHWM:\s*(\d+)/)?.[1];
    peak = Math.max(peak, Number(kilobytes ?? 0) / 1024);
  }, 20);
  child.on("exit", () => clearInterval(watch));
  await once(child, "close");
  const seconds = (performance.now() - start) / 1000;
  rmSync(data, { recursive: true });
  if (!output.startsWith(`Imported ${size.toLocaleString("en")} records`)) throw new Error(output);
  return [seconds, peak];
}

const [small, large] = [await measure(SIZES[0]), await measure(SIZES[1])];
console.log(`\n| Import | ${SIZES.map((size) => `${size.toLocaleString("en")} rows`).join(" | ")} | Ratio |`);
console.log("|---|--:|--:|--:|");
for (const [at, [name, unit]] of [
  ["Time", "s"],
  ["Peak memory", "MB"],
].entries()) {
  const figures = [small, large].map((run) => `${run[at].toFixed(1)} ${unit}`);
  console.log(`| ${name} | ${figures.join(" | ")} | ${(large[at] / small[at]).toFixed(2)}× |`);
}
