// Documents as PDFs, which are read back with Poppler. With SCREENSHOTS set to a folder, their pages are saved there too.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import type { Api } from "../support/api";
import { Editor } from "../support/editor";
import { ADMIN, awake, expect, useScripts } from "../support/fixtures";
import { type Mailbox, test } from "../support/mailbox";
import { example } from "../support/models";
import { pagesOf, savePictures, scanned } from "../support/pdf";
import { colleague, submit } from "../support/people";

const money = { kind: "decimal", scale: 2, widget: "money", currency: "€" };
const TYPES = [
  {
    name: "Order",
    line_items: ["lines"],
    fields: [
      { name: "name", kind: "text" },
      { name: "note", kind: "long_text" },
      { name: "day", kind: "date" },
      { name: "cost", ...money },
    ],
  },
  {
    name: "Line",
    fields: [
      { name: "order", kind: "link", to: "Order", inverse: "lines" },
      { name: "name", kind: "text" },
      { name: "count", kind: "integer" },
      { name: "price", ...money },
    ],
  },
];
const SLIP = {
  name: "slip",
  type: "Order",
  blocks: [
    { kind: "text", text: "# Order {name}\n{note}\n{day}\nCost: {cost}" },
    {
      kind: "table",
      rows: "lines",
      columns: ["name", "count", "price"],
      totals: ["sum(count)", { value: "sum(count * price)", label: "Due" }],
    },
    { kind: "page_number" },
  ] as object[],
};
const shop = (slip: object = {}, roles: object[] = []) => ({
  module: "shop",
  types: TYPES,
  roles,
  documents: [{ ...SLIP, ...slip }],
});

async function printed(page: Page, address: string, picture?: string): Promise<string[]> {
  const response = await page.request.get(address);
  expect(response.headers()["content-type"], await response.text()).toBe("application/pdf");
  if (picture && process.env.SCREENSHOTS)
    savePictures(await response.body(), join(process.env.SCREENSHOTS, picture));
  return pagesOf(await response.body());
}

/** Waits for the mail to an address, and gives it with the text of its PDF's first page. */
async function mailTo(box: Mailbox, address: string): Promise<{ text: string; attached: string }> {
  const letter = () => box.letters.find(({ to }) => to.includes(address));
  await expect.poll(letter).toBeDefined();
  const { text } = letter()!;
  return { text, attached: pagesOf(Buffer.from(text.match(/^JVBER[^-]+/m)![0], "base64"))[0] };
}

const slipOf = (id: number) => `/t/Order/documents/slip?_id=${id}`;
const addLines = (api: Api, order: number, count: number) =>
  api.createAll(
    "Line",
    Array.from({ length: count }, (_, n) => ({ order, name: `Part ${n + 1}`, count: 2, price: "1000.25" })),
  );

test("a table runs over pages under its head, and each record has its own page numbers", async ({
  page,
  api,
  server,
}) => {
  await api.apply(shop({ locale: "de-DE", paper: "Letter" }));
  const [long, short] = await api.createAll("Order", [
    { name: "Long", day: "2026-03-04" },
    { name: "Short" },
  ]);
  await addLines(api, long.id, 140);
  const pages = await printed(page, `${slipOf(long.id)}&_id=${short.id}`);
  expect(pages.map((text) => text.split("\n").pop())).toEqual(
    [1, 2, 3, 4, 5].map((n) => `Page ${n} of 5`).concat("Page 1 of 1"),
  );
  expect(pages.every((text) => text.includes("Name Count Price"))).toBe(true);
  expect(pages[0]).toMatch(/^Order Long\n04\.03\.2026\nCost:/);
  expect(pages.join("\n").match(/^Part .*/gm)).toEqual(
    Array.from({ length: 140 }, (_, n) => `Part ${n + 1} 2 €1.000,25`),
  );
  expect(pages[4]).toContain("Total 280\nDue €280.070,00");
  expect(pages[5]).toContain("Total 0\nDue €0,00");

  const login = await api.call<{ access_token: string }>("POST", "auth/login", {
    username: ADMIN.email,
    password: ADMIN.password,
  });
  const headers = { authorization: `Bearer ${login.access_token}` };
  const answer = await fetch(`${server.url}/api/records/Order/${short.id}/documents/slip`, { headers });
  expect(answer.headers.get("content-disposition")).toContain('filename="Slip Short.pdf"');
  expect(pagesOf(Buffer.from(await answer.arrayBuffer()))).toEqual([pages[5]]);
  expect((await fetch(`${server.url}/api/records/Order/${short.id}/documents/slip`)).status).toBe(401);
  expect(
    (await fetch(`${server.url}/api/records/Order/${short.id}/documents/other`, { headers })).status,
  ).toBe(404);
});

