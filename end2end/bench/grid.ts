// The grid in Chromium: how soon it answers with and without latency, and whether it grows as it is scrolled.
import { type CDPSession, type Page, chromium } from "@playwright/test";
import { chromiumPath } from "../support/chromium";
import { type Figures, type Request, median, seconds } from "./measure";

export const LATENCY_MS = 200;
export const SCROLLED_ROWS = 50_000;
const ROWS_PER_STEP = 25;
const ROUNDS = 3;

declare global {
  interface Window {
    memories: WebAssembly.Memory[];
    paints: number[];
  }
}

/** `list` is the list's page, with a cookie. */
export async function measureGrid(list: Request, size: number): Promise<Figures> {
  const browser = await chromium.launch({ executablePath: chromiumPath() });
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    const cookies = list.headers.cookie.split("; ").map((pair) => pair.split(/=(.*)/));
    const { origin, pathname } = new URL(list.url);
    await page.context().addCookies(cookies.map(([name, value]) => ({ name, value, url: origin })));
    await page.addInitScript(instrument);
    const devtools = await page.context().newCDPSession(page);
    await page.goto(origin + pathname);
    await page.locator("[role=grid][aria-rowcount]:not([aria-rowcount='-1'])").waitFor();
    return {
      ...(await underLatency(page, devtools)),
      ...(await growth(page, devtools, Math.min(SCROLLED_ROWS, size / 2))),
      gridJump: await seconds(() => jumpToMiddle(page, size)),
    };
  } finally {
    await browser.close();
  }
}

/** Runs in the page. It notes each wasm's memory, and the time from each key to the paint after it. */
function instrument(): void {
  const instantiate = WebAssembly.instantiateStreaming;
  Object.assign(window, { memories: [], paints: [] });
  WebAssembly.instantiateStreaming = async (source, imports) => {
    const made = await instantiate(source, imports);
    window.memories.push(made.instance.exports.memory as WebAssembly.Memory);
    return made;
  };
  addEventListener(
    "keydown",
    ({ timeStamp }) =>
      requestAnimationFrame(() => setTimeout(() => window.paints.push(performance.now() - timeStamp))),
    true,
  );
}

/** The two latencies take turns, so that a drift in the machine's speed changes no ratio. */
async function underLatency(page: Page, devtools: CDPSession): Promise<Figures> {
  const samples: Record<string, number[]> = { keyNear: [], keyFar: [], frameNear: [], frameFar: [] };
  await devtools.send("Network.enable");
  for (let round = 0; round < ROUNDS; round++) {
    for (const [where, latency] of [
      ["Far", LATENCY_MS],
      ["Near", 0],
    ] as const) {
      const conditions = { offline: false, latency, downloadThroughput: -1, uploadThroughput: -1 };
      await devtools.send("Network.emulateNetworkConditions", conditions);
      samples[`key${where}`].push(...(await typeDown(page, `${where} ${round}`)));
      samples[`frame${where}`].push(...(await frames(page)));
    }
  }
  return Object.fromEntries(Object.entries(samples).map(([name, times]) => [name, median(times) / 1000]));
}

async function typeDown(page: Page, text: string): Promise<number[]> {
  await scrollTo(page, 0);
  await page.locator("tr[data-row='0'] td[data-column='1']").click();
  await page.keyboard.press("Home");
  await page.evaluate(() => (window.paints = []));
  await page.keyboard.type(`${text}\n`.repeat(10), { delay: 60 });
  await page.locator(".saving", { hasText: "Saved." }).waitFor();
  return page.evaluate(() => window.paints);
}

/** The time between frames, while it scrolls by a row in each. */
function frames(page: Page): Promise<number[]> {
  return page.locator(".grid-scroll").evaluate(async (scroller) => {
    const times: number[] = [];
    for (let last = await new Promise(requestAnimationFrame); times.length < 200;) {
      scroller.scrollTop += 38;
      const now = await new Promise(requestAnimationFrame);
      times.push(now - last);
      last = now;
    }
    return times;
  });
}

/** What the tab holds after a twentieth of the rows, and after all of them. */
async function growth(page: Page, devtools: CDPSession, rows: number): Promise<Figures> {
  const held = async (): Promise<[number, number]> => {
    await devtools.send("HeapProfiler.collectGarbage");
    const wasm = await page.evaluate(() =>
      window.memories.reduce((sum, it) => sum + it.buffer.byteLength, 0),
    );
    const { usedSize } = await devtools.send("Runtime.getHeapUsage");
    return [(await devtools.send("Memory.getDOMCounters")).nodes, (wasm + usedSize) / 2 ** 20];
  };
  const passOver = async (from: number, to: number): Promise<void> => {
    for (let row = from; row < to; row += ROWS_PER_STEP) await scrollTo(page, row);
  };
  await passOver(0, rows / 20);
  const [nodesBefore, tabBefore] = await held();
  await passOver(rows / 20, rows);
  const [nodesAfter, tabAfter] = await held();
  return { nodesBefore, nodesAfter, tabBefore, tabAfter };
}

/** Waits until the row has come. A step is less than a screen, also where a pixel of the scrollbar stands for several. */
function scrollTo(page: Page, row: number): Promise<void> {
  return page.locator(".grid-scroll").evaluate(async (scroller, row) => {
    if (row === 0) scroller.scrollTop = 0;
    while (!scroller.querySelector(`tr[data-row='${row}'][data-record]`)) {
      const drawn = [...scroller.querySelectorAll<HTMLElement>("tr[data-row]")].map((it) =>
        Number(it.dataset.row),
      );
      if (!drawn.includes(row)) scroller.scrollTop += Math.sign(row - drawn[0]) * 150;
      await new Promise(requestAnimationFrame);
    }
  }, row);
}

function jumpToMiddle(page: Page, size: number): Promise<void> {
  return page.locator(".grid-scroll").evaluate(async (scroller, size) => {
    scroller.scrollTop = scroller.scrollHeight * 0.55;
    while (!(Number(scroller.querySelector<HTMLElement>("tr[data-record]")?.dataset.row) > size * 0.52))
      await new Promise(requestAnimationFrame);
  }, size);
}
