// The installation's own name, logo and colour: on its pages, in its mail, and on a home screen.
import AxeBuilder from "@axe-core/playwright";
import { Editor } from "../support/editor";
import { expect } from "../support/fixtures";
import { test } from "../support/mailbox";
import { picture } from "../support/pictures";

type Manifest = { name: string; theme_color: string; icons: { src: string; sizes: string }[] };

test("a firm's name, logo and colour stand on the sign-in page, in mail and in the manifest", async ({
  page,
  api,
  mailbox: { box },
}) => {
  await api.apply({ module: "m" });
  const editor = new Editor(page);
  await page.goto("/admin/settings");
  await editor.set({ Name: "Ash & <Birch>" });
  await editor.press("Save settings");
  await editor
    .input("Logo")
    .setInputFiles({ name: "logo.png", mimeType: "image/png", buffer: Buffer.from("no picture") });
  await editor.set({ "Accent colour": "#ffe600" });
  await editor.press("Save the look");
  await expect(editor.input("Logo")).toHaveAccessibleDescription(/Choose a PNG/);
  await editor.input("Logo").setInputFiles(picture("logo.png", 1200, 600));
  await editor.press("Save the look");

  await page.goto("/admin/users/invite");
  await page.getByLabel("Email").fill("new@example.com");
  await page.getByRole("button", { name: "Invite" }).click();
  await expect.poll(() => box.letters.length).toBe(1);
  const mail = box.letters[0].text.replaceAll("=\r\n", "");

  await page.context().clearCookies();
  await page.goto("/login");
  await expect(page.locator(".brand")).toHaveText("Ash & <Birch>");
  await expect(page.locator(".brand img")).toHaveJSProperty("naturalWidth", 480);
  const manifest = (await (await page.request.get("/manifest.webmanifest")).json()) as Manifest;
  const [red, green, blue] = Buffer.from(manifest.theme_color.slice(1), "hex");
  expect([manifest.name, red > green, blue]).toEqual(["Ash & <Birch>", true, 0]);
  await expect(page.getByRole("button", { name: "Sign in" })).toHaveCSS(
    "background-color",
    `rgb(${red}, ${green}, ${blue})`,
  );
  for (const part of [
    "Ash &amp; &lt;Birch&gt;",
    manifest.theme_color,
    await page.locator(".brand img").getAttribute("src"),
  ]) {
    expect(mail).toContain(part);
  }
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    expect((await new AxeBuilder({ page }).withRules("color-contrast").analyze()).violations).toEqual([]);
  }
  for (const { src, sizes } of manifest.icons) {
    const png = await (await page.request.get(src)).body();
    expect(`${png.readUInt32BE(16)}x${png.readUInt32BE(20)}`).toBe(sizes);
  }
  const browser = await page.context().newCDPSession(page);
  expect(await browser.send("Page.getAppManifest")).toMatchObject({
    errors: [],
    manifest: { name: "Ash & <Birch>" },
  });
});
