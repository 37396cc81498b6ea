// The OpenAPI document, and the API page.
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import openapiTS, { type OpenAPI3, astToString } from "openapi-typescript";
import { ADMIN, awake, expect, test } from "../support/fixtures";
import { KINDS, example } from "../support/models";
import { ROOT } from "../support/server";

const CLIENT = `
import createClient from "openapi-fetch";
import type { paths } from "./schema.js";

const api = createClient<paths>({ baseUrl: "URL" });
const login = await api.POST("/api/auth/login", { body: LOGIN });
const headers = { authorization: "Bearer " + login.data?.access_token };
await api.POST("/api/records/Post", { headers, body: { title: "Typed", author: { name: "Compiler" } } });
// @ts-expect-error A post needs a title.
const refused = await api.POST("/api/records/Post", { headers, body: { views: 1 } });
const query = { filter: "author.name = 'Compiler'", limit: 5 };
const { data } = await api.GET("/api/records/Post", { headers, params: { query } });
const titles: (string | null | undefined)[] | undefined = data?.data.map((post) => post.title);
console.log(JSON.stringify([titles, refused.error?.errors?.[0].field]));
`;

test("a client typed from the OpenAPI document creates and lists records", async ({
  api,
  server,
  postgres,
}) => {
  test.skip(!!postgres, "the document is the same on either database");
  await api.apply(example("blog"));
  await api.apply(KINDS);
  const [cwd, modules] = [join(server.data, "client"), join(ROOT, "end2end/node_modules")];
  mkdirSync(cwd);
  symlinkSync(modules, join(cwd, "node_modules"));
  writeFileSync(
    join(cwd, "schema.d.ts"),
    astToString(await openapiTS(await api.call<OpenAPI3>("GET", "openapi.json"))),
  );
  const login = JSON.stringify({ username: ADMIN.email, password: ADMIN.password });
  writeFileSync(join(cwd, "client.mts"), CLIENT.replace("URL", server.url).replace("LOGIN", login));
  const flags =
    "--strict --skipLibCheck --module esnext --moduleResolution bundler --target es2022 --types openapi-fetch";
  const run = (command: string, ...args: string[]) => execFileSync(command, args, { cwd, encoding: "utf8" });
  run(join(modules, ".bin/tsc"), ...flags.split(" "), "client.mts");
  expect(JSON.parse(run(process.execPath, "client.mjs"))).toEqual([["Typed"], "title"]);
});

test("each example on the API page can be sent", async ({ page, api }) => {
  await api.apply(example("lending"));
  const answers = {
    Loan: [200, 200, 200, 200, 200, 201, 200, 204, 200],
    Client: [200, 200, 200, 200, 200, 200],
  };
  for (const [type, statuses] of Object.entries(answers)) {
    await page.goto(`/developers?type=${type}`);
    await awake(page);
    const examples = page.locator(".api-example");
    await expect(examples).toHaveCount(statuses.length);
    for (const [at, status] of statuses.entries()) {
      await examples.nth(at).getByRole("button", { name: "Send" }).click();
      await expect(examples.nth(at).locator("output")).toHaveText(new RegExp(`^${status}`));
    }
  }
  await expect(page.locator("output").last()).toContainText('"result": "Closed 3 loans"');
});
