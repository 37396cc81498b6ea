// The map: as a view, on a record and in a form; with a tile server on loopback, and with none.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Page } from "@playwright/test";
import type { Api, Row } from "../support/api";
import { Editor } from "../support/editor";
import { awake, expect, test } from "../support/fixtures";
import { submit } from "../support/people";
import { picture } from "../support/pictures";

const HOSTILE = "<img src=x onerror=alert(1)>";

async function sites(api: Api): Promise<Row[]> {
  const fields = [
    { name: "name", kind: "text" },
    { name: "place", kind: "location" },
  ];
  await api.apply({
    module: "m",
    types: [{ name: "Site", fields }],
    views: [{ name: "map", type: "Site", kind: "map", location: "place" }],
  });
  return api.createAll("Site", [
    { name: HOSTILE, place: "48.85, 2.35" },
    { name: "Mitte", place: "52.52, 13.40" },
    { name: "Pankow", place: "52.57, 13.41" },
    { name: "Pankow annex", place: "52.57, 13.41" },
    { name: "Nowhere" },
  ]);
}

function requests(page: Page): string[] {
  const urls: string[] = [];
  page.on("request", (request) => urls.push(request.url()));
  return urls;
}

const marker = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

test("without tiles, a map draws the countries, clusters, follows changes, and asks no other host", async ({
  page,
  api,
  server,
}) => {
  const [paris] = await sites(api);
  const urls = requests(page);
  await page.goto("/t/Site");
  await awake(page);
  expect(urls.filter((url) => /map\.|countries/.test(url))).toEqual([]);

  await page.goto("/t/Site?view=map");
  await expect(page.locator(".map-marker")).toHaveCount(2);
  await expect.poll(() => page.locator(".map-country").count()).toBeGreaterThan(200);
  await marker(page, HOSTILE).click();
  await expect(page.locator(".map-popup a")).toHaveText([HOSTILE]);
  await api.call("DELETE", `records/Site/${paris.id}`);
  await expect(marker(page, HOSTILE)).toHaveCount(0);
  await marker(page, "3 sites").click();
  await expect(marker(page, "Mitte")).toBeVisible();
  await marker(page, "2 sites").press("Enter");
  await expect(page.locator(".map-popup a")).toHaveText(["Pankow", "Pankow annex"]);
  await page.getByRole("link", { name: "Without a location" }).click();
  await expect(page.locator("td.title")).toHaveText(["Nowhere"]);
  expect(urls.filter((url) => !url.startsWith(server.url))).toEqual([]);
});

test("tiles come from the address that an admin sets, and a place is picked on them", async ({
  page,
  api,
}) => {
  const [, mitte] = await sites(api);
  const [asked, { buffer }] = [[] as string[], picture("tile.png", 256, 256)];
  const tiles = createServer((request, response) => {
    asked.push(`${request.url} ${new URL(request.headers.referer ?? "x:none").pathname}`);
    response.writeHead(200, { "content-type": "image/png" }).end(buffer);
  });
  await once(tiles.listen(0, "127.0.0.1"), "listening");
  try {
    const editor = new Editor(page);
    await page.goto("/admin/settings");
    await editor.set({
      "Address of the tiles": "http://127.0.0.1/tiles.png",
      "Credit for the tiles": HOSTILE,
    });
    await editor.press("Save map settings");
    await expect(editor.input("Address of the tiles")).toHaveAccessibleDescription(/Give an address such as/);
    await editor.set({
      "Address of the tiles": `http://127.0.0.1:${(tiles.address() as AddressInfo).port}/{z}/{x}/{y}.png`,
    });
    await editor.press("Save map settings");

    await page.goto(`/t/Site/${mitte.id}`);
    // This tile holds 52.52° north, 13.4° east. The tile server learns no page's path.
    await expect.poll(() => asked).toContain("/15/17603/10746.png /");
    await expect(page.locator(".leaflet-tile-loaded").first()).toHaveJSProperty("naturalWidth", 256);
    await expect(page.locator(".leaflet-control-attribution")).toHaveText(HOSTILE);
    await expect(page.locator(".map-country")).toHaveCount(0);

    await page.goto(`/t/Site/${mitte.id}/edit`);
    const map = page.locator("typeloom-map");
    await expect(map.locator(".map-marker")).toBeVisible();
    const { width, height } = (await map.boundingBox())!;
    await map.click({ position: { x: width / 2 + 100, y: height / 2 } });
    await submit(page, "Save");
    const { lat, lon } = (await api.get("Site", mitte.id)).place as { lat: number; lon: number };
    expect(lat).toBeCloseTo(52.52, 3);
    expect(lon).toBeCloseTo(13.4 + (100 * 360) / 256 / 2 ** 15, 3);
  } finally {
    await page.goto("about:blank");
    tiles.close().closeAllConnections();
  }
});

test.describe("without JavaScript", () => {
  test.use({ javaScriptEnabled: false });

  test("a map is a list of its places", async ({ page, api }) => {
    await sites(api);
    await page.goto("/t/Site?view=map&search=mitte");
    await expect(page.locator(".map-view tbody td")).toHaveText(["Mitte", "52.52, 13.4"]);
    await expect(page.getByRole("link", { name: "Mitte" })).toBeVisible();
  });
});
