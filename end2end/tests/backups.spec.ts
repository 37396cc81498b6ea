// An admin takes, schedules and downloads backups, and one of them starts a new server.
import { Editor } from "../support/editor";
import { ADMIN, expect, test } from "../support/fixtures";
import { Server } from "../support/server";

test.use({ javaScriptEnabled: false });

test("a downloaded backup brings the app back", async ({ page, api, postgres }) => {
  await api.apply({ module: "m", types: [{ name: "Part", fields: [{ name: "name", kind: "text" }] }] });
  await api.create("Part", { name: "Bolt" });
  const editor = new Editor(page, false);
  const go = (name: string) =>
    page.getByRole("navigation", { name: "Main" }).getByRole("link", { name }).click();
  await page.goto("/");
  await go("Backups");
  await editor.press("Back up now");
  await expect(page.getByRole("status")).toContainText("Stored 2 records and 0 files");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Download" }).click(),
  ]);
  expect(download.suggestedFilename()).toMatch(/^typeloom-[\d-]+\.zip$/);

  await editor.set({ "Back up every": "often", "Backups to keep": "3" });
  await editor.press("Save schedule");
  await expect(page.getByText("“often” is no interval")).toBeVisible();
  await editor.set({ "Back up every": "1d" });
  await editor.press("Save schedule");
  await expect(page.getByLabel("Backups to keep")).toHaveValue("3");
  await go("Housekeeping");
  await expect(page.getByRole("row", { name: "Backup" })).toContainText("1d");
  await go("Audit log");
  await expect(page.getByText("Downloaded the backup")).toBeVisible();

  const other = new Server().prepare(postgres);
  try {
    expect(other.run(["restore", await download.path()])).toBe(
      "Restored version 1 of the model, 2 records and 0 files\n",
    );
    await other.launch();
    await page.request.post(`${other.url}/login`, { form: ADMIN });
    await page.goto(`${other.url}/search?q=bol`);
    await expect(page.getByRole("link", { name: "Bolt" })).toBeVisible();
  } finally {
    await other.stop();
  }
});
