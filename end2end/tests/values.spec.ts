import { ADMIN, awake, expect, test, useScripts } from "../support/fixtures";
import { Forms, shown } from "../support/forms";
import { KINDS } from "../support/models";
import { picture } from "../support/pictures";

test.beforeEach(({ api }) => api.apply(KINDS));

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    useScripts(javaScriptEnabled);

    test("every kind is entered, shown, and saved again unchanged", async ({ page, api }) => {
      const form = new Forms(page, javaScriptEnabled);
      const [ash, oak] = await api.createAll("Tag", [{ name: "Ash" }, { name: "Oak" }]);
      await page.goto("/t/Sample/new");
      const typed = {
        Text: "Plain",
        "Long text": "\nTwo\nlines",
        Email: "a@example.com",
        Url: "https://example.com/a?b=c",
        Integer: "9007199254740993",
        Decimal: "1218913.73",
        Float: "0",
        Date: "2021-09-01",
        Time: "14:30",
        Datetime: "2021-09-01T23:30",
        Json: '{"b": 1.10, "a": [null]}',
        Secret: "hush",
        Texts: "one\ntwo",
        Markdown: "Some **bold** text",
        Price: "-1234.5",
      };
      for (const [label, text] of Object.entries(typed)) await form.input(label).fill(text);
      await form.input("Choice").selectOption("Green");
      for (const label of ["Large", "Small", "Right"]) await form.input(label).check();
      await form.pick("Lookup", "oa", "Oak");
      await form.pick("Link", "as", "Ash");
      await form.pick("Links", "oak", "Oak");
      await form.pick("Links", "ash", "Ash");
      await form.upload("Image", [picture("a b.png")]);
      await form.input("Secret").fill("hush");
      await form.save();

      await expect(shown(page, "Integer")).toHaveText("9007199254740993");
      await expect(shown(page, "Price")).toHaveText("-€1,234.50");
      await expect(shown(page, "Markdown").locator("strong")).toHaveText("bold");
      await expect(shown(page, "Secret")).toHaveText("Set, and hidden");
      const [stored] = await api.list("Sample");
      expect(stored).toMatchObject({
        long_text: "\nTwo\nlines",
        integer: "9007199254740993",
        decimal: "1218913.73",
        float: 0,
        boolean: false,
        time: "14:30:00",
        datetime: "2021-09-01T23:30:00Z",
        json: { b: 1.1, a: [null] },
        serial: 1,
        texts: ["one", "two"],
        choice: "Green",
        choices: ["Small", "Large"],
        radio: "Right",
        lookup: "Oak",
        link: ash.id,
        links: [oak.id, ash.id],
        image: { name: "a b.png", type: "image/png" },
        file: null,
      });

      await page.getByRole("link", { name: "Edit", exact: true }).click();
      if (javaScriptEnabled) await awake(page);
      await form.save();
      expect(await api.get("Sample", stored.id)).toEqual(stored);
    });
  });
}

test("what an input cannot show survives an edit of another field", async ({ page, api }) => {
  const form = new Forms(page, true);
  const exact = {
    text: "two\r\nlines",
    datetime: "2021-10-31T01:30:00.123456Z",
    time: "01:02:03.5",
    boolean: null,
    choices: ["Large", "Small"],
    texts: [" padded ", "a\nb"],
  };
  const { id } = await api.create("Sample", exact);
  await page.goto(`/t/Sample/${id}/edit`);
  await form.input("Integer").fill("0");
  await form.save();
  expect(await api.get("Sample", id)).toMatchObject({ ...exact, integer: 0 });
});

for (const [timezoneId, local] of [
  ["Pacific/Pitcairn", "2021-08-31T20:00"],
  ["Pacific/Tongatapu", "2021-09-01T17:00"],
]) {
  test.describe(`in ${timezoneId}`, () => {
    test.use({ timezoneId });

    test("a date is the same day, and a date-time is local", async ({ page, api }) => {
      const form = new Forms(page, true);
      await page.goto("/login");
      await awake(page);
      await form.input("Email").fill("admin@example.com");
      await form.input("Password").fill("correct horse");
      await page.getByRole("button", { name: "Sign in" }).click();
      await expect(page).toHaveURL("/");

      await page.goto("/t/Sample/new");
      await form.input("Date").fill("2021-09-01");
      await form.input("Datetime").fill(local);
      await form.save();
      expect(await api.list("Sample")).toMatchObject([
        { date: "2021-09-01", datetime: "2021-09-01T04:00:00Z" },
      ]);
      await page.getByRole("link", { name: "Edit", exact: true }).click();
      await expect(form.input("Date")).toHaveValue("2021-09-01");
      await expect(form.input("Datetime")).toHaveValue(local);
      await page.goto("/t/Sample");
      await expect(page.locator("tbody time").first()).toHaveText("1 Sept 2021");
    });
  });
}

test("after the session has ended, a secret or a password does not come back in the page", async ({
  page,
}) => {
  for (const [path, label, button] of [
    ["/t/Sample/new", "Secret", "Save"],
    ["/account", "Current password", "Change password"],
  ]) {
    await page.request.post("/login", { form: ADMIN });
    await page.goto(path);
    await page.getByLabel(label, { exact: true }).fill("hush hush");
    await page.context().clearCookies();
    await page.getByRole("button", { name: button, exact: true }).click();
    await expect(page.getByRole("main")).toContainText("A secret is not kept.");
    expect(await page.content()).not.toContain("hush hush");
  }
});
