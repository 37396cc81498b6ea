// Follows the tutorial in a browser, and notes each label, input and result in the order that it meets them.
import type { Locator, Page } from "@playwright/test";
import { Editor, type Settings } from "./editor";
import { expect } from "./fixtures";

export class Reader {
  private readonly editor: Editor;

  constructor(
    readonly page: Page,
    readonly met: string[] = [],
  ) {
    this.editor = new Editor(page);
  }

  async set(settings: Settings): Promise<void> {
    this.note(settings);
    await this.editor.set(settings);
  }

  async press(name: string): Promise<void> {
    this.met.push(name);
    await this.editor.press(name);
  }

  /** A link whose text starts so. */
  async choose(name: string, within: "main" | "sidebar" | "breadcrumbs" = "main"): Promise<void> {
    const part = {
      main: this.page.getByRole("main"),
      sidebar: this.page.getByRole("complementary"),
      breadcrumbs: this.page.getByRole("navigation", { name: "Breadcrumb" }),
    }[within];
    await this.follow([name], part.getByRole("link", { name: new RegExp(`^${name}\\b`) }));
  }

  async follow(words: string[], link: Locator): Promise<void> {
    this.met.push(...words);
    await Promise.all([this.page.waitForEvent("load"), link.click()]);
  }

  async unfold(name: string): Promise<void> {
    this.met.push(name);
    await this.page.locator("summary", { hasText: name }).click();
  }

  async addField(kind: string, settings: Settings): Promise<void> {
    this.met.push(kind);
    await this.editor.startField(kind);
    await this.set(settings);
    await this.editor.press("Add field");
  }

  async see(...texts: string[]): Promise<void> {
    this.met.push(...texts);
    for (const text of texts) {
      await expect(this.page.getByRole("main").getByText(text, { exact: true }).first()).toBeVisible();
    }
  }

  private note(settings: Settings): void {
    this.met.push(
      ...Object.entries(settings).flatMap(([label, value]) =>
        typeof value === "string" ? [label, value] : [label],
      ),
    );
  }
}
