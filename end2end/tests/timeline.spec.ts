// Records in time: the timeline, the calendar's periods, and the colours of every kind of view.
import type { Page } from "@playwright/test";
import type { Api, Row } from "../support/api";
import { drag, middle } from "../support/dragging";
import { Editor } from "../support/editor";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { example } from "../support/models";
import { submit } from "../support/people";

const FIELDS = [
  { name: "name", kind: "text" },
  { name: "room", kind: "choice", choices: ["Hall", "Loft"] },
  { name: "first", kind: "date" },
  { name: "last", kind: "date" },
  { name: "from", kind: "datetime" },
  { name: "until", kind: "datetime" },
  { name: "place", kind: "location" },
  { name: "above", kind: "link", to: "Stay" },
];

async function stays(api: Api, views: object[]): Promise<Row[]> {
  await api.apply({
    module: "inn",
    types: [{ name: "Stay", parent: "above", fields: FIELDS }],
    views: views.map((it) => ({ type: "Stay", ...it })),
  });
  return api.createAll("Stay", [
    {
      name: "Ash",
      room: "Hall",
      first: "2026-03-05",
      last: "2026-03-10",
      from: "2026-03-28T09:00:00Z",
      until: "2026-03-28T11:00:00Z",
      place: "1, 1",
    },
    { name: "Birch", room: "Loft", first: "2026-03-06", place: "9, 9" },
  ]);
}

const bar = (page: Page, name: string) => page.locator(".event:visible", { hasText: name }).first();
const day = (page: Page, date: string) => page.locator(`[data-day="${date}"]`);

test("a bar is dragged, stretched and moved to another row, under the rules", async ({ page, api }) => {
  await api.apply(example("rental"));
  await page.goto("/t/Line?view=planner&on=2027-01-01");
  await awake(page);
  const row = (name: string) => page.locator(".track", { hasText: name });
  const [digger, width] = [
    row("Micro digger").locator(".event"),
    (await row("Floor saw").locator("svg").last().boundingBox())!.width / 31,
  ];
  const [booking] = await api.list("Booking", { filter: "start = '2027-01-18'" });
  const stored = async () =>
    Object.values((({ start, end }) => ({ start, end }))(await api.get("Booking", booking.id))).join(" ");
  await drag(digger, ({ x, y }) => ({ x: x + 3 * width, y }));
  await expect.poll(stored).toBe("2027-01-21 2027-01-23");
  await expect(row("Plate compactor").locator(".event")).toHaveAttribute(
    "title",
    /21 Jan 2027 – 23 Jan 2027/,
  );
  await drag(digger.locator("[data-edge=end]"), ({ x, y }) => ({ x: x + 2 * width, y }));
  await expect(digger).toHaveAttribute("data-end", "2027-01-25");

  const lift = await middle(row("Scissor lift"));
  await drag(digger, ({ x }) => ({ x: x - 8 * width, y: lift.y }));
  await expect(page.locator("#outcome")).toContainText(/It was not moved\..*overlap/i);
  await expect(digger).toHaveAttribute("data-start", "2027-01-21");
  await drag(digger, ({ x }) => ({ x, y: lift.y }));
  await expect(row("Scissor lift").locator(".event")).toHaveCount(2);
  await submit(page, "Undo");
  await expect(digger).toHaveCount(1);

  await digger.focus();
  for (const key of ["Shift+ArrowRight", "Shift+ArrowRight", "Control+Shift+ArrowLeft", "Shift+ArrowUp"])
    await page.keyboard.press(key);
  await expect(row("Generator").locator(".event:focus")).toHaveAttribute("data-end", "2027-01-26");
  expect(await stored()).toBe("2027-01-23 2027-01-26");
  await api.call("PATCH", `records/Booking/${booking.id}`, { start: "2027-01-24" });
  await expect(row("Plate compactor").locator(".event")).toHaveAttribute("data-start", "2027-01-24");

  await drag(row("Midi digger").locator(".event"), ({ x, y }) => ({ x: x + width, y }));
  await expect(page.locator("#outcome")).toContainText("The hire has begun");
});

test("a calendar draws a period as one bar in each week, and drags it", async ({ page, api }) => {
  const [ash] = await stays(api, [{ name: "days", kind: "calendar", date: "first", end: "last" }]);
  await page.goto("/t/Stay?view=days&month=2026-03");
  await awake(page);
  const cell = (await day(page, "2026-03-05").boundingBox())!.width;
  const pieces = await page.locator(".event:visible", { hasText: "Ash" }).all();
  expect(
    await Promise.all(pieces.map(async (it) => Math.round((await it.boundingBox())!.width / cell))),
  ).toEqual([4, 2]);
  await drag(bar(page, "Birch"), () => middle(day(page, "2026-03-18")));
  await expect(day(page, "2026-03-18")).toContainText("Birch");
  await drag(page.locator(".event:visible [data-edge=end]").first(), () => middle(day(page, "2026-03-12")));
  await expect.poll(() => api.get("Stay", ash.id)).toMatchObject({ first: "2026-03-05", last: "2026-03-12" });
  await page.goto("/t/Stay?view=days&on=2026-03-11");
  await page.getByRole("link", { name: "Week", exact: true }).click();
  await expect(page.locator(".days > li")).toHaveCount(7);
  await expect(page.locator(".event:visible")).toHaveText(["Ash"]);
});

