// A dashboard's filters, choices and links apply without leaving the page: the address is changed, and the page is read
// from there. The build puts moving.js and composing.js after this file.
import { fetchPage, morph, readAgain, refreshAll } from "LIVE_URL";

// Arrow keys pass many rows on their way to the one that is meant.
const CHOICE_PAUSE = 150;

const dashboard = document.getElementById("widgets");
const here = () => location.pathname + location.search;
const isPlain = (event) =>
  !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey || event.button);
const fill = (template, values) => template.replace(/\{(\w+)\}/g, (_, name) => values[name]);

function say(text, isSeen = true) {
  const line = document.getElementById("outcome");
  line.textContent = text;
  line.toggleAttribute("data-unseen", !isSeen);
}

// Why a page came in place of the expected one.
function reasonIn(page) {
  const said = ["main .error", "main .alert", "main .empty p", "h1"].map((it) => page?.querySelector(it));
  return said.find(Boolean)?.textContent;
}

let choosing;
async function goTo(address) {
  clearTimeout(choosing);
  const url = new URL(address, location.href);
  if (url.pathname + url.search === here()) return;
  history.replaceState(null, "", url);
  dashboard.setAttribute("aria-busy", "true");
  const isRead = await readAgain([dashboard]).catch(() => false);
  if (location.href !== url.href) return;
  dashboard.removeAttribute("aria-busy");
  // Figures for the earlier filters must not pass for those of these.
  if (!isRead) location.reload();
  markChosen();
  keepFresh();
}

function applyFilters(form) {
  // A date has a year of one digit while it is being typed.
  if ([...form.querySelectorAll("[type=date]")].some((input) => input.value.startsWith("0"))) return;
  const isWanted = ([name, value]) => value !== "" && (name === "_full" || !name.startsWith("_"));
  const query = new URLSearchParams([...new FormData(form)].filter(isWanted));
  goTo(location.pathname + (query.size ? `?${query}` : ""));
}

function choose(widget, id) {
  const url = new URL(location.href);
  const isVoid = (name) => /\.(after|before)$/.test(name) && !name.startsWith(`${widget.id}.`);
  [...url.searchParams.keys()].filter(isVoid).forEach((name) => url.searchParams.delete(name));
  url.searchParams.set(widget.dataset.selects, id);
  goTo(url);
}

const idOfRow = (row) => row?.dataset.record?.split("/").pop();

// The server marks the chosen record everywhere but in a grid, which draws its own rows.
function markChosen() {
  for (const row of dashboard.querySelectorAll("[data-selects] .sheet-grid tbody tr")) {
    const chosen = new URLSearchParams(location.search).get(row.closest("[data-selects]").dataset.selects);
    if (chosen && idOfRow(row) === chosen) row.setAttribute("aria-current", "true");
    else row.removeAttribute("aria-current");
  }
}

// The row of a grid's active cell is the chosen one.
function followCursor() {
  let active;
  new MutationObserver(() => {
    markChosen();
    const widget = document.activeElement?.closest("[data-selects]");
    const id = idOfRow(widget?.querySelector("td[data-active]")?.parentElement);
    if (!id || id === active) return;
    active = id;
    clearTimeout(choosing);
    choosing = setTimeout(() => choose(widget, id), CHOICE_PAUSE);
  }).observe(dashboard, { subtree: true, childList: true, attributeFilter: ["data-active", "data-record"] });
}

function followClick(event) {
  const link = event.target.closest("a[href]");
  const [widget, row] = ["[data-selects]", ".sheet-grid tr"].map((it) => event.target.closest(it));
  if (event.defaultPrevented || !isPlain(event)) return;
  if (widget && idOfRow(row) && (!link || link.closest(".title"))) {
    if (link) event.preventDefault();
    return choose(widget, idOfRow(row));
  }
  const isHere = link?.origin === location.origin && link.pathname === location.pathname;
  if (!isHere || link.hash || "reloads" in link.dataset) return;
  event.preventDefault();
  if (link.id === "full-screen") fillScreen(link.search.includes("_full="));
  goTo(link.href);
}

// Where the browser refuses, the page still has the whole window.
function fillScreen(isWanted) {
  if (isWanted) document.documentElement.requestFullscreen?.().catch(() => {});
  else if (document.fullscreenElement) document.exitFullscreen();
}

let refreshing;
function keepFresh() {
  clearInterval(refreshing);
  const seconds = Number(dashboard.dataset.refresh);
  if (seconds) refreshing = setInterval(refreshAll, 1000 * seconds);
}

if (dashboard) {
  for (const name of ["input", "change", "submit"]) {
    dashboard.addEventListener(name, (event) => {
      const form = event.target.closest(".board-filters");
      if (form && name === "submit") event.preventDefault();
      // A picker's inputs have their new values only after its event.
      if (form) setTimeout(applyFilters, 0, form);
    });
  }
  dashboard.addEventListener("click", followClick);
  dashboard.addEventListener("typeloom-chosen", (event) =>
    choose(event.target.closest("[data-selects]"), event.detail),
  );
  document.addEventListener("fullscreenchange", () => {
    if (!document.fullscreenElement && dashboard.matches(".full"))
      goTo(document.getElementById("full-screen").href);
  });
  followCursor();
  keepFresh();
}
