// Tells each element with `data-follows` when one of its types has changed, by the event `typeloom-changed`.
// Unless that is cancelled, the page is read again and the element brought up to date. An element with
// `data-source` is read from that address instead.

const SHORTEST_PAUSE = 300;
// After reading the page, a tab rests this many times as long as that took, so that a slow page cannot keep the server busy.
const REST_FACTOR = 3;
const RETRY_PAUSE = 2000;

const notice = document.getElementById("connection");
const isShared = "SharedWorker" in window;
let worker;

// The elements that have not been told of a change yet, and those that wait for the page to be read.
const untold = new Set();
const outdated = new Set();
let subscribed = "";
let state = "open";
let [isTelling, isReading, isDragging, isPressing] = [false, false, false, false];
let isHeldBack = false;

const followers = () => [...document.querySelectorAll("[data-follows]")];
const typesOf = (element) => element.dataset.follows.split(" ").filter(Boolean);
const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));

function subscribe(types) {
  if (!worker || types.join() === subscribed) return;
  subscribed = types.join();
  worker.postMessage({ types, since: notice.dataset.since });
}

// Without a shared worker, only the tabs that are in sight hold a connection.
function followPage() {
  subscribe(document.hidden && !isShared ? [] : [...new Set(followers().flatMap(typesOf))].sort());
}

function showState() {
  const text = notice.dataset[navigator.onLine ? state : "lost"] ?? "";
  if (notice.textContent !== text) notice.textContent = text;
  document.documentElement.toggleAttribute("data-offline", text !== "");
}

// An island that is still asleep would miss the event. Other elements do not wait, since the wasm may never come.
function canHear(element) {
  const hasListener = element.closest("[data-grid], leptos-island") || element.querySelector("[data-grid]");
  return !hasListener || "awake" in document.documentElement.dataset;
}

async function tell(elements = []) {
  for (const element of elements) untold.add(element);
  if (isTelling) return;
  isTelling = true;

  while (untold.size && !document.hidden) {
    for (const element of [...untold].filter(canHear)) {
      untold.delete(element);
      if (element.dispatchEvent(new Event("typeloom-changed", { cancelable: true }))) outdated.add(element);
    }
    refresh();
    await pause(SHORTEST_PAUSE);
  }
  isTelling = false;
}

async function refresh() {
  if (isReading) return;
  isReading = true;
  while (outdated.size && !document.hidden) {
    const elements = [...outdated].filter((element) => element.isConnected && element.id);
    outdated.clear();
    const began = performance.now();
    const [apart, own] = [true, false].map((has) => elements.filter((it) => "source" in it.dataset === has));
    const readings = [...apart.map(readSource), !own.length || readAgain(own)];
    const isDone = await Promise.all(readings).then(
      (all) => all.every(Boolean),
      () => false,
    );
    // After a lost connection, all is read again in any case.
    if (!isDone && !("offline" in document.documentElement.dataset))
      elements.forEach((it) => outdated.add(it));
    await pause(isDone ? REST_FACTOR * (performance.now() - began) : RETRY_PAUSE);
  }
  isReading = false;
}

export async function fetchPage(address, options) {
  const response = await fetch(address, { cache: "no-store", ...options });
  return { response, page: new DOMParser().parseFromString(await response.text(), "text/html") };
}

async function readSource(element) {
  const { response, page } = await fetchPage(element.dataset.source);
  const newer = page.getElementById(element.id);
  if (newer) morph(element, newer);
  return response.status < 500;
}

// Gives false if it is worth trying again.
export async function readAgain(elements) {
  if (!navigator.onLine) return false;
  const address = location.pathname + location.search;
  const { response, page } = await fetchPage(address);
  if (address !== location.pathname + location.search || response.status >= 500) return false;
  // What was read during a drag may be older than the drop, so it is read again afterwards.
  if (isDragging || isPressing) {
    isHeldBack = true;
    return true;
  }
  for (const element of elements) {
    const newer = page.getElementById(element.id) ?? refusalIn(page, response, element);
    if (newer) morph(element, newer);
  }
  if (response.redirected) return true;
  document.title = page.title;
  const trails = [document, page].map((it) => it.querySelector(".breadcrumbs"));
  if (response.ok && trails.every(Boolean)) morph(...trails);
  const charts = page.querySelector('script[src$="/chart.js"]');
  // The first chart of a dashboard needs a script that this page came without.
  if (charts && !document.querySelector('script[src$="/chart.js"]')) location.reload();
  return true;
}

