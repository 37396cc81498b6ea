import type { Api } from "../support/api";
import { Editor } from "../support/editor";
import { expect, test, useScripts } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { example } from "../support/models";

const TYPES = "/admin/modules/m/types";
const text = (name: string) => ({ name, kind: "text" });
const column = async (api: Api, type: string, field: string) =>
  (await api.list(type)).map((row) => row[field]);

for (const hasScript of [true, false]) {
  test.describe(hasScript ? "with JavaScript" : "without JavaScript", () => {
    useScripts(hasScript);

    test("a change is previewed, applied with a fill value, compared, restored and purged", async ({
      page,
      api,
    }) => {
      const widgets = [{ kind: "bar", label: "By length", type: "Track", group: "length" }];
      const types = [{ name: "Track", fields: [text("name"), text("length")] }];
      await api.apply({ module: "m", types, dashboards: [{ name: "charts", widgets }] });
      await api.createAll("Track", [
        { name: "Intro", length: "007" },
        { name: "Outro", length: "n/a" },
      ]);
      const [editor, review] = [
        new Editor(page, hasScript),
        page.getByRole("region", { name: "Preview of the change" }),
      ];
      await page.goto(`${TYPES}/Track?field=length`);
      await editor.set({ Kind: "Whole number" });
      await editor.press("Save field");
      await expect(review).toContainText("Convert Track.length from text to integer");
      await expect(review).toContainText("1 value converts; 1 doesn't");
      await expect(review).toContainText("used by “By length” on the dashboard “Charts”");
      await expect(review.getByRole("link", { name: "Outro" })).toBeVisible();
      await editor.set({ "Fill value for Track.length": "none" });
      await editor.press("Save anyway");
      await expect(review).toContainText("“none” is not a whole number");
      expect(await column(api, "Track", "length")).toEqual(["007", "n/a"]);
      await editor.set({ "Fill value for Track.length": "0" });
      await editor.press("Preview with these values");
      await editor.press("Save");
      expect(await column(api, "Track", "length")).toEqual([7, 0]);

      await api.create("Track", { name: "Later", length: 9 });
      await page.goto("/admin/versions");
      await editor.press("Compare");
      await expect(page.getByRole("region", { name: "Steps" })).toHaveText(
        "Convert Track.length from text to integer",
      );
      await page.goto("/admin/versions");
      await editor.go("Restore version 1");
      await expect(review).toContainText("2 values are put back as they were");
      await editor.press("Restore");
      await expect(page.locator(".versions > li").first()).toContainText(/Version 3.*Restore version 1/);
      expect(await column(api, "Track", "length")).toEqual(["007", "n/a", "9"]);

      await editor.go("Retired data");
      await page.getByLabel("5 values of Track.length").check();
      await editor.press("Purge…");
      await expect(page.getByRole("alert")).toContainText("ends them for good");
      await editor.press("Purge for good");
      await expect(page.getByRole("main")).toContainText("Nothing is retired");
    });

    test("a family is built in the editor, with data in place", async ({ page, api }) => {
      const types = [
        { name: "Movie", fields: [text("title"), text("year")] },
        { name: "Media", plural: "Media", fields: [text("title")] },
        { name: "Item", fields: [text("name")] },
      ];
      await api.apply({ module: "m", types });
      await api.create("Movie", { title: "Speed", year: "1994" });
      const editor = new Editor(page, hasScript);
      await page.goto(`${TYPES}/Movie/family`);
      await editor.set({ Media: true });
      await editor.press("Save family");
      await editor.press("Save");
      expect(await api.list("Media")).toMatchObject([{ _type: "Movie", title: "Speed" }]);
      await page.goto(`${TYPES}/Movie?field=year`);
      await editor.go("Move up to Media");
      await editor.press("Move");
      await expect(page.getByRole("link", { name: "From Media" })).toHaveCount(2);
      await page.goto(`${TYPES}/Item/family`);
      await editor.set({ Includes: "Media" });
      await editor.set({ "Name of each media": "Title" });
      await editor.press("Save family");
      expect(await api.list("Item")).toMatchObject([{ _type: "Movie", name: "Speed" }]);

      await page.goto(`${TYPES}/Media?field=year`);
      await editor.go("Move down");
      await editor.press("Move");
      await page.goto(`${TYPES}/Movie/family`);
      await editor.set({ Media: false });
      await editor.press("Save family");
      await editor.press("Save");
      expect(await api.list("Movie")).toMatchObject([{ title: "Speed", year: "1994" }]);
      expect(await api.list("Media")).toEqual([]);
    });
  });
}

test("choices are renamed and merged, and checks are added, in the editor", async ({ page, api }) => {
  const state = { name: "state", kind: "choice", choices: ["A", "B", "C"] };
  await api.apply({ module: "m", types: [{ name: "Thing", fields: [text("name"), state] }] });
  await api.createAll("Thing", [{ state: "A" }, { state: "B" }, { state: "C" }]);
  const editor = new Editor(page);
  await page.goto(`${TYPES}/Thing?field=state`);
  await page.getByText("Merge two choices").click();
  await editor.set({ "Choice to merge": "B", "Choice to merge it into": "A" });
  await editor.press("Merge");
  await editor.set({ "Value of C": "Closed" });
  await editor.press("Save field");
  await expect(page.getByRole("main")).toContainText("Merge the choice “B” of Thing.state into “A”");
  await editor.press("Save");
  expect(await column(api, "Thing", "state")).toEqual(["A", "A", "Closed"]);

  await page.goto(`${TYPES}/Thing/settings`);
  await editor.set({
    "Check 1, rule": "state != 'Closed' or name is not null",
    "Check 1, message": "Name it first.",
  });
  await editor.press("Save settings");
  await expect(page.getByRole("main")).toContainText("fails in 1 record");
  await editor.press("Save anyway");
  await page.goto("/t/Thing/new");
  await editor.set({ State: "C" });
  await editor.press("Save");
  await expect(page.locator(".field .error")).toHaveText("Name it first.");
});

test("the media example lists its family, and each record opens as what it is", async ({ page, api }) => {
  await api.apply(example("media"));
  const [editor, forms] = [new Editor(page), new Forms(page, true)];
  await page.goto("/t/Item?sort=name");
  await expect(page.locator("tbody .chip")).toHaveText(["Movie", "Movie", "Item", "Movie", "Book", "Movie"]);
  await editor.go("The Hobbit");
  await expect(shown(page, "Author")).toHaveText("J. R. R. Tolkien");
  await page.goto("/t/Media/new");
  await editor.go("Book");
  await forms.input("Title").fill("Emma");
  await forms.save();
  expect((await api.list("Media")).at(-1)).toMatchObject({ _type: "Book", title: "Emma" });
});

test("a form that was open during a change keeps all that was typed", async ({ page, api }) => {
  await api.apply({ module: "m", types: [{ name: "Song", fields: [text("name"), text("genre")] }] });
  const forms = new Forms(page, true);
  await page.goto("/t/Song/new");
  await forms.input("Name").fill("So What");
  await forms.input("Genre").fill("Jazz");
  const fields = [
    { ...text("title"), was: "name" },
    { name: "genre", kind: "link", to: "Genre" },
  ];
  await api.apply({
    module: "m",
    types: [
      { name: "Song", fields },
      { name: "Genre", fields: [text("name")] },
    ],
  });
  await forms.save();
  await expect(forms.input("Title")).toHaveValue("So What");
  await expect(forms.field("Genre")).toContainText("You entered: Jazz");
  await forms.createInPlace("Genre", "Jazz");
  await forms.save();
  await expect(shown(page, "Genre")).toHaveText("Jazz");
});
