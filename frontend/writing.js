// Inserts things into a text where its cursor stands: a user's name after an `@` in a form with `data-mentions`,
// and a field from a select that is named as the text with `.insert`. Without this, the server does both.

const MAX_OFFERS = 8;
const list = Object.assign(document.createElement("ul"), {
  id: "mention-offers",
  className: "mention-offers",
});
list.setAttribute("role", "listbox");
// The text whose offers are shown, where its `@` stands, and the users that are offered.
let open;
let asked = 0;

const wordsOf = (text) => text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];

function insert(text, from, to, inserted) {
  text.focus();
  text.setRangeText(inserted, from, to, "end");
  text.dispatchEvent(new Event("change", { bubbles: true }));
}

function close() {
  asked += 1;
  for (const name of ["aria-controls", "aria-activedescendant"]) open?.text.removeAttribute(name);
  open = undefined;
  list.remove();
}

async function offer(text) {
  const typed = text.value.slice(0, text.selectionStart).match(/(?<![\p{L}\p{N}])@([^\s@]*(?: [^\s@]+)?)$/u);
  if (!typed) return close();
  // Until the answer comes, Enter must not pick a user who fitted only what was typed before.
  const isStillOffered = (user) =>
    wordsOf(typed[1]).every((word) => wordsOf(user._title).some((it) => it.startsWith(word)));
  show(text, typed.index, open?.users.filter(isStillOffered) ?? []);
  const own = (asked += 1);
  const query = new URLSearchParams({ search: typed[1], fields: "id", sort: "_title", limit: MAX_OFFERS });
  const users = await fetch(`${text.form.dataset.mentions}?${query}`).then(
    async (response) => (response.ok ? (await response.json()).data : []),
    () => [],
  );
  if (own === asked) show(text, typed.index, users);
}

function show(text, from, users) {
  if (!users.length || document.activeElement !== text) return close();
  open = { text, from, users, active: 0 };
  list.ariaLabel = text.form.dataset.mentionsLabel;
  list.replaceChildren(
    ...users.map((user, at) => {
      const option = Object.assign(document.createElement("li"), {
        id: `mention-${at}`,
        textContent: user._title,
      });
      option.setAttribute("role", "option");
      // A click would take the focus out of the text first.
      option.onpointerdown = (event) => (event.preventDefault(), pick(at));
      return option;
    }),
  );
  text.after(list);
  text.setAttribute("aria-controls", list.id);
  activate(0);
}

function activate(at) {
  open.active = (at + open.users.length) % open.users.length;
  [...list.children].forEach((option, index) => (option.ariaSelected = index === open.active));
  open.text.setAttribute("aria-activedescendant", list.children[open.active].id);
}

function pick(at) {
  const { text, from, users } = open;
  close();
  insert(text, from, text.selectionStart, `@${users[at]._title} `);
  // It tells apart two users of one name.
  text.form.append(
    Object.assign(document.createElement("input"), { type: "hidden", name: "mentions", value: users[at].id }),
  );
}

const KEYS = {
  ArrowDown: () => activate(open.active + 1),
  ArrowUp: () => activate(open.active - 1),
  Enter: () => pick(open.active),
  Tab: () => pick(open.active),
  Escape: close,
};

addEventListener("input", ({ target }) => target.matches("[data-mentions] textarea") && offer(target));
addEventListener("focusout", close);
addEventListener(
  "keydown",
  (event) => {
    if (event.isComposing || !event.target.matches(".comment-form textarea")) return;
    const isSending = event.key === "Enter" && (event.ctrlKey || event.metaKey);
    const act = isSending ? () => event.target.form.requestSubmit() : open && KEYS[event.key];
    if (!act) return;
    event.preventDefault();
    act();
  },
  true,
);
addEventListener("change", ({ target }) => {
  const text =
    target.matches("select[name$='.insert']") &&
    target.form.elements[target.name.slice(0, -".insert".length)];
  if (!text || !target.value) return;
  insert(text, text.selectionStart, text.selectionEnd, target.value);
  target.value = "";
});
