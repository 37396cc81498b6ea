import { readFileSync } from "node:fs";
import { Designer } from "../support/designer";
import { expect, test } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { example } from "../support/models";

type File = { types: { name: string; fields: object[] }[]; diagrams?: { name: string; boxes: object[] }[] };

test("two types and a link are drawn, undone, redone, published and used", async ({ page, api }) => {
  await api.apply({ module: "library" });
  const designer = new Designer(page);
  await designer.open("library");
  await designer.addType("Author");
  await designer.addType("Book");
  await page.getByLabel("New field").fill("Format");
  await page.getByLabel("Kind").selectOption("Choice");
  await designer.press("Add field");
  await expect(page.getByRole("alert")).toContainText("List the choices");
  await page.getByLabel("Choices").fill("Paper, Audio");
  await designer.press("Add field");
  await designer.draw("Book", "Author");
  await expect(designer.lines()).toHaveText(["Author"]);
  await page.getByLabel("Label", { exact: true }).fill("Written by");
  await page.getByLabel("Required").check();
  await designer.press("Save field");
  await expect(page.locator(".edge .count")).toHaveText(["0..*", "1"]);

  await designer.press("Undo");
  await expect(designer.lines()).toHaveText(["Author"]);
  await page.keyboard.press("Control+z");
  await expect(designer.lines()).toHaveCount(0);
  await designer.press("Redo");
  await designer.press("Redo");
  await page.reload();
  await expect(designer.lines()).toHaveText(["Written by"]);
  expect((await api.call<File>("GET", "model/library")).types).toEqual([]);

  await page.getByRole("link", { name: "Publish", exact: true }).click();
  await expect(page.locator(".steps")).toContainText("Add type Book with name, format, written_by");
  await page.getByRole("button", { name: "Publish" }).click();
  await expect(page.getByText("As published.")).toBeVisible();

  const forms = new Forms(page, true);
  await page.goto("/t/Book/new");
  await forms.input("Name").fill("Emma");
  await forms.createInPlace("Written by", "Jane Austen");
  await forms.save();
  await expect(shown(page, "Written by")).toHaveText("Jane Austen");
  expect(await api.list("Author", { expand: "books" })).toMatchObject([{ books: [{ name: "Emma" }] }]);
});

test("places are kept, and a draft does not undo what was published meanwhile", async ({ page, api }) => {
  const media = example("media");
  await api.apply(media);
  const designer = new Designer(page);
  await designer.open("media");
  await expect(page.locator(".edge.extends")).toHaveCount(2);
  await expect(page.locator(".edge.includes")).toHaveCount(1);
  const place = (label: string) => designer.box(label).getAttribute("data-at");
  const [person, movie] = [await place("Person"), await place("Movie")];
  await designer.move("Person", [30, 40]);
  const moved = await place("Person");
  expect([moved === person, await place("Movie")]).toEqual([false, movie]);

  const view = async () =>
    (await page.locator("svg.picture").getAttribute("viewBox"))?.split(" ").map(Number) ?? [];
  const before = await view();
  const frame = await page.locator("#canvas").boundingBox();
  const corner: [number, number] = [(frame?.x ?? 0) + 6, (frame?.y ?? 0) + 6];
  await designer.drag(corner, [corner[0] + 50, corner[1]]);
  expect((await view())[0]).toBeLessThan(before[0]);
  await page.mouse.wheel(0, -100);
  await expect.poll(async () => (await view())[2]).toBeLessThan(before[2]);

  await designer.choose("Diagrams");
  await page.getByLabel("New diagram").fill("Cast");
  await designer.press("Add diagram");
  for (const label of ["Role", "Person"]) {
    await page.getByLabel("Type to show").selectOption({ label });
    await designer.press("Show it");
  }
  await expect(designer.lines()).toHaveText(["Actor"]);
  await designer.choose("Person");
  await designer.choose("Born");
  await designer.press("Remove field");

  const published = await api.call<File>("GET", "model/media");
  published.types[4].fields.push({ name: "country", kind: "text" });
  await api.call("PUT", "model/media", published);
  await page.getByRole("link", { name: "Publish", exact: true }).click();
  await expect(page.locator(".steps")).toContainText("5 values");
  await page.getByRole("button", { name: "Publish anyway" }).click();
  await designer.open("media");
  expect(await place("Person")).toBe(moved);
  const file = await api.call<File>("GET", "model/media");
  expect(file.types[4].fields).toMatchObject([{ name: "name" }, { name: "country" }]);
  expect(file.diagrams?.map((diagram) => diagram.boxes.length)).toEqual([6, 2]);
});

test("a line that the model refuses says why, and changes nothing", async ({ page, api }) => {
  await api.apply(example("network"));
  const designer = new Designer(page);
  await designer.open("network");
  await page.getByLabel("Lines draw").selectOption("Extends");
  await designer.draw("Element", "Service");
  await expect(page.getByRole("alert")).toContainText("Element");
  await expect(page.getByRole("button", { name: "Undo" })).toBeDisabled();
});

