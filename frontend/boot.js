// Loads the wasm and wakes each island. The build fills in the two content-hashed addresses.
// A file rather than Leptos's inline script, so that the content security policy can forbid those.
import load, * as exported from "BINDINGS_URL";

await load({ module_or_path: "WASM_URL" });
exported.hydrate();
for (const island of document.querySelectorAll("leptos-island")) {
  exported[island.dataset.component](island);
}
document.documentElement.dataset.awake = "";
