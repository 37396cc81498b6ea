// Drags with the mouse, in steps, as a hand would.
import type { Locator } from "@playwright/test";

export type Point = { x: number; y: number };

export async function middle(target: Locator): Promise<Point> {
  const box = await target.boundingBox();
  if (!box) throw new Error(`${target} is not shown`);
  return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
}

/** `to` gives where to let go, from where the drag began. */
export async function drag(source: Locator, to: (from: Point) => Point | Promise<Point>): Promise<void> {
  await source.scrollIntoViewIfNeeded();
  const [{ mouse }, from] = [source.page(), await middle(source)];
  const { x, y } = await to(from);
  await mouse.move(from.x, from.y);
  await mouse.down();
  await mouse.move(x, y, { steps: 6 });
  await mouse.up();
}
