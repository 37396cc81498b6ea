// Loads the wasm and wakes each island. The build fills in the content-hashed addresses.
// A file rather than Leptos's inline script, so that the content security policy can forbid those.
import load, * as exported from "BINDINGS_URL";

// Until it wakes, a picker is a list, which would swallow what is typed into it.
function keepTyped({ target, key, ctrlKey, metaKey }) {
  const picker = target.closest(".picker");
  if (!picker || ctrlKey || metaKey) return;
  const typed = picker.dataset.typed ?? "";
  picker.dataset.typed =
    key === "Backspace" ? typed.slice(0, -1) : typed + ([...key].length === 1 ? key : "");
}
addEventListener("keydown", keepTyped);

// The grid has a wasm of its own. On a phone a list stays as the server drew it, and shows as cards.
function claimTables(root) {
  const islands = matchMedia("(width >= 40rem)").matches
    ? [...root.querySelectorAll(".rows .grid-island")]
    : [];
  islands.forEach((island) => (island.closest(".rows").dataset.grid = ""));
  return islands.map((island) => island.closest("leptos-island"));
}
async function loadGrid() {
  const module = await import("GRID_BINDINGS_URL");
  await module.default({ module_or_path: "GRID_WASM_URL" });
  module.hydrate();
  return module;
}
let gridModule;
async function gridFor(islands) {
  try {
    return islands.length ? await (gridModule ??= loadGrid()) : {};
  } catch {
    islands.forEach((island) => delete island.closest(".rows").dataset.grid);
    return {};
  }
}
// Leaflet is loaded once the page has a map, which may be long after the page itself.
const maps = document.getElementsByTagName("typeloom-map");
const mapWatch = new MutationObserver(loadMaps);
function loadMaps() {
  if (!maps.length) return;
  mapWatch.disconnect();
  import("MAP_URL");
}
mapWatch.observe(document.body, { childList: true, subtree: true });
loadMaps();

const tables = claimTables(document);
const grid = gridFor(tables);

await load({ module_or_path: "WASM_URL" });
removeEventListener("keydown", keepTyped);
exported.hydrate();
// Leptos ends an island's name with a hash of its source's path. Under `cargo install`, the server's
// compiler sees other paths than the wasm's does, so the hashes are left out of the match.
const bare = (name) => name.replace(/_\d+$/, "");
function wake(islands, module) {
  const starts = new Map(Object.entries(module).map(([name, start]) => [bare(name), start]));
  for (const island of islands) starts.get(bare(island.dataset.component))?.(island);
}
wake(document.querySelectorAll("leptos-island"), exported);
// Sent by a part of another page that has been put into this one.
addEventListener("typeloom-arrived", async ({ target }) => {
  wake(target.querySelectorAll("leptos-island"), exported);
  const arrived = claimTables(target);
  wake(arrived, await gridFor(arrived));
});
wake(tables, await grid);
document.documentElement.dataset.awake = "";
