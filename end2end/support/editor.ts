// Works the type editor and the widget form as an admin would, with or without JavaScript.
import type { Locator, Page } from "@playwright/test";
import { awake, expect } from "./fixtures";

/** By the inputs' labels. A text for a select is the label of one of its options. */
export type Settings = Record<string, string | boolean>;

export class Editor {
  constructor(
    private readonly page: Page,
    private readonly hasScript = true,
  ) {}

  /** Not one of the preview, which may have the same label. */
  input(label: string): Locator {
    return this.page.locator("main form").getByLabel(label, { exact: true });
  }

  get rows(): Locator {
    return this.page.getByRole("list", { name: "Fields" }).locator(".line strong");
  }

  async startField(kind: string): Promise<void> {
    await this.follow(this.page.getByRole("list", { name: "Add a field" }).getByText(kind, { exact: true }));
  }

  async addField(kind: string, label: string, settings: Settings = {}): Promise<void> {
    await this.startField(kind);
    await this.set({ Label: label, ...settings });
    await this.press("Add field");
    await expect(this.rows.last()).toHaveText(label);
  }

  async open(label: string): Promise<void> {
    await this.follow(this.rows.getByText(label, { exact: true }));
  }

  async set(settings: Settings): Promise<void> {
    for (const [label, value] of Object.entries(settings)) {
      const input = this.input(label);
      await expect(input).toBeAttached();
      if (!(await input.isVisible())) await this.page.locator(".folded > summary").last().click();
      if (typeof value === "boolean") await input.setChecked(value);
      else if (await input.and(this.page.locator("select")).count()) await this.choose(label, value);
      else await input.fill(value);
    }
  }

  async press(name: string): Promise<void> {
    await this.follow(this.page.getByRole("button", { name, exact: true }));
  }

  async go(name: string): Promise<void> {
    await this.follow(this.page.getByRole("main").getByRole("link", { name, exact: true }));
  }

  private async choose(label: string, option: string): Promise<void> {
    const update = this.page.locator(".steering", { has: this.page.getByLabel(label, { exact: true }) });
    const isSteering = (await update.count()) > 0;
    if (isSteering && this.hasScript) await awake(this.page);
    const loaded = isSteering ? this.page.waitForEvent("load") : undefined;
    await this.input(label).selectOption({ label: option });
    if (isSteering && !this.hasScript) await update.getByRole("button").click();
    await loaded;
  }

  private async follow(target: Locator): Promise<void> {
    await Promise.all([this.page.waitForEvent("load"), target.click()]);
  }
}

type Drawn = { type: string; labels: string[]; values: number[]; colors: string | string[] };
type Chart = {
  config: { type: string };
  data: { labels: string[]; datasets: { data: number[]; backgroundColor: string | string[] }[] };
};

/** What Chart.js drew in a widget. */
export async function drawn(page: Page, label: string): Promise<Drawn> {
  const canvas = page.getByRole("region", { name: label, exact: true }).locator("canvas");
  await expect(canvas).toHaveAttribute("width");
  return canvas.evaluate((element) => {
    const library = (window as unknown as { Chart: { getChart(canvas: Element): Chart } }).Chart;
    const { config, data } = library.getChart(element);
    const { data: values, backgroundColor: colors } = data.datasets[0];
    return { type: config.type, labels: data.labels, values, colors };
  });
}
