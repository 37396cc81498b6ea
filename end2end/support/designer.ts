// Works the diagram designer with the mouse.
import type { Locator, Page } from "@playwright/test";
import { awake, expect } from "./fixtures";

export class Designer {
  constructor(private readonly page: Page) {}

  async open(module: string): Promise<void> {
    await this.page.goto(`/admin/modules/${module}/diagram`);
    await awake(this.page);
  }

  box(label: string): Locator {
    return this.page.locator("[data-box]", {
      has: this.page.getByRole("link", { name: label, exact: true }),
    });
  }

  /** The names on the lines. */
  lines(): Locator {
    return this.page.locator(".edge .name");
  }

  async press(name: string): Promise<void> {
    await this.page.getByRole("button", { name, exact: true }).click();
    await this.settled();
  }

  async choose(name: string): Promise<void> {
    await this.page.locator("#drawing").getByRole("link", { name, exact: true }).last().click();
    await this.settled();
  }

  async addType(label: string): Promise<void> {
    await this.page.getByLabel("New type").fill(label);
    await this.press("Add type");
  }

  async draw(from: string, to: string): Promise<void> {
    await this.drag(await centre(this.box(from).locator("[data-handle]")), await centre(this.box(to)));
  }

  async move(label: string, [x, y]: [number, number]): Promise<void> {
    const start = await centre(this.box(label));
    await this.drag(start, [start[0] + x, start[1] + y]);
  }

  async drag(from: [number, number], to: [number, number]): Promise<void> {
    await this.page.mouse.move(...from);
    await this.page.mouse.down();
    await this.page.mouse.move(...to, { steps: 3 });
    await this.page.mouse.up();
    await this.settled();
  }

  async settled(): Promise<void> {
    await expect(this.page.locator("#drawing:not([aria-busy])")).toBeVisible();
  }

  /** What makes a diagram hard to read, as the browser has drawn it. */
  faults(): Promise<string[]> {
    return this.page.locator("svg.picture").evaluate((picture) => {
      const all = <T extends Element>(selector: string) => [...picture.querySelectorAll<T>(selector)];
      const meet = (a: DOMRect, b: DOMRect) =>
        a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
      const faults: string[] = [];
      const said = (shape: Element) => shape.closest(".box, .edge")?.textContent;
      for (const shapes of [all(".frame, .name rect, .count"), all(".box text")]) {
        const places = shapes.map((shape) => shape.getBoundingClientRect());
        places.forEach((place, at) => {
          const other = places.findIndex((it, before) => before < at && meet(it, place));
          if (other >= 0) faults.push(`${said(shapes[at])} overlaps ${said(shapes[other])}`);
        });
      }
      const frames = all(".frame").map((frame) => frame.getBoundingClientRect());
      for (const line of all<SVGPathElement>(".edge .stroke")) {
        for (let along = 4; along < line.getTotalLength() - 4; along += 8) {
          const { x, y } = line.getPointAtLength(along).matrixTransform(line.getScreenCTM() ?? undefined);
          if (frames.some((frame) => meet(frame, new DOMRect(x, y))))
            faults.push(`${said(line)} crosses a box`);
        }
      }
      return faults;
    });
  }
}

async function centre(shape: Locator): Promise<[number, number]> {
  const place = await shape.boundingBox();
  if (!place) throw new Error(`${shape} is not shown`);
  return [place.x + place.width / 2, place.y + place.height / 2];
}
