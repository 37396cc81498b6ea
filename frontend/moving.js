// Moves a card between a board's columns, and a bar along a calendar or a timeline. Each posts a form, and then shows
// the page as the server draws it. The build puts this file after screens.js.

const DAY = 24 * 60;
// A press that moves fewer pixels is a click.
const LEAST_DRAG = 4;
// A drag within so many pixels of the top or the bottom scrolls.
const SCROLL_EDGE = 48;

// Moves wait for each other, since each starts from where the last has left its record.
let lastMove = Promise.resolve();
const inTurn = (work) => (lastMove = lastMove.then(work, work));

// `texts` are the data of the board or the view. Gives the reason if it is refused.
async function post(address, form, texts) {
  const { response, page } = await fetchPage(address, { method: "POST", body: form }).catch(() => ({}));
  const region = dashboard ?? document.getElementById("records");
  const isDone = response?.ok && page.getElementById(region.id);
  await readAgain([region]).catch(() => {});
  if (!isDone) return reasonIn(page) ?? texts.unreachable;
  const notice = page.querySelector("aside.toast");
  document.querySelector(".toast")?.remove();
  // The outcome is what is announced, and the notice with its Undo is what is seen.
  notice?.querySelector("[role=status]").removeAttribute("role");
  if (notice) document.querySelector(".skip").after(notice);
  say(texts.moved, !notice);
}

function moveCard(form) {
  const [{ id }, texts] = [form.closest("li"), { ...form.closest(".lanes").dataset }];
  const laneOf = () => document.getElementById(id)?.closest("[data-lane]").dataset.lane;
  const [from, data] = [laneOf(), new FormData(form)];
  inTurn(async () => {
    const reason = await post(form.getAttribute("action"), data, texts);
    form.removeAttribute("aria-busy");
    form.reset();
    form.closest("details").open = false;
    document.querySelector(`#${id} .card-title`)?.focus();
    if (reason)
      say([from, undefined].includes(laneOf()) ? fill(texts.notMoved, { reason }) : texts.movedMeanwhile);
  });
}

// The card's list of the columns. On a wide board the server sends only the card's own.
function lanesOf(card) {
  const [select, lanes] = [card.querySelector(".mover select"), card.closest(".lanes").children];
  if (select.length < lanes.length) {
    const option = (lane) =>
      new Option(lane.ariaLabel, lane.dataset.lane, lane.contains(card), lane.contains(card));
    select.replaceChildren(...Array.from(lanes, option));
  }
  return select;
}
for (const name of ["focusin", "pointerdown"]) {
  addEventListener(name, ({ target }) => target.closest?.(".mover") && lanesOf(target.closest("li")));
}

const draggedCard = () => document.querySelector("[data-dragged]");
// Preventing the default is how an element says that it takes a drop.
function laneUnder(event) {
  const lane = event.target.closest?.("[data-lane]");
  if (!lane?.parentElement.contains(draggedCard())) return undefined;
  event.preventDefault();
  return lane;
}
addEventListener("dragstart", ({ target }) =>
  target.closest?.(".lane [draggable=true]")?.setAttribute("data-dragged", ""),
);
addEventListener("dragend", () => draggedCard()?.removeAttribute("data-dragged"));
addEventListener("dragover", laneUnder);
addEventListener("drop", (event) => {
  const [lane, card] = [laneUnder(event), draggedCard()];
  card?.removeAttribute("data-dragged");
  if (!lane || lane.contains(card)) return;
  const select = lanesOf(card);
  select.value = lane.dataset.lane;
  moveCard(select.form);
});
addEventListener("submit", (event) => {
  if (!event.target.closest(".mover")) return;
  event.preventDefault();
  moveCard(event.target);
});

// A date or a date-time as an input has it, so many minutes later on the wall clock.
function later(text, minutes) {
  const moment = new Date(`${text.includes("T") ? text : `${text}T00:00`}Z`);
  return new Date(moment.getTime() + 60_000 * minutes).toISOString().slice(0, text.length);
}

const mayChange = (bar, part) => bar.dataset.may.split(" ").includes(part);
const rowOf = (bar) => bar.closest(".track[data-row]");

// `edge` is "start" or "end" for a stretch. Neither end can be dragged past the other.
function placeAfter(bar, { minutes, edge, row }) {
  let { start, end } = bar.dataset;
  if (minutes && edge === "start" && mayChange(bar, "start")) {
    [start, end] = [[later(start, minutes), end || start].sort()[0], end || start];
  } else if (minutes && edge === "end" && mayChange(bar, "end")) {
    end = [start, later(end || start, minutes)].sort()[1];
  } else if (minutes && !edge && mayChange(bar, "start") && (!end || mayChange(bar, "end"))) {
    [start, end] = [later(start, minutes), end && later(end, minutes)];
  }
  return { start, end, row: (mayChange(bar, "row") ? (row ?? rowOf(bar)) : rowOf(bar))?.dataset.row ?? "" };
}

const isIdle = (bar, change) =>
  JSON.stringify(placeAfter(bar, change)) === JSON.stringify(placeAfter(bar, {}));

