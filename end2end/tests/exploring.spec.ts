// Search, following a value, and the neighbourhood.
import type { Page } from "@playwright/test";
import { awake, expect, test } from "../support/fixtures";
import { example } from "../support/models";

test.beforeEach(({ api }) => api.apply(example("media")));

async function follow(page: Page, label: string): Promise<void> {
  await page.getByText("More", { exact: true }).click();
  await page
    .getByRole("group", { name: "Where else?" })
    .getByRole("link", { name: label, exact: true })
    .click();
}

test("Ctrl+K finds records as one types, by keyboard alone", async ({ page, api }) => {
  await api.create("Item", { name: "Pötter's <b>wheel</b>" });
  await page.goto("/t/Person");
  await awake(page);
  await page.keyboard.press("Control+k");
  await page.keyboard.type("pott");
  const box = page.getByRole("dialog");
  await expect(box.getByRole("heading")).toHaveText(["Movies", "Roles", "Items"]);
  await expect(box.locator("mark")).toHaveText(["Pott", "Pott", "Pött"]);
  await expect(box.getByRole("link").last()).toHaveText("Pötter's <b>wheel</b>");
  await page.keyboard.press("ArrowDown");
  await page.keyboard.type(" har");
  await expect(box.getByRole("link")).toHaveCount(2);
  await page.keyboard.press("ArrowUp");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/\/t\/Role\/\d+$/);
  await awake(page);
  await page.getByRole("link", { name: "Search" }).click();
  await expect(box).toBeVisible();
  await page.keyboard.press("Escape");
  await expect(box).toBeHidden();
});

test("a neighbourhood opens a hop at a time, and stays small around thousands of links", async ({
  page,
  api,
}) => {
  const [[reeves], [matrix]] = [
    await api.list("Person", { search: "keanu" }),
    await api.list("Movie", { search: "matrix" }),
  ];
  const extras = Array.from({ length: 2000 }, (_, n) => ({ character: `Extra ${n}`, movie: matrix.id }));
  await api.call("POST", "records/Role?fields=id", extras);
  await page.goto(`/t/Person/${reeves.id}`);
  await page.getByText("More", { exact: true }).click();
  await page.getByRole("link", { name: "Neighbourhood" }).click();
  await awake(page);
  const picture = page.locator("svg.picture");
  await expect(picture.locator(".title")).toHaveText(["Keanu Reeves", "Neo", "Jack Traven"]);
  await picture.getByRole("link", { name: "Expand Neo" }).click();
  await picture.getByRole("link", { name: "Expand The Matrix" }).click();
  await expect(picture.locator(".more")).toHaveText("1,994 more");
  await expect(picture.locator(".name")).toHaveText(["Movie", "Movie", "Actor"]);
  await page.reload();
  await expect(picture.locator(".node")).toHaveCount(11);
  await picture.locator(".more").click();
  await expect(page.getByText("2,001 roles")).toBeVisible();
});

test.describe("with JavaScript off", () => {
  test.use({ javaScriptEnabled: false });

  test("Harry Potter is a title and a character, and 1964 a birth and a release", async ({ page }) => {
    await page.goto("/");
    await page.getByRole("link", { name: "Search" }).click();
    await page.getByRole("searchbox").fill("harry");
    await page.getByRole("button", { name: "Search" }).click();
    await page.getByRole("link", { name: "Harry Potter" }).first().click();
    await follow(page, "Title");
    const holders = page.locator(".holders > li");
    await expect(holders).toHaveText([
      /Movie · Title\s*1 movie\s*Harry Potter/,
      /Role · Character\s*1 role\s*Harry Potter/,
    ]);
    await page.getByRole("link", { name: "1 role" }).click();
    await expect(page.locator("tbody .title")).toHaveText(["Harry Potter"]);

    await page.goto("/search?q=reeves");
    await page.getByRole("link", { name: "Keanu Reeves" }).click();
    await follow(page, "Born");
    await expect(page.locator("main h2")).toHaveText(["2 Sept 1964", "The year 1964"]);
    await expect(page.locator(".holders").last().locator("> li")).toHaveText([
      /Movie · Release date\s*1 movie\s*Mary Poppins/,
      /Person · Born\s*1 person\s*Keanu Reeves/,
    ]);
  });

  test("the neighbourhood is also a list", async ({ page, api }) => {
    const [neo] = await api.list("Role", { search: "neo" });
    await page.goto(`/t/Role/${neo.id}/neighbourhood`);
    await page.getByRole("link", { name: "Expand Keanu Reeves in the list" }).click();
    await expect(page.locator(".neighbours .record-link")).toHaveText([
      "The Matrix",
      "Keanu Reeves",
      "Jack Traven",
    ]);
  });
});
