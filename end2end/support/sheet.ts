// Works a grid as its user does.
import type { Locator, Page } from "@playwright/test";
import { expect } from "./fixtures";

export class Sheet {
  readonly grid: Locator;
  /** The rows that are drawn, without the header, the groups' headings and the row that adds one. */
  readonly rows: Locator;
  readonly active: Locator;
  readonly problems: Locator;

  constructor(
    readonly page: Page,
    label?: string,
  ) {
    this.grid = page.getByRole("grid", { name: label });
    this.rows = this.grid.locator("tr[data-row]:not(.add-row)");
    this.active = this.grid.locator("td[data-active]");
    this.problems = page.locator(".problems");
  }

  static async at(page: Page, address: string, label?: string): Promise<Sheet> {
    await page.goto(address);
    const sheet = new Sheet(page, label);
    await expect(sheet.grid).toBeVisible();
    return sheet;
  }

  /** Rows and columns count from 0. */
  cell(row: number, column: number): Locator {
    return this.grid.locator(`tr[data-row="${row}"] td[data-column="${column}"]`);
  }

  column(column: number): Locator {
    return this.rows.locator(`td[data-column="${column}"]`);
  }

  /** At its right end, where there is no link. */
  async click(row: number, column: number, modifiers: "Shift"[] = []): Promise<void> {
    const width = (await this.cell(row, column).boundingBox())?.width ?? 0;
    await this.cell(row, column).click({ position: { x: width - 8, y: 10 }, modifiers });
  }

  /** Each step is a key such as `{Enter}`, or a text to type. */
  async keys(...steps: string[]): Promise<void> {
    for (const step of steps) {
      const key = step.match(/^\{([\w+]+)\}$/)?.[1];
      await (key ? this.page.keyboard.press(key) : this.page.keyboard.type(step));
    }
  }

  async saved(): Promise<void> {
    await expect(this.page.locator(".records", { has: this.grid }).locator(".saving")).toHaveText("Saved.");
  }

  /** Without a column, it is the menu after the last one. */
  async choose(item: string, column?: string): Promise<void> {
    await this.grid
      .getByRole("button", { name: column ? `Menu of ${column}` : "Columns and rows", exact: true })
      .click();
    await this.page.getByRole("menuitem", { name: item, exact: true }).click();
  }

  async drag(from: Locator, to: Locator): Promise<void> {
    await from.hover();
    await this.page.mouse.down();
    const { x, y, width, height } = (await to.boundingBox()) ?? { x: 0, y: 0, width: 0, height: 0 };
    await this.page.mouse.move(x + width / 2, y + height / 2, { steps: 3 });
    await this.page.mouse.up();
  }

  /** Through the browser's real clipboard. */
  async paste(text: string): Promise<void> {
    await this.page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await this.page.evaluate((text) => navigator.clipboard.writeText(text), text);
    await this.keys("{Control+v}");
  }

  async clipboard(type: "text/plain" | "text/html"): Promise<string> {
    await this.page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    return this.page.evaluate(
      async (type) => (await (await navigator.clipboard.read())[0].getType(type)).text(),
      type,
    );
  }
}

/** Each of the grid's requests takes so much longer. */
export async function delay(page: Page, milliseconds: number): Promise<void> {
  await page.route("**/_fn/**", async (route) => {
    await new Promise((resolve) => setTimeout(resolve, milliseconds));
    await route.continue().catch(() => {});
  });
}
