// Work on many records at once, on a module of its own: imports, exports, an undo, a cascade, and a long list of links.
import { Server } from "../support/server";
import { type Figures, type Request, ask, bearer, peakMegabytes, seconds } from "./measure";
import { STATUSES } from "./tickets";

/** The name of each figure, and its row in the report. */
export const BULK = {
  bulkImport: "An import",
  bulkHooked: "An import with a hook",
  bulkExport: "An export, sorted by a choice",
  bulkRoles: "An export by a user with 50 roles, each with a rule through a link and a hidden field",
  bulkForm: "The form of a record that links to a fifth of them",
  bulkLink: "Saving that record",
  bulkCascade: "A cascade",
  bulkUndo: "Undoing an import",
};
/** It has so many times fewer records than there are tickets. */
export const FEWER = 10;
const [ROLES, PASSWORD] = [50, "bench bench"];

function module(hasHook: boolean): string {
  const notes = ["a", "b", "c", "d", "e"].map((name) => ({ name, kind: "text" }));
  const fields = [
    { name: "name", kind: "text" },
    { name: "status", kind: "choice", choices: STATUSES },
    { name: "shelf", kind: "integer" },
    { name: "box", kind: "link", to: "Box", on_delete: "cascade" },
    ...notes,
  ];
  const role = (_: unknown, n: number): object => ({
    name: `r${n}`,
    grants: [
      { type: "Part", read: `shelf = ${n} and box.name = 'First'`, hide: [notes[n % notes.length].name] },
    ],
  });
  const hook = { name: "tidy", on: "before_save", type: "Part", code: 'record.a = "seen"' };
  return JSON.stringify({
    module: "bulk",
    types: [
      { name: "Box", fields: [{ name: "name", kind: "text", unique: true }] },
      { name: "Part", fields },
      { name: "Kit", fields: [{ name: "parts", kind: "link", to: "Part", many: true }] },
    ],
    roles: Array.from({ length: ROLES }, role),
    scripts: hasHook ? [hook] : [],
  });
}

export async function timeBulk(size: number, postgres?: string): Promise<Figures> {
  const [server, figures] = [new Server().prepare(postgres), {} as Figures];
  const apply = (hasHook: boolean) =>
    server.run(["model", "apply", server.file("bulk.json", module(hasHook))]);
  const signIn = async (name: string, powers: string[]): Promise<Request["headers"]> => {
    const body = { username: `${name}@example.com`, password: PASSWORD };
    server.run(["user", "add", body.username, ...powers, "--password-stdin"], PASSWORD);
    return bearer(server.url, body);
  };
  const importInto = (box: string): Promise<number> => {
    const part = (_: unknown, n: number) =>
      `Part ${n},${STATUSES[n % STATUSES.length]},${n % ROLES},${box}\n`;
    const file = server.file(
      "Part.csv",
      `name,status,shelf,box\n${Array.from({ length: size }, part).join("")}`,
    );
    return seconds(async () => {
      const { status, log } = await server.begin(["import", file]).ended;
      if (status !== 0) throw new Error(log);
    });
  };
  try {
    apply(false);
    const url = await server.launch();
    const admin = await signIn("admin", ["--admin"]);
    const ruled = await signIn("many", Array.from({ length: ROLES }, (_, n) => ["--role", `r${n}`]).flat());
    const send = async (path: string, more: Partial<Request> = {}): Promise<string> =>
      ask({ url: url + path, headers: admin, holds: {}, ...more });
    const create = async (type: string, body: object): Promise<number> =>
      JSON.parse(await send(`/api/records/${type}`, { body, status: 201 })).id;
    const [box] = [await create("Box", { name: "First" }), await create("Box", { name: "Second" })];

    figures.bulkImport = await importInto("First");
    const [exported, holds] = ["/t/Part/export?format=csv", { ",Part ": size }];
    figures.bulkExport = await seconds(() => send(`${exported}&sort=status`, { holds }));
    figures.bulkRoles = await seconds(() => send(exported, { holds, headers: ruled }));

    const first = JSON.parse(await send("/api/records/Part?sort=id&limit=1")).data[0].id;
    const parts = Array.from({ length: size / 5 }, (_, n) => first + n);
    const kit = await create("Kit", { parts: parts.slice(1) });
    figures.bulkForm = await seconds(() => send(`/t/Kit/${kit}/edit`, { holds: { "</html>": 1 } }));
    figures.bulkLink = await seconds(() =>
      send(`/api/records/Kit/${kit}`, { method: "PATCH", body: { parts } }),
    );
    await send(`/api/records/Kit/${kit}`, { method: "PATCH", body: { parts: [] } });
    figures.bulkCascade = await seconds(() =>
      send(`/api/records/Box/${box}`, { method: "DELETE", status: 204 }),
    );

    apply(true);
    figures.bulkHooked = await importInto("Second");
    apply(false);
    const [change] = JSON.parse(await send("/api/changes?limit=1")).data;
    const undone = { body: {}, holds: { [`"deleted":${size},`]: 1 } };
    figures.bulkUndo = await seconds(() => send(`/api/changes/${change.id}/undo`, undone));
    return { ...figures, bulkMemory: peakMegabytes(server.pid) };
  } finally {
    await server.stop();
  }
}