async function moveBar(bar, change) {
  if (isIdle(bar, change)) return;
  const [view, seen, wanted] = [bar.closest("[data-moves]"), placeAfter(bar, {}), placeAfter(bar, change)];
  const form = new URLSearchParams({ ...wanted, id: bar.dataset.id, _back: here() });
  for (const [part, text] of Object.entries(seen)) form.set(`seen_${part}`, text);
  const [{ id }, texts] = [bar.dataset, { ...view.dataset }];
  const reason = await post(texts.moves, form, texts);
  if (reason) say(fill(texts.notMoved, { reason }));
  view.querySelector(`.event[id][data-id="${id}"]`)?.focus({ preventScroll: true });
}

function elementAt(candidates, { clientX, clientY }) {
  return [...candidates].find((element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return clientX >= left && clientX < right && clientY >= top && clientY < bottom;
  });
}

// Each of these gives a function, which shows where the bar would land and tells what that would change.
function alongCalendar(bar, press) {
  const days = [...bar.closest(".days").children];
  const from = days.indexOf(elementAt(days, press));
  return (event) => {
    const target = elementAt(days, event);
    days.forEach((day) => day.toggleAttribute("data-target", day === target));
    return { minutes: target && from >= 0 ? DAY * (days.indexOf(target) - from) : 0 };
  };
}

function alongTimeline(bar, press, edge) {
  const [box, tracks] = [bar.parentElement, bar.closest(".tracks")];
  const [x, width] = ["x", "width"].map((name) => parseFloat(box.getAttribute(name)));
  const [length, step] = [Number(tracks.dataset.minutes), Number(bar.closest("[data-step]").dataset.step)];
  const rows = edge || !mayChange(bar, "row") ? [] : tracks.querySelectorAll(".track[data-row]");
  return (event) => {
    const share = (event.clientX - press.clientX) / box.parentElement.getBoundingClientRect().width;
    const [minutes, row] = [step * Math.round((share * length) / step), elementAt(rows, event)];
    const by = (100 * minutes) / length;
    box.setAttribute("x", `${edge === "end" ? x : x + by}%`);
    box.setAttribute("width", `${Math.max(0.5, width + ({ start: -by, end: by }[edge] ?? 0))}%`);
    rows.forEach((other) => other.toggleAttribute("data-target", other === row && row !== rowOf(bar)));
    return { minutes, row };
  };
}

// Calls `move` for each step of a drag that has begun with `press`, and then `end` with whether it was let go.
function drag(press, move, end) {
  const [stop, box] = [new AbortController(), press.target.closest(".timeline-scroll")];
  let [hasMoved, last] = [false, press];
  const scrolling = setInterval(() => {
    const { top = 0, bottom = innerHeight } = box?.getBoundingClientRect() ?? {};
    const by =
      Math.min(0, last.clientY - top - SCROLL_EDGE) + Math.max(0, last.clientY - bottom + SCROLL_EDGE);
    if (!by || Math.abs(last.clientY - press.clientY) < SCROLL_EDGE / 2) return;
    (box ?? window).scrollBy(0, by / 2);
    move(last);
  }, 30);
  const finish = (isLetGo) => {
    stop.abort();
    clearInterval(scrolling);
    if (!hasMoved) return;
    // The release would also click what was dragged.
    addEventListener("click", (click) => click.preventDefault(), {
      capture: true,
      signal: AbortSignal.timeout(0),
    });
    end(isLetGo);
  };
  const listen = (name, handle) => addEventListener(name, handle, { signal: stop.signal });
  listen("pointermove", (event) => {
    hasMoved ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) >= LEAST_DRAG;
    if (hasMoved) move((last = event));
  });
  listen("pointerup", () => finish(true));
  listen("pointercancel", () => finish(false));
  listen("keydown", ({ key }) => key === "Escape" && finish(false));
}

// A finger scrolls the view, so on a touch screen the dates are changed on the record's page.
addEventListener("pointerdown", (press) => {
  const bar = press.target.closest?.('.event[data-may]:not([data-may=""])');
  if (!bar || press.pointerType === "touch" || !isPlain(press)) return;
  const { edge } = press.target.dataset;
  const follow = (bar.closest(".tracks") ? alongTimeline : alongCalendar)(bar, press, edge);
  let change;
  const move = (event) => {
    bar.setAttribute("data-moving", "");
    change = follow(event);
  };
  drag(press, move, (isLetGo) =>
    inTurn(async () => {
      if (!isLetGo || isIdle(bar, { ...change, edge })) change = follow(press);
      document.querySelectorAll("[data-target]").forEach((it) => it.removeAttribute("data-target"));
      await moveBar(bar, { ...change, edge });
      bar.removeAttribute("data-moving");
    }),
  );
});

addEventListener("keydown", (event) => {
  const view = event.target.closest?.(".event[data-may]")?.closest("[data-moves]");
  const [across, down] =
    { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
  if (!view || !event.shiftKey || across === undefined) return;
  event.preventDefault();
  const { id } = event.target.dataset;
  inTurn(() => {
    const bar = view.querySelector(`.event[id][data-id="${id}"]`);
    if (!bar) return undefined;
    const minutes = across * Number(view.dataset.step) + (bar.closest(".days") ? down * 7 * DAY : 0);
    const row = down ? rowOf(bar)?.[down < 0 ? "previousElementSibling" : "nextElementSibling"] : undefined;
    return moveBar(bar, { minutes, row, edge: event.ctrlKey || event.metaKey ? "end" : undefined });
  });
});
