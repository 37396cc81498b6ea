// Holds one connection to /api/events for all tabs, as a shared worker. Without those, each tab runs it as its own worker.
//
// A tab sends `{types, since}`, with no types when it leaves. It is greeted with `{}`, and sent `{type}` for a change, `{reset: true}`
// when it must read everything again, and `{state}`, which is "open", "lost" or "signedOut".

// The server says something every ten seconds.
const SILENCE = 25_000;
const FIRST_RETRY = 250;
const LAST_RETRY = 4000;
// An address with more names than this would be too long, so all types are followed.
const MAX_NAMES = 100;

const tabs = new Map();
let connection, retry;
let failures = 0;
// The earliest moment from which a tab that has just come needs the changes.
let since;

function tell(message) {
  for (const tab of tabs.keys()) tab.postMessage(message);
}

function welcome(tab) {
  tab.postMessage({});
  tab.onmessage = ({ data }) => {
    if (data.types.length) tabs.set(tab, data.types);
    else tabs.delete(tab);
    if (!data.types.length && tabs.size) return;
    if (!since || parseInt(data.since) < parseInt(since)) since = data.since;
    // Connecting anew also takes up a new sign-in.
    connect();
  };
}

async function connect() {
  connection?.abort();
  clearTimeout(retry);
  const own = (connection = new AbortController());
  if (!tabs.size) return;
  const status = await listen(own).catch(() => 0);
  if (own !== connection) return;
  failures += 1;
  // A stream also ends when a proxy is restarted, which is worth no notice if the next attempt works.
  if (failures > 1) tell({ state: status === 401 ? "signedOut" : "lost" });
  const pause = Math.min(FIRST_RETRY * 2 ** (failures - 1), LAST_RETRY);
  retry = setTimeout(connect, pause * (0.5 + Math.random() / 2));
}

// Gives the answer's status when the stream has ended.
async function listen(own) {
  const names = new Set([...tabs.values()].flat());
  const asked = names.size > MAX_NAMES ? ["*", ...[...names].filter((name) => name[0] === "_")] : [...names];
  const query = new URLSearchParams(asked.map((name) => ["type", name]));
  query.set("skip_unknown", "true");
  if (since && !failures) query.set("since", since);
  const unlessSilent = (waiting) => {
    const timer = setTimeout(() => own.abort(), SILENCE);
    return waiting.finally(() => clearTimeout(timer));
  };
  const response = await unlessSilent(
    fetch(`/api/events?${query}`, { signal: own.signal, cache: "no-store" }),
  );
  if (!response.ok) return response.status;
  tell({ state: "open", reset: failures > 0 });
  failures = 0;
  since = undefined;
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let unread = ""; ;) {
    const { value, done } = await unlessSilent(reader.read());
    if (done) return response.status;
    const events = (unread + value).split("\n\n");
    unread = events.pop();
    for (const event of events) {
      const [, name, data] = event.match(/^event: (\w+)\ndata: (.*)/) ?? [];
      if (name) tell(name === "change" ? { type: JSON.parse(data).type } : { reset: true });
    }
  }
}

if ("onconnect" in self) self.onconnect = ({ ports }) => welcome(ports[0]);
else welcome(self);
