// Loads the wasm and wakes each island. The build fills in the two content-hashed addresses.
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
await load({ module_or_path: "WASM_URL" });
removeEventListener("keydown", keepTyped);
exported.hydrate();
// Leptos ends an island's name with a hash of its source's path. Under `cargo install`, the server's
// compiler sees other paths than the wasm's does, so the hashes are left out of the match.
const bare = (name) => name.replace(/_\d+$/, "");
const islands = new Map(Object.entries(exported).map(([name, start]) => [bare(name), start]));
function wake(root) {
  for (const island of root.querySelectorAll("leptos-island")) {
    islands.get(bare(island.dataset.component))(island);
  }
}
wake(document);
// Sent by a part of another page that has been put into this one.
addEventListener("typeloom-arrived", (event) => wake(event.target));
document.documentElement.dataset.awake = "";