test("users' text stays text, and none is lost however long it is", async ({ page, api }) => {
  await api.apply(shop());
  const note = "# **x** <b>y</b> {name} [a](b)\nΑθήνα Москва Łódź office ✓";
  const order = await api.create("Order", { name: "_a_ *b*", note });
  const words = Array.from({ length: 3000 }, (_, n) => `w${n}`);
  const endless = await api.create("Order", { name: "Endless", note: words.join(" ") });
  await api.create("Line", { order: endless.id, name: "Q".repeat(250), count: 1, price: "123456789.5" });
  expect((await printed(page, slipOf(order.id)))[0]).toContain(`Order _a_ *b*\n${note}\nCost:`);
  const text = (await printed(page, slipOf(endless.id))).join("\n");
  expect(text.match(/w\d+/g)).toEqual(words);
  expect([text.match(/Q/g)?.length, text.includes("€123,456,789.50")]).toEqual([250, true]);
});

test("a template's links keep their addresses, and only empty values take their line along", async ({
  page,
  api,
}) => {
  await api.apply(
    shop({
      blocks: [
        { kind: "text", text: "[Ref]: {name}\n\n{note}\n**{day}**\nPay [here](https://example.com/{name})" },
        { kind: "fields", columns: ["lines"] },
      ],
    }),
  );
  const order = await api.create("Order", { name: "A1", note: "***" });
  await addLines(api, order.id, 1);
  expect(await printed(page, slipOf(order.id))).toEqual([
    "[Ref]: A1\n***\nPay [here](https://example.com/A1)\nLines Part 1",
  ]);
});

test("a character that no font has is named, until a font with it is uploaded", async ({ page, api }) => {
  await api.apply(shop());
  const order = await api.create("Order", { name: "Mixed", note: "a 𝐀 漢" });
  await page.goto(slipOf(order.id));
  await expect(page.locator("main")).toContainText(
    /“Slip Mixed” cannot be printed. No font has 漢 \(U\+6F22\), 𝐀 \(U\+1D400\)/,
  );

  const editor = new Editor(page);
  const upload = async (name: string, buffer: Buffer) => {
    await page.goto("/admin/settings");
    await editor.input("Another font").setInputFiles({ name, mimeType: "font/ttf", buffer });
    await editor.press("Save the font");
  };
  await upload("none.ttf", Buffer.from("no font"));
  await expect(editor.input("Another font")).toHaveAccessibleDescription(
    /Choose a TrueType or OpenType font/,
  );
  await upload("bold.ttf", readFileSync("/usr/share/fonts/truetype/dejavu/DejaVuSerif-Bold.ttf"));
  await api.call("PATCH", `records/Order/${order.id}`, { note: "a 𝐀" });
  expect((await printed(page, slipOf(order.id)))[0]).toMatch(/^a ?𝐀$/m);
});

test("a reader gets what their rights allow, and is told so", async ({ api, browser, server }) => {
  const grants = [
    { type: "Order", read: "name != 'Secret'", hide: ["cost"] },
    { type: "Line", read: "name != 'Part 2'", hide: ["price"] },
  ];
  await api.apply(shop({}, [{ name: "packer", grants }]));
  const [open, secret] = await api.createAll("Order", [{ name: "Open", cost: "77" }, { name: "Secret" }]);
  await addLines(api, open.id, 3);
  const packer = await colleague(browser, server, "pia", ["--role", "packer"]);
  expect(await printed(packer, slipOf(open.id))).toEqual([
    "Order Open\nCost: [withheld]\nName Count\nPart 1 2\nPart 3 2\nTotal 4\nThis copy holds only what its reader may see.\nPage 1 of 1",
  ]);
  expect((await packer.request.get(`${slipOf(open.id)}&_id=${secret.id}`)).status()).toBe(404);
  expect(
    (
      await packer.request.post(`/t/Order/${open.id}/mail/slip`, {
        form: { to: "a@example.com", subject: "x" },
      })
    ).status(),
  ).toBe(403);
  await packer.close();
});

