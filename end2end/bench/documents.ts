// Many invoices in one PDF: the time, and the server's peak memory.
import { example } from "../support/models";
import { pagesOf } from "../support/pdf";
import { Server } from "../support/server";
import { type Figures, ask, bearer, peakMegabytes, seconds } from "./measure";

export const INVOICES = 500;
const LINES = 10;
const USER = { username: "admin@example.com", password: "bench bench" };

export async function costOfInvoices(postgres?: string): Promise<Figures> {
  const server = new Server().prepare(postgres);
  server.run(["model", "apply", server.file("rental.json", JSON.stringify(example("rental")))]);
  server.run(["user", "add", USER.username, "--admin", "--password-stdin"], USER.password);
  try {
    const url = await server.launch();
    const headers = await bearer(url, USER);
    const call = async (type: string, body?: object) =>
      JSON.parse(
        await ask({ url: `${url}/api/records/${type}`, headers, body, status: body ? 201 : 200, holds: {} }),
      );
    const lines = Array.from({ length: LINES }, (_, n) => ({ name: `Hire of item ${n}`, price: n + 0.5 }));
    const [{ data }, ids] = [await call("Customer"), [] as number[]];
    while (ids.length < INVOICES) ids.push((await call("Invoice", { customer: data[0].id, lines })).id);
    let pdf = Buffer.alloc(0);
    const invoices = await seconds(async () => {
      const answer = await fetch(`${url}/t/Invoice/documents/invoice?_id=${ids.join("&_id=")}`, { headers });
      pdf = Buffer.from(await answer.arrayBuffer());
    });
    const whole = pagesOf(pdf).filter((page) => page.includes("Total £60.00"));
    if (whole.length !== INVOICES) throw new Error(`The PDF has ${whole.length} whole invoices`);
    return { invoices, invoicesMemory: peakMegabytes(server.pid) };
  } finally {
    await server.stop();
  }
}
