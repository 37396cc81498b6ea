import type { Page } from "@playwright/test";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { Forms } from "../support/forms";
import { DESK } from "../support/models";

const titles = (page: Page) => page.locator("tbody .title");
const name = (number: number) => `Ticket ${String(number).padStart(3, "0")}`;

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    useScripts(javaScriptEnabled);
    test.beforeEach(async ({ api, page }) => {
      await api.apply(DESK);
      const work = await api.create("Category", { name: "Work" });
      const tickets = Array.from({ length: 120 }, (_, index) => ({
        name: name(index + 1),
        status: ["New", "Urgent", "Complete"][index % 3],
        cost: index + 1,
        category: index < 6 ? work.id : null,
      }));
      await api.createAll("Ticket", tickets);
      await page.goto("/t/Ticket");
    });

    async function addCondition(page: Page, field: string) {
      if (javaScriptEnabled) await awake(page);
      await page.getByLabel("Add a condition").selectOption({ label: field });
      if (!javaScriptEnabled) await page.getByRole("button", { name: "Apply" }).click();
      await expect(page.getByLabel(`Condition on ${field}`, { exact: true })).toBeVisible();
    }

    test("a list sorts, pages both ways, and counts on request", async ({ page }) => {
      if (!javaScriptEnabled) await page.getByRole("link", { name: "Count them all" }).click();
      await expect(page.getByText("120 tickets")).toBeVisible();
      await page.getByRole("link", { name: "Cost" }).click();
      await expect(page).toHaveURL("/t/Ticket?sort=cost");
      await page.getByRole("link", { name: "Cost" }).click();
      await expect(titles(page).first()).toHaveText(name(120));
      // The grid scrolls instead. A phone has pages.
      if (javaScriptEnabled) {
        await page.setViewportSize({ width: 360, height: 800 });
        await page.reload();
      }
      await page.getByRole("link", { name: "Next" }).click();
      await expect(titles(page).first()).toHaveText(name(70));
      await page.getByRole("link", { name: "Next" }).click();
      await expect(titles(page)).toHaveCount(20);
      await page.getByRole("link", { name: "Previous" }).click();
      await expect(titles(page).first()).toHaveText(name(70));
    });

    test("conditions, an expression and the search narrow a list together", async ({ page }) => {
      const apply = page.getByRole("button", { name: "Apply" });
      await page.getByText("Filter", { exact: true }).click();
      await addCondition(page, "Status");
      await page.getByLabel("Condition on Status", { exact: true }).selectOption("is not");
      await page.getByLabel("Value for Status").selectOption("Complete");
      await addCondition(page, "Category");
      await new Forms(page, javaScriptEnabled).pick("Value for Category", "wo", "Work");
      await apply.click();
      await expect(titles(page)).toHaveText([1, 2, 4, 5].map(name));

      await page.getByText("Write an expression").click();
      await page.getByLabel("Expression").fill("cots > 1");
      await apply.click();
      await expect(page.getByRole("alert").first()).toContainText("Did you mean “cost”? (at position 1)");
      await page.getByLabel("Expression").fill("cost > 1");
      await apply.click();
      await expect(titles(page)).toHaveText([2, 4, 5].map(name));

      await page.getByLabel("Search tickets").fill("URGENT");
      await page.keyboard.press("Enter");
      await expect(titles(page)).toHaveText([2, 5].map(name));
      await page.getByRole("link", { name: "Remove the condition on Category" }).click();
      await (javaScriptEnabled
        ? expect(page.locator(".total")).toHaveText("40 tickets")
        : expect(titles(page)).toHaveCount(40));
    });

    test("selected rows are edited and deleted together", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      for (const number of [1, 3]) await page.getByLabel(`Select ${name(number)}`).check();
      await page.getByRole("button", { name: "Edit" }).click();
      await form.input("Status").selectOption("Urgent");
      await page.getByLabel("Clear Category").check();
      await form.save();
      await expect(page.getByRole("status")).toHaveText("Saved 2 tickets");
      expect(await api.list("Ticket", { limit: "3" })).toMatchObject([
        { status: "Urgent", cost: "1.00", category: null, _rev: 2 },
        { category: expect.any(Number), _rev: 1 },
        { status: "Urgent", cost: "3.00", category: null, _rev: 2 },
      ]);

      if (javaScriptEnabled) {
        await awake(page);
        await page.getByLabel("Select all rows").check();
      } else {
        for (const number of [1, 2]) await page.getByLabel(`Select ${name(number)}`).check();
      }
      const count = javaScriptEnabled ? 50 : 2;
      await page.getByRole("button", { name: "Delete" }).click();
      await page.getByRole("button", { name: `Delete ${count} records` }).click();
      await expect(titles(page).first()).toHaveText(name(count + 1));
    });
  });
}