test("a new type extends another, grows without covering it, and no typing is lost", async ({
  page,
  api,
  postgres,
}) => {
  test.skip(!!postgres, "the draft is only drawn");
  const named = (name: string) => ({ name, fields: [{ name: "name", kind: "text" }] });
  const boxes = ["Party", "Shop"].map((type, at) => ({ type, x: 0, y: 80 * at }));
  await api.apply({
    module: "m",
    types: ["Party", "Shop"].map(named),
    diagrams: [{ name: "overview", boxes }],
  });
  const designer = new Designer(page);
  await designer.open("m");
  await designer.addType("Buyer");
  await page.getByLabel("Lines draw").selectOption("Extends");
  await designer.draw("Buyer", "Party");
  await expect(designer.lines()).toHaveText(["extends"]);
  await expect(page.getByLabel("Lines draw")).toHaveValue("extends");

  await designer.choose("Party");
  for (const label of ["Town", "Street"]) {
    await page.getByLabel("New field").fill(label);
    await designer.move("Buyer", [20, 0]);
    await designer.press("Add field");
    await expect(designer.box("Party")).toContainText(label);
    await expect(page.getByLabel("New field")).toHaveValue("");
  }
  expect(await designer.faults()).toEqual([]);

  await page.setViewportSize({ width: 360, height: 740 });
  await page.getByRole("button", { name: "Show all" }).click();
  await designer.choose("Shop");
  await expect(page.getByRole("button", { name: "Remove type" })).toBeInViewport();
});

test("a field that a formula needs stays, and the formula is named", async ({ page, api, postgres }) => {
  test.skip(!!postgres, "the draft is only drawn");
  const fields = [
    { name: "cost", kind: "integer" },
    { name: "twice", kind: "computed", formula: "2 * cost" },
  ];
  await api.apply({ module: "m", types: [{ name: "Task", fields }] });
  const designer = new Designer(page);
  await designer.open("m");
  await designer.choose("Task");
  await designer.choose("Cost");
  await designer.press("Remove field");
  await expect(page.getByRole("alert")).toContainText(
    /Something still needs “Cost”.*“Twice” of “Task” uses it/s,
  );
});

test.describe("with JavaScript off", () => {
  test.use({ javaScriptEnabled: false });

  test("an rxModels package is uploaded, and its diagram is drawn and saved", async ({ page, api }) => {
    const entity = (name: string) => ({ uuid: name, name, columns: [{ name: "name", type: "String" }] });
    const rx = {
      name: "Shop",
      entities: [entity("Order"), entity("Client"), { ...entity("Address"), entityType: "Interface" }],
      relations: [
        { relationType: "many-to-one", sourceId: "Order", targetId: "Client", roleOnSource: "buyer" },
      ],
      diagrams: [
        {
          name: "Sales <&>",
          nodes: [
            { id: "Order", x: 0, y: 0 },
            { id: "Client", x: 400, y: 50 },
          ],
        },
      ],
    };
    await page.goto("/admin/apply");
    const file = { name: "shop.json", mimeType: "application/json", buffer: Buffer.from(JSON.stringify(rx)) };
    await page.getByLabel("Module file").setInputFiles(file);
    await page.getByLabel("Name for a converted module").fill("store");
    await page.getByRole("button", { name: "Show the steps" }).click();
    await expect(page.locator(".converted")).toContainText("Address: an entity of the kind “Interface”");
    await page.getByRole("button", { name: "Apply" }).click();
    await page.getByRole("link", { name: "Diagram" }).click();
    await page.getByRole("link", { name: "Sales <&>" }).click();
    const designer = new Designer(page);
    await expect(designer.box("Client")).toHaveAttribute("transform", "translate(400 50)");
    await expect(designer.lines()).toHaveText(["Buyer"]);
    expect(await api.list("store.Order")).toEqual([]);

    const saving = page.waitForEvent("download");
    await page.getByRole("link", { name: "Save as SVG" }).click();
    const svg = readFileSync(await (await saving).path(), "utf8");
    expect(svg).not.toContain("var(");
    await page.goto(`data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`);
    await expect(page.locator("parsererror")).toHaveCount(0);
    await expect(page.locator(".title")).toHaveText(["Order", "Client"]);
  });
});

test("the examples are readable as they are laid out", async ({ page, api, postgres }) => {
  test.skip(!!postgres, "a layout is the same on either database");
  const designer = new Designer(page);
  for (const name of ["chinook", "helpdesk", "media", "network"]) {
    await api.apply(example(name));
    await designer.open(name);
    expect(await designer.lines().count()).toBeGreaterThanOrEqual(4);
    expect(await designer.faults(), name).toEqual([]);
  }
});
