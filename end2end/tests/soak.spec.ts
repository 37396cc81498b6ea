// Mixed requests for minutes on end, under which the server's memory must level off.
import { readFileSync } from "node:fs";
import { IS_LONG, test, times } from "../support/capped";
import { expectSound } from "../support/client";
import { ADMIN, expect } from "../support/fixtures";
import { example } from "../support/models";
import { picture } from "../support/pictures";

const ROUNDS = 160;

test("memory levels off under mixed requests", async ({ client, server }) => {
  test.skip(!IS_LONG, "it runs in make test-long");
  test.setTimeout(1_800_000);
  await client.ok("PUT", "model/helpdesk", example("helpdesk"));
  const fields = [
    { name: "text", kind: "long_text" },
    { name: "data", kind: "json" },
  ];
  await client.ok("PUT", "model/m", {
    module: "m",
    types: [{ name: "Memo", fields }],
    scripts: [{ name: "count", on: "action", code: 'find("Ticket").len()' }],
  });
  const [headers, image] = [
    { authorization: `Bearer ${client.token}`, accept: "text/html" },
    picture("", 900, 600).buffer,
  ];
  const open = async (path: string) => {
    const answer = await fetch(`${server.url}${path}`, { headers });
    expect([path, answer.status, (await answer.arrayBuffer()).byteLength > 0]).toEqual([path, 200, true]);
  };
  const chores = [
    async () => {
      const { id } = await client.ok("POST", "records/Memo", {
        text: "word ".repeat(20_000),
        data: times(40_000, (at) => at),
      });
      await client.ok("PATCH", `records/Memo/${id}`, { text: "short" });
      await open(`/t/Memo/${id}/history`);
      await client.ok("DELETE", `records/Memo/${id}`);
    },
    () => client.ok("POST", "records/Memo", Array(50).fill({ text: "few words" })),
    async () => open(`/api/files/${(await client.upload("a.png", image)).id}?thumbnail=true`),
    () =>
      Promise.all(
        [
          "/t/Ticket",
          "/t/Memo",
          "/d/overview",
          "/search?q=th",
          "/t/Ticket/export?format=xlsx",
          "/admin/audit",
        ].map(open),
      ),
    () => client.ok("POST", "actions/m/count", {}),
    () => client.ok("POST", "auth/login", { username: ADMIN.email, password: ADMIN.password }),
    (round: number) =>
      client.ok(
        "GET",
        `records/Ticket?${new URLSearchParams({ filter: `id > ${round}${" and id > 0".repeat(round % 20)}` })}`,
      ),
    () => fetch(`${server.url}/d/overview`, { headers, signal: AbortSignal.timeout(5) }).catch(() => {}),
  ];
  const megabytes: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    await Promise.all(chores.map((chore) => chore(round)));
    megabytes.push(
      Number(readFileSync(`/proc/${server.pid}/status`, "utf8").match(/RssAnon:\s+(\d+)/)?.[1]) >> 10,
    );
  }
  const medians = times(
    4,
    (quarter) =>
      megabytes.slice((quarter * ROUNDS) / 4, ((quarter + 1) * ROUNDS) / 4).sort((a, b) => a - b)[ROUNDS / 8],
  );
  console.log(`median megabytes in each quarter: ${medians}`);
  expect(medians[3]).toBeLessThan(1.15 * medians[2]);
  expect(medians[3]).toBeLessThan(1.4 * medians[1]);
  await expectSound(server);
});
