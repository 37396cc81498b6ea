// Makes a part of this page equal to that of a newer copy, and keeps every node that it can. So the focus, the
// scroll positions, what is open and what is being typed all stay. The build puts this file before live.js.

// Scripts and the user set these, so the newer copy knows nothing of them.
const OWN_ATTRIBUTES = ["open", "aria-busy", "data-changed", "data-dragged"];

export function morph(shown, newer) {
  const focused = document.activeElement;
  const known = new Map([...shown.querySelectorAll("[id]")].map((element) => [element.id, element]));
  const charts = [...shown.querySelectorAll("canvas")];
  const arrived = [];
  morphElement(shown, newer, known, arrived);
  for (const canvas of charts) if (!canvas.isConnected) window.Chart?.getChart(canvas)?.destroy();
  for (const island of arrived) wakeIsland(island);
  // An element that is moved, such as a card, loses the focus.
  if (focused?.isConnected && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

function morphElement(shown, newer, known, arrived) {
  if (shown.matches("[data-grid], [data-editing], [data-kept], leptos-island") || isBeingEdited(shown))
    return;
  if (shown.matches("form[data-changed]")) {
    for (const [old, field] of followPresets(shown, newer)) {
      // A short form has such a link only while it is preset.
      const added = () =>
        shown.insertBefore(field.cloneNode(), shown.querySelector(":scope > .form-actions"));
      if (field) morphElement(old ?? added(), field, known, arrived);
      else old?.remove();
    }
    return;
  }
  for (const name of new Set([...shown.getAttributeNames(), ...newer.getAttributeNames()])) {
    const value = newer.getAttribute(name);
    if (OWN_ATTRIBUTES.includes(name) || value === shown.getAttribute(name)) continue;
    if (value === null) shown.removeAttribute(name);
    else shown.setAttribute(name, value);
  }
  const wanted = [...newer.childNodes];
  const spare = [...shown.childNodes].filter((node) => !node.id);
  const twins = wanted.map((node) => (node.id ? known.get(node.id) : takeTwin(spare, node)));
  const kept = twins.map((twin, at) => (twin && isSameKind(twin, wanted[at]) ? twin : undefined));
  // Removing comes first, since the nodes that stay then need not be moved.
  for (const node of [...shown.childNodes]) if (!kept.includes(node)) node.remove();
  wanted.forEach((node, at) => {
    const isNew = !kept[at] || kept[at].contains(shown);
    const placed = isNew ? document.importNode(node, node.localName === "leptos-island") : kept[at];
    if (shown.childNodes[at] !== placed) shown.insertBefore(placed, shown.childNodes[at] ?? null);
    if (node.nodeType !== Node.ELEMENT_NODE) {
      if (placed.data !== node.data) placed.data = node.data;
    } else if (isNew && node.localName === "leptos-island") {
      placed.replaceChildren(...document.importNode(node, true).childNodes);
      arrived.push(placed);
    } else {
      morphElement(placed, node, known, arrived);
    }
  });
}

// A form that is being filled in keeps its values, but for the links that its page now presets to other records.
// Gives those fields in both copies.
function followPresets(...forms) {
  const [before, after] = forms.map((form) => form.getAttribute("action") ?? "");
  if (before === after) return [];
  forms[0].setAttribute("action", after);
  const presets = [before, after].flatMap((it) => new URL(it, location.href).searchParams.getAll("_preset"));
  const changed = presets.filter((it) => presets.indexOf(it) === presets.lastIndexOf(it));
  return [...new Set(changed.map((it) => it.split("=")[0]))].map((name) =>
    forms.map((form) => form.querySelector(`[id$="-${name}"]`)?.closest(".entry")),
  );
}

// Finds the node without an id that stands for the same thing.
function takeTwin(spare, node) {
  const at = spare.findIndex((other) => isSameKind(other, node) && keyOf(other) === keyOf(node));
  return at < 0 ? undefined : spare.splice(at, 1)[0];
}

// A part that holds a grid goes by that grid, so that a section which comes or goes cannot be taken for it.
function keyOf(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return "";
  const grid = node.querySelector(".records[id]");
  return [node.classList[0], node.dataset?.lane, node.getAttribute("name"), grid && `grid ${grid.id}`].join();
}

// An island cannot take new properties, so it is made anew when they change.
function isSameKind(shown, newer) {
  if (shown.nodeName !== newer.nodeName) return false;
  if (shown.localName !== "leptos-island") return true;
  return shown.dataset.props === newer.dataset.props || shown.contains(document.activeElement);
}

function isBeingEdited(element) {
  return element === document.activeElement && element.matches("input, textarea, select, [contenteditable]");
}

// boot.js wakes the islands inside an element that sends the event, so the island gets a holder for a moment.
function wakeIsland(element) {
  const holder = document.createElement("div");
  element.replaceWith(holder);
  holder.append(element);
  holder.dispatchEvent(new Event("typeloom-arrived", { bubbles: true }));
  holder.replaceWith(...holder.childNodes);
}
