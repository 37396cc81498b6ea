// Defining types and applying module files with JavaScript off.
import { readFileSync } from "node:fs";
import { Editor } from "../support/editor";
import { expect, test } from "../support/fixtures";
import { type File, NAME, exported, version } from "../support/thing";

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("a type is defined with links, a title and keys, and User gets a field", async ({ page, api }) => {
    await api.apply({ module: "m" });
    await api.apply({ module: "n", types: [{ name: "Tag", fields: [NAME] }] });
    const editor = new Editor(page, false);
    await page.goto("/admin/modules/m");
    await editor.set({ "New type": "Thing" });
    await editor.press("Add type");
    const several = "Several tags, which other things may have too (many-to-many)";
    await editor.addField("Text", "Tags", { Kind: "Link", "Links to": "Tag (N)", [several]: true });
    const single = "One tag, which no other thing has (one-to-one)";
    await editor.addField("Link", "Badge", { "Links to": "Tag (N)", [single]: true });
    await editor.addField("Link", "Main tag", { "Links to": "Tag (N)" });
    await editor.go("Settings");
    await editor.set({
      Plural: "Stuff",
      Star: true,
      Title: "An expression…",
      "Title: expression": "nme || '!'",
    });
    await editor.set({ "Combination 1, field 1": "Name", "Combination 1, field 2": "Main tag" });
    await editor.set({ "Index 1, field 1": "Name", "Parent link": "Main tag (under its tag)" });
    await editor.press("Save settings");
    await expect(editor.input("Title: expression")).toHaveAccessibleDescription(/Did you mean “name”/);
    await editor.set({ "Title: expression": "name || '!'" });
    await editor.press("Save settings");
    await page.goto("/admin/modules/m");
    await page.getByRole("link", { name: "User Built in" }).click();
    await editor.addField("Text", "Phone");

    const links = [
      { to: "n.Tag", many: true, inverse: "things" },
      { unique: true, inverse: "thing" },
      { inverse: "main_tag_things" },
    ];
    const keys = { unique: [["name", "main_tag"]], indexes: [["name"]], parent: "main_tag" };
    expect((await exported(api)).types).toMatchObject([
      { plural: "Stuff", icon: "star", title: "name || '!'", ...keys, fields: [NAME, ...links] },
      { name: "User", fields: [{ name: "phone" }] },
    ]);
  });

  test("a module file is downloaded, and applied after a look at its steps", async ({ page, api }) => {
    const editor = new Editor(page, false);
    await page.goto("/admin");
    await editor.press("Install Helpdesk");
    const download = page.waitForEvent("download");
    await page.getByRole("link", { name: "Download file" }).click();
    expect((await download).suggestedFilename()).toBe("helpdesk.json");
    const text = readFileSync(await (await download).path(), "utf8");

    await page.goto("/admin/apply");
    await editor.set({ "Or paste its content": text.replace('"kind"', '"knd"') });
    await editor.press("Show the steps");
    await expect(page.getByRole("alert")).toContainText("types[0].fields[0].knd");
    // A role and the layout name the field that goes.
    const file = { ...(JSON.parse(text) as File), roles: [] };
    Object.assign(file.types[0], { sections: [], create_fields: null });
    file.types[0].fields = file.types[0].fields.filter(({ name }) => name !== "description");
    const upload = {
      name: "new.json",
      mimeType: "application/json",
      buffer: Buffer.from(JSON.stringify(file)),
    };
    await editor.input("Module file").setInputFiles(upload);
    await editor.press("Show the steps");
    await expect(page.getByRole("main")).toContainText("Remove field Ticket.description");
    expect(await version(api)).toBe(1);
    await editor.press("Apply anyway");

    await page.goto("/admin/versions");
    const newest = page.locator(".versions > li").first();
    await expect(newest).toContainText(/Version 2.*admin@example.com.*Remove field Ticket.description/);
  });
});
