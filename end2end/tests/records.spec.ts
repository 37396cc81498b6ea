import { ADMIN, awake, breadcrumbs, expect, test, useScripts } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { DESK } from "../support/models";
import { picture } from "../support/pictures";

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    useScripts(javaScriptEnabled);
    test.beforeEach(({ api }) => api.apply(DESK));

    test("records are created, given a picture, and reached by breadcrumbs", async ({ page }) => {
      const form = new Forms(page, javaScriptEnabled);
      await page.goto("/t/Category/new");
      await form.input("Name").fill("Backend");
      await form.createInPlace("Parent", "Work");
      await expect(form.field("Parent")).toContainText("Work");
      await form.save();
      await expect(breadcrumbs(page)).toHaveText(["Categories", "Work", "Backend"]);

      await page.goto("/t/Ticket/new");
      await expect(form.input("Status")).toHaveValue("New");
      await form.input("Name").fill("Slow search");
      await form.pick("Category", "back", "Work / Backend");
      await form.upload("Pictures", [picture("中文Marcação.png"), picture("100%.png", 300, 900)]);
      await form.save();
      await expect(page.getByRole("status")).toHaveText("Ticket created");
      const tile = shown(page, "Pictures").getByRole("img", { name: "中文Marcação.png" });
      await expect(tile).toHaveJSProperty("naturalWidth", 480);
      await tile.click();
      await expect(page.locator(".lightbox:target img")).toHaveJSProperty("naturalWidth", 640);
      await page.getByRole("link", { name: "Next picture" }).click();
      await expect(page.locator(".lightbox:target img")).toHaveJSProperty("naturalHeight", 900);
      await page.getByRole("link", { name: "Close" }).click();

      await page.getByRole("link", { name: "Add subtask" }).click();
      await form.input("Name").fill("Add an index");
      await form.input("Done").check();
      await form.save();
      await page.getByRole("link", { name: "Add an index" }).click();
      await expect(shown(page, "Done")).toHaveText("Yes");
      await expect(breadcrumbs(page)).toHaveText([
        "Categories",
        "Work",
        "Backend",
        "Slow search",
        "Add an index",
      ]);
      await breadcrumbs(page).getByRole("link", { name: "Slow search" }).click();

      await page.getByRole("link", { name: "Edit", exact: true }).click();
      await page.getByLabel("Keep 100%.png").uncheck();
      await form.save();
      await expect(shown(page, "Pictures").getByRole("img")).toHaveCount(1);
      await expect(shown(page, "Category")).toHaveText("Backend");
    });

    test("all errors show at once, and the input is kept, uploads included", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      await page.goto("/t/Ticket/new");
      await form.input("Cost").fill("1.234");
      await form.input("Due").fill("2026-03-01");
      await form.upload("Pictures", [picture("kept.png")]);
      await form.save();
      await expect(page.getByRole("alert")).toContainText("Correct the 2 fields marked below");
      await expect(form.input("Name")).toHaveAccessibleDescription("Name is required.");
      await expect(form.input("Cost")).toHaveAccessibleDescription(
        "Use at most 2 decimal places. Before tax.",
      );
      await expect(form.input("Cost")).toHaveValue("1.234");

      await form.input("Name").fill("Mended");
      await form.input("Cost").fill("1.2");
      await form.save();
      expect(await api.list("Ticket")).toMatchObject([
        { cost: "1.20", due: "2026-03-01", pictures: [{ name: "kept.png" }] },
      ]);
    });

    test("a half-typed date stops the form, in place of emptying the field", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      const ticket = await api.create("Ticket", { name: "Soon", due: "2020-05-05" });
      await page.goto(`/t/Ticket/${ticket.id}/edit`);
      if (javaScriptEnabled) await awake(page);
      await form.input("Due").press("Backspace");
      await page.getByRole("button", { name: "Save", exact: true }).click();
      await expect(form.input("Due")).toBeFocused();
      expect((await api.get("Ticket", ticket.id)).due).toBe("2020-05-05");
    });

    test("what was entered outlasts the session", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      await page.goto("/t/Ticket/new");
      await form.input("Name").fill("Typed at length");
      await form.input("Cost").fill("1,200.50");
      await page.context().clearCookies();
      await form.save();
      await expect(page.getByRole("heading")).toHaveText("You are signed out");
      await page.request.post("/login", { form: ADMIN });
      await page.getByRole("button", { name: "Send it again" }).click();
      await expect(page.getByRole("status")).toHaveText("Ticket created");
      expect(await api.list("Ticket")).toMatchObject([{ name: "Typed at length", cost: "1200.50" }]);
    });

    test("a record cannot be moved below itself", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      const a = await api.create("Category", { name: "A" });
      const b = await api.create("Category", { name: "B", parent: a.id });
      await api.create("Category", { name: "C", parent: b.id });
      await page.goto(`/t/Category/${a.id}/edit`);
      await form.pick("Parent", "C", "A / B / C");
      await form.save();
      await expect(form.field("Parent")).toContainText("This would make a cycle");

      await page.goto("/t/Category");
      await page.getByRole("link", { name: "Tree" }).click();
      await expect(page.locator(".tree li li li")).toHaveText("C");
    });

    test("a delete says what blocks it, and what goes with it", async ({ page, api }) => {
      const category = await api.create("Category", { name: "Work" });
      const ticket = await api.create("Ticket", { name: "Printer jams", category: category.id });
      await api.createAll("Subtask", [{ ticket: ticket.id }, { ticket: ticket.id }]);
      await page.goto(`/t/Category/${category.id}`);
      await page.getByRole("link", { name: "Delete" }).click();
      await expect(page.getByRole("main")).toContainText("It is in use as the category of 1 ticket:");
      await expect(page.getByRole("button", { name: "Delete" })).toHaveCount(0);

      await page.getByRole("link", { name: "Printer jams" }).click();
      await page.getByRole("link", { name: "Delete" }).click();
      await expect(page.getByRole("main")).toContainText("2 subtasks will be deleted too.");
      await page.getByRole("button", { name: "Delete 3 records" }).click();
      await expect(page).toHaveURL(`/t/Category/${category.id}`);
      expect(await api.list("Subtask")).toEqual([]);
    });

    test("saving over another edit shows both values and keeps the input", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      const ticket = await api.create("Ticket", { name: "First" });
      await page.goto(`/t/Ticket/${ticket.id}/edit`);
      await api.call("PATCH", `records/Ticket/${ticket.id}`, { name: "Theirs" });
      await form.input("Name").fill("Mine");
      await form.save();
      await expect(page.getByText("Saved meanwhile: Theirs")).toBeVisible();
      await expect(form.input("Name")).toHaveValue("Mine");
      expect((await api.get("Ticket", ticket.id)).name).toBe("Theirs");
      await form.save();
      expect((await api.get("Ticket", ticket.id)).name).toBe("Mine");
    });
  });
}