test("a moment keeps its time of day when it is moved over a change of the clocks", async ({ page, api }) => {
  const [ash] = await stays(api, [
    { name: "hours", kind: "timeline", date: "from", end: "until", group: "room", scale: "day" },
  ]);
  await page.goto("/account");
  await page.getByLabel("Time zone").selectOption("Europe/Berlin");
  await new Editor(page).press("Save");
  await page.goto("/t/Stay?view=hours&on=2026-03-28");
  await expect(bar(page, "Ash")).toHaveAttribute("title", /28 Mar 2026, 10:00 – 12:00/);
  await bar(page, "Ash").press("Shift+ArrowRight");
  await expect(bar(page, "Ash")).toHaveAttribute("data-start", "2026-03-28T10:15");
  await page.getByRole("link", { name: "Month", exact: true }).click();
  await bar(page, "Ash").press("Shift+ArrowRight");
  await expect
    .poll(() => api.get("Stay", ash.id))
    .toMatchObject({ from: "2026-03-29T08:15:00Z", until: "2026-03-29T10:15:00Z" });
});

test("every kind of view shows its colours", async ({ page, api }) => {
  const colors = [{ where: "room = 'Loft'", color: "pink" }];
  const kinds = {
    table: {},
    board: { group: "room" },
    calendar: { date: "first" },
    timeline: { date: "first" },
    gallery: {},
    tree: {},
    map: { location: "place" },
  };
  const [ash] = await stays(
    api,
    Object.entries(kinds).map(([kind, more]) => ({ name: kind, kind, colors, ...more })),
  );
  for (const kind of Object.keys(kinds).reverse()) {
    await page.goto(`/t/Stay?view=${kind}&month=2026-03`);
    await expect(page.getByRole("list", { name: "What the colours mean" })).toHaveText("Room is Loft");
    if (kind === "table") await expect(page.getByRole("grid")).toBeVisible();
    await expect(page.locator("[data-color=pink]:not(.swatch):visible"), kind).toHaveText([
      kind === "map" ? "" : /Birch/,
    ]);
  }
  await api.call("PATCH", `records/Stay/${ash.id}`, { room: "Loft" });
  await expect(page.locator(".sheet-grid tr[data-color=pink]")).toHaveCount(2);
});

for (const hasScript of [true, false]) {
  test.describe(`${hasScript ? "with" : "without"} JavaScript`, () => {
    useScripts(hasScript);

    test("a timeline with colours and a pivot are made in the form", async ({ page, api }) => {
      await stays(api, []);
      const editor = new Editor(page, hasScript);
      await page.goto("/t/Stay/views");
      await editor.set({
        Label: "Plan",
        Kind: "Timeline",
        "Starts on": "First",
        "Ends on": "Until",
        "A row for each": "Room",
      });
      await editor.set({ "Colour 1": "Red" });
      await editor.press("Save view");
      await expect(editor.input("Colour 1 is for")).toHaveAccessibleDescription(/Choose which records/);
      await editor.set({ "Colour 1 is for": "Room is Hall", "What colour 1 means": "Downstairs" });
      await editor.press("Save view");
      await expect(editor.input("Ends on")).toHaveAccessibleDescription(/both be dates/);
      await editor.set({ "Ends on": "Last" });
      await editor.press("Save view");
      await page.goto(`${page.url()}&on=2026-03-01`);
      await expect(page.locator("li.track")).toHaveText(["No room", /Hall\s*Ash/, /Loft\s*Birch/]);
      await expect(bar(page, "Ash")).toHaveAttribute("data-color", "red");

      await page.goto("/t/Stay/views");
      await editor.set({
        Label: "Sums",
        Kind: "Pivot table",
        "A row for each": "Room",
        "A column for each": "Month of last",
      });
      await editor.set({ "Rows to show": "Those whose total is at least", "This number": "1" });
      await editor.press("Save view");
      const rows = page.locator(".pivot tr");
      await expect(rows).toHaveText(["RoomMar 2026No dateTotal", "Hall11", "Loft11", "Total112"]);
      await editor.go("Edit view");
      await editor.set({ "This number": "2" });
      await editor.press("Save view");
      await expect(page.getByText("No stays match.")).toBeVisible();
    });
  });
}
