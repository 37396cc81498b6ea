// Phones, ratings, durations and locations on the pages, and choice lists in the editor.
import { Editor, drawn } from "../support/editor";
import { expect, test, useScripts } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { Sheet } from "../support/sheet";

const VISITS = {
  module: "visits",
  types: [
    {
      name: "Visit",
      fields: [
        { name: "name", kind: "text" },
        ...["phone", "rating", "duration", "location"].map((kind) => ({ name: kind, kind })),
        { name: "half", kind: "computed", formula: "duration / 2" },
        { name: "stage", kind: "choice", choices: ["Held", "Out"] },
      ],
    },
  ],
  views: [{ name: "totalled", type: "Visit", totals: ["sum(duration)", "avg(rating)"] }],
  dashboards: [
    {
      name: "time",
      widgets: [{ kind: "bar", label: "Time", type: "Visit", group: "stage", measure: "sum(duration)" }],
    },
  ],
};

test.beforeEach(({ api }) => api.apply(VISITS));

test.describe("without JavaScript", () => {
  useScripts(false);

  test("the values are entered by keyboard, shown, and saved again unchanged", async ({ page, api }) => {
    const form = new Forms(page, false);
    await page.goto("/t/Visit/new");
    await form.input("Phone").fill("+49 (0)30 1234 ext. 5");
    await page.getByRole("radio", { name: "2 stars" }).check();
    await page.keyboard.press("ArrowRight");
    await form.input("Duration").fill("1.5");
    await form.input("Location").fill("52.5, 13.4");
    await form.save();
    await expect(form.field("Duration")).toContainText("write 1:30 or 1.5h");
    await form.input("Duration").fill("1h 30m");
    await form.save();

    await expect(shown(page, "Phone").getByRole("link", { name: "1234" })).toHaveAttribute(
      "href",
      "tel:+49301234;ext=5",
    );
    await expect(shown(page, "Rating").getByRole("img", { name: "3 of 5 stars" })).toBeVisible();
    await expect(shown(page, "Duration")).toHaveText("1h 30m");
    await expect(shown(page, "Half")).toHaveText("45m");
    await expect(shown(page, "Location")).toHaveText("52.5, 13.4");
    const [stored] = await api.list("Visit");
    expect(stored).toMatchObject({ rating: 3, duration: 5400, location: { lat: 52.5, lon: 13.4 } });
    await page.goto(`/t/Visit/${stored.id}/edit`);
    await expect(form.input("Duration")).toHaveValue("1:30");
    await form.save();
    expect(await api.list("Visit")).toEqual([stored]);
  });

  test("a field's choices become a list, which another field shares", async ({ page, api }) => {
    const editor = new Editor(page, false);
    const fields = "/admin/modules/visits/types/Visit";
    await page.goto(`${fields}?field=stage`);
    await editor.go("Share these choices…");
    await editor.set({ Label: "Stages" });
    await editor.press("Save list");
    await page.goto(fields);
    await editor.addField("Choice", "Next", { "Takes its choices from": "Stages", Default: "Out" });
    await api.create("Visit", { stage: "Out" });

    await editor.open("Next");
    await editor.go("Edit the list…");
    await editor.set({ Name: "steps", "Value of Out": "Gone" });
    await editor.press("Save list");
    await expect(page.getByText("Rename the choice “Out” of Visit.next to “Gone”")).toBeVisible();
    await editor.press("Save");
    expect(await api.list("Visit")).toMatchObject([{ stage: "Gone", next: "Gone" }]);

    await page.getByRole("link", { name: /^Stages/ }).click();
    await editor.press("Remove");
    await editor.press("Remove");
    expect(await api.call("GET", "model/visits")).not.toHaveProperty("choice_lists");
    expect(await api.list("Visit")).toMatchObject([{ stage: "Gone", next: "Gone" }]);
  });
});

test("durations are typed, totalled, filtered and charted as lengths of time", async ({ page, api }) => {
  await api.createAll("Visit", [
    { name: "A", duration: 5400, stage: "Held", rating: 4, phone: "555-0199", location: "52.5, 13.4" },
    { name: "B", stage: "Held" },
  ]);
  const sheet = await Sheet.at(page, "/t/Visit?view=totalled&sort=name");
  await sheet.click(1, 3);
  await sheet.keys("45m", "{Enter}");
  await sheet.saved();
  await expect(sheet.column(3)).toHaveText(["1h 30m", "45m"]);
  await expect(sheet.grid.getByText("2h 15m")).toBeVisible();

  await Sheet.at(page, "/t/Visit?f0=duration&op0=gt&v0=1:00");
  await expect(sheet.column(0)).toHaveText(["A"]);
  await page.goto("/d/time");
  expect((await drawn(page, "Time")).values).toEqual([2.25, 0]);
});

test("a text field that is added in the browser sorts its digits as numbers", async ({ page, api }) => {
  await page.goto("/admin/modules/visits/types/Visit");
  await new Editor(page).addField("Text", "Room");
  for (const room of ["A10", "A2"]) await api.create("Visit", { room });
  expect(await api.list("Visit", { sort: "room" })).toMatchObject([{ room: "A2" }, { room: "A10" }]);
});
