// Loads the wasm and wakes each island. The build fills in the two content-hashed addresses.
// A file rather than Leptos's inline script, so that the content security policy can forbid those.
import load, * as exported from "BINDINGS_URL";

await load({ module_or_path: "WASM_URL" });
exported.hydrate();
function wake(root) {
  for (const island of root.querySelectorAll("leptos-island")) {
    exported[island.dataset.component](island);
  }
}
wake(document);
// Sent by a part of another page that has been put into this one.
addEventListener("typeloom-arrived", (event) => wake(event.target));
document.documentElement.dataset.awake = "";