// What was shown is gone, or out of reach. The reason takes its place until it is back.
function refusalIn(page, response, element) {
  if (![403, 404].includes(response.status)) return null;
  const refusal = element.cloneNode();
  refusal.append(...page.querySelector("main").childNodes);
  return refusal;
}

// Has all that follows changes act as if there had been one.
export const refreshAll = () => tell(followers());

function release() {
  if (isDragging || isPressing || !isHeldBack) return;
  isHeldBack = false;
  refreshAll();
}

function hear({ data }) {
  state = data.state ?? state;
  showState();
  tell(followers().filter((element) => data.reset || typesOf(element).includes(data.type)));
}

// Chromium never tells the frame that starts a shared worker that its script has loaded, so a program that prints or
// tests a page would wait for ever for an idle network. So a frame starts it, and goes once the page has joined it.
async function startWorker() {
  const frame = isShared ? document.head.appendChild(document.createElement("iframe")) : undefined;
  try {
    if (frame) await greeting(new frame.contentWindow.SharedWorker("EVENTS_URL"));
    worker = await greeting(isShared ? new SharedWorker("EVENTS_URL") : new Worker("EVENTS_URL"));
    worker.onmessage = hear;
    followPage();
  } catch {
    hear({ data: { state: "lost" } });
    setTimeout(startWorker, RETRY_PAUSE);
  }
  frame?.remove();
}

// Gives what the worker is spoken to through. It fails if the worker's script cannot be loaded.
function greeting(started) {
  const port = started.port ?? started;
  return new Promise((resolve, reject) => {
    port.onmessage = () => resolve(port);
    started.onerror = reject;
  });
}

// Nothing may move under the pointer between a press and its click, or during a drag.
const holds = {
  pointerdown: () => (isPressing = true),
  pointerup: () => (isPressing = false),
  pointercancel: () => (isPressing = false),
  pointermove: ({ buttons }) => buttons || (isPressing = false),
  dragstart: () => (isDragging = true),
  dragend: () => (isDragging = false),
  drop: () => (isDragging = false),
};
for (const [name, note] of Object.entries(holds)) {
  addEventListener(name, (event) => (note(event), release()), true);
}

addEventListener("offline", showState);
addEventListener("online", () => {
  showState();
  refreshAll();
});
addEventListener("pagehide", () => subscribe([]));
addEventListener("pageshow", followPage);
document.addEventListener("visibilitychange", () => {
  if (!isShared) followPage();
  tell();
  refresh();
});

const holdsFollower = (node) => node.matches?.("[data-follows]") || node.querySelector?.("[data-follows]");
new MutationObserver((changes) => {
  if (changes.some((it) => it.type === "attributes" || [...it.addedNodes].some(holdsFollower))) followPage();
}).observe(document.body, { subtree: true, childList: true, attributeFilter: ["data-follows"] });
startWorker();

// A grid draws only the rows in view, so the server's table is printed in its place. Printing waits for no promise.
addEventListener("beforeprint", () => {
  const [forms, request] = [document.querySelectorAll(".rows:has(.sheet-grid)"), new XMLHttpRequest()];
  if (!forms.length) return;
  request.open("GET", `${location.pathname}${location.search || "?"}&_print=true`, false);
  request.send();
  const page = new DOMParser().parseFromString(request.responseText, "text/html");
  for (const form of forms) {
    const copy = Object.assign(document.createElement("div"), { className: "printed" });
    copy.append(...(page.getElementById(form.id)?.querySelectorAll(".table-scroll, .cut") ?? []));
    if (copy.firstChild) form.prepend(copy);
    addEventListener("afterprint", () => copy.remove(), { once: true });
  }
});