test("a document follows renames, and holds up the removal of what it prints", async ({ page, api }) => {
  await api.apply(shop());
  const order = await api.create("Order", { name: "One", cost: "5" });
  await page.goto("/admin/modules/shop/types/Order/fields/cost/remove");
  await expect(page.locator("main")).toContainText("Block 1 of the document “Slip” uses it.");
  await api.apply(
    JSON.parse(JSON.stringify(shop()).replace('"name":"cost"', '"name":"outlay","was":"cost"')),
  );
  const stored = await api.call<{ documents: (typeof SLIP)[] }>("GET", "model/shop");
  expect(JSON.stringify(stored.documents)).toContain("Cost: {outlay}");
  expect((await printed(page, slipOf(order.id)))[0]).toContain("Cost: €5.00");
});

for (const hasScript of [true, false]) {
  test.describe(`${hasScript ? "with" : "without"} JavaScript`, () => {
    useScripts(hasScript);

    test("an admin arranges a document beside its preview", async ({ page, api }) => {
      test.slow();
      await api.apply({ ...shop(), documents: [] });
      const order = await api.create("Order", { name: "First", cost: "5" });
      await addLines(api, order.id, 2);
      const [editor, paper] = [new Editor(page, hasScript), page.locator(".paper")];
      await page.goto("/admin/modules/shop");
      await editor.go("New document");
      await editor.set({ Label: "Packing list", "For each": "Order" });
      await expect(paper).toContainText(/First.*Cost.*€5.00.*Part 2.*Page 1 of 1/);

      await editor.set({ "Add a block": "Text" });
      const block = (number: number) => page.getByRole("group", { name: `Block ${number}`, exact: true });
      await block(6).getByLabel("Text", { exact: true }).fill("Packed for ");
      await block(6).getByLabel("Insert into Text").selectOption({ label: "Name" });
      if (hasScript) await expect(paper).toContainText("Packed for First");
      await block(6).getByLabel("Size in points").fill("big");
      await editor.press("Save document");
      await expect(block(6).getByLabel("Size in points")).toHaveAccessibleDescription(/whole number/);
      await block(6).getByLabel("Size in points").fill("14");
      await editor.press("Remove block 3");
      for (const number of [5, 4]) await editor.press(`Move block ${number} up`);
      await block(4).locator("summary").click();
      await editor.set({ "Total 1": "Sum of count" });
      await editor.press("Save document");

      await page.goto(`/t/Order/${order.id}`);
      await page.getByText("Documents", { exact: true }).click();
      const address = await page.getByRole("link", { name: "Packing list as PDF" }).getAttribute("href");
      expect(await printed(page, address!)).toEqual([
        "First Typeloom\nPacked for First\nName Count Price\nPart 1 2 €1,000.25\nPart 2 2 €1,000.25\nTotal 4\nPage 1 of 1",
      ]);
    });
  });
}

test("saving the example's documents unchanged changes nothing", async ({ page, api }) => {
  await api.apply(example("rental"));
  for (const name of ["invoice", "delivery_note", "label"]) {
    await page.goto(`/admin/modules/rental/documents?name=${name}`);
    await submit(page, "Save document");
    await expect(page.locator(".toast")).toContainText("Nothing was changed");
  }
});

