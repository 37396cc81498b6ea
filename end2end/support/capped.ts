// Tests on a server that cannot have more than 500 MB, with two threads for its requests.
import { Client } from "./client";
import { test as base } from "./fixtures";

export const CAP = ["prlimit", `--data=${500 << 20}`];
/** `make test-long` uses the sizes at which faults were first seen. They are too slow for each run of an unoptimised server. */
export const IS_LONG = !!process.env.TYPELOOM_TEST_LONG;

export const test = base.extend<{ client: Client }>({
  wrapper: async ({}, use) => use(["env", "TOKIO_WORKER_THREADS=2", ...CAP]),
  client: async ({ server }, use) => use(await Client.of(server)),
});

export const refused = (status: number, cause: RegExp) => ({
  status,
  detail: base.expect.stringMatching(cause),
});
export const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));
