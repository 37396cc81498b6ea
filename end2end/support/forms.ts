// Works a record's form as a person would, with or without JavaScript.
import type { Locator, Page } from "@playwright/test";
import { awake, expect } from "./fixtures";

export class Forms {
  constructor(
    private readonly page: Page,
    private readonly hasScript: boolean,
  ) {}

  /** By the field's label, without the star of a required one. */
  input(label: string): Locator {
    return this.page.getByLabel(label, { exact: true });
  }

  async pick(label: string, typed: string, option: string): Promise<void> {
    const field = this.field(label);
    if (this.hasScript) {
      await awake(this.page);
      await this.input(label).fill(typed);
      await field.getByRole("option", { name: option, exact: true }).click();
      return;
    }
    await field.getByRole("searchbox").fill(typed);
    await field.getByRole("button", { name: "Find" }).click();
    const [box, select] = [
      field.getByRole("checkbox", { name: option, exact: true }),
      field.getByRole("combobox"),
    ];
    await expect(box.or(select)).toBeVisible();
    await ((await box.count()) ? box.check() : select.selectOption({ label: option }));
  }

  async createInPlace(label: string, title: string): Promise<void> {
    if (this.hasScript) return this.pick(label, title, `Create “${title}”`);
    await this.field(label).getByRole("searchbox").fill(title);
    await this.field(label).getByRole("button", { name: "Create" }).click();
  }

  async upload(label: string, files: { name: string; mimeType: string; buffer: Buffer }[]): Promise<void> {
    if (this.hasScript) await awake(this.page);
    await this.input(label).setInputFiles(files);
    for (const file of this.hasScript ? files : []) {
      await expect(this.field(label).getByRole("link", { name: file.name, exact: true })).toBeVisible();
    }
  }

  async save(): Promise<void> {
    await Promise.all([
      this.page.waitForEvent("load"),
      this.page.getByRole("button", { name: "Save", exact: true }).click(),
    ]);
  }

  field(label: string): Locator {
    return this.page.locator(".field", { has: this.page.locator("label").getByText(label, { exact: true }) });
  }
}

/** What a record's page shows for a field. */
export function shown(page: Page, label: string): Locator {
  return page
    .locator(".values > div", { has: page.getByRole("term").getByText(label, { exact: true }) })
    .locator("dd:not(.on-map)");
}