test("an invoice is stored and mailed when it is issued, and stays as it was", async ({
  page,
  api,
  browser,
  server,
  mailbox: { box },
}) => {
  await api.apply(example("rental"));
  const [customer] = await api.list("Customer", { filter: "town = 'Shrewsbury'" });
  const invoice = await api.create("Invoice", { customer: customer.id, date: "2027-01-05" });
  await api.create("InvoiceLine", { invoice: invoice.id, name: "Digger", quantity: 3, price: "120" });
  const clerk = await colleague(browser, server, "cleo", ["--role", "clerk"]);
  await clerk.goto(`/t/Invoice/${invoice.id}`);
  await submit(clerk, "Issue");
  const mail = await mailTo(box, "alder@example.com");
  expect(mail.text).toContain(`filename="Invoice ${invoice.number}.pdf"`);
  expect(mail.attached).toMatch(
    /Alder & Pike Builders Date 5 Jan 2027[^]*Digger 3 £120.00 £360.00[^]*Total £432.00/,
  );

  expect(await api.call("POST", `records/Invoice/${invoice.id}/duplicate`, {})).toMatchObject({
    status: "Draft",
    pdf: null,
  });
  await api.call("PATCH", `records/Customer/${customer.id}`, { name: "Pike Ltd" });
  const stored = await clerk.getByRole("link", { name: /\.pdf/ }).first().getAttribute("href");
  expect((await printed(clerk, stored!, "invoice"))[0]).toContain("Alder & Pike Builders");

  await clerk.getByText("Documents", { exact: true }).click();
  await clerk.getByRole("link", { name: "Mail Invoice" }).click();
  await expect(clerk.getByLabel("To", { exact: true })).toHaveValue("alder@example.com");
  await clerk.getByLabel("To", { exact: true }).fill("books@example.com, nobody");
  await submit(clerk, "Send");
  await expect(clerk.getByLabel("To", { exact: true })).toHaveAccessibleDescription(
    /“nobody” is no email address/,
  );
  await clerk.getByLabel("To", { exact: true }).fill("books@example.com");
  await submit(clerk, "Send");
  const copy = await mailTo(box, "books@example.com");
  expect(copy.text).toContain("Dear Pike Ltd,");
  expect(copy.attached).toContain("Pike Ltd");
  await clerk.close();

  const long = await api.create("Invoice", { customer: customer.id });
  const name = (n: number) =>
    `Hire of item ${n}${n % 9 ? "" : ", with delivery to the site, fuel, cleaning and collection at the end of the week"}`;
  await api.createAll(
    "InvoiceLine",
    Array.from({ length: 130 }, (_, n) => ({ invoice: long.id, name: name(n), price: `${n}.5` })),
  );
  expect(await printed(page, `/t/Invoice/documents/invoice?_id=${long.id}`, "long-invoice")).toHaveLength(5);
  server.run(["check"]);
});

test("the ticked rows of a list are printed together", async ({ page, api }) => {
  await api.apply(example("rental"));
  await page.goto("/t/Item?sort=code");
  await awake(page);
  await page.getByRole("grid").getByLabel("Select all rows").check();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Label" }).click(),
  ]);
  const [pdf, items] = [readFileSync(await download.path()), await api.list("Item", { sort: "code" })];
  expect(pagesOf(pdf)).toEqual(items.map((item) => `${item.code}\n${item.name}\nScan to report damage`));
  if (process.env.SCREENSHOTS) savePictures(pdf, join(process.env.SCREENSHOTS, "label"));
  await page.goto(scanned(pdf)!);
  await expect(page.locator("main")).toContainText(items[0]._title);
  await expect(page.getByRole("combobox")).toHaveCount(0);
});

test("a list, a record and a dashboard print without their menus and buttons", async ({ page, api }) => {
  await api.apply(example("rental"));
  const [invoice] = await api.list("Invoice", { filter: "status = 'Paid'" });
  await api.createAll(
    "Category",
    Array.from({ length: 120 }, (_, n) => ({ name: `Sort ${n}` })),
  );

  const wanted = {
    list: ["/t/Booking", "B0012"],
    long: ["/t/Category", "Sort 119"],
    record: [`/t/Invoice/${invoice.id}`, "Alder & Pike Builders"],
    dashboard: ["/d/takings?hired=any", "Revenue by item and month"],
  };
  for (const [name, [address, words]] of Object.entries(wanted)) {
    await page.goto(address);
    await awake(page);
    if (name !== "dashboard") await expect(page.getByRole("grid").first()).toBeVisible();
    const pdf = await page.pdf({ format: "A4" });
    if (process.env.SCREENSHOTS) savePictures(pdf, join(process.env.SCREENSHOTS, `printed-${name}`));
    const text = pagesOf(pdf).join("\n");
    expect(text).toContain(words);
    expect(text).not.toMatch(/Delete|Edit|Search|admin@example.com|Add a row|Export/);
  }
});
