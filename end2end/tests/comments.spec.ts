// Two colleagues talk about a record, and hear of it in their inbox and by mail.
import type { Page } from "@playwright/test";
import { ADMIN, awake, expect, useScripts } from "../support/fixtures";
import { Forms } from "../support/forms";
import { test } from "../support/mailbox";
import { colleague, submit } from "../support/people";
import { picture } from "../support/pictures";

const MODULE = {
  module: "work",
  types: [{ name: "Job", fields: [{ name: "name", kind: "text" }] }],
  roles: [
    {
      name: "fitter",
      grants: [
        { type: "Job", read: true, comment: true },
        { type: "User", read: true },
      ],
    },
    { name: "guest", grants: [{ type: "Job", read: true }] },
  ],
};

const box = (page: Page) => page.getByLabel("Comment", { exact: true });
const comments = (page: Page) => page.locator(".comment .prose");

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    useScripts(javaScriptEnabled);

    test("a mention reaches a colleague, who replies", async ({ page, api, browser, server, mailbox }) => {
      await api.apply(MODULE);
      const bo = await colleague(browser, server, "bo", ["--role", "fitter"], { javaScriptEnabled: true });
      const [user] = await api.list("User", { search: "bo@example.com" });
      await api.call("PATCH", `records/User/${user.id}`, { name: "Bo Lind" });
      const href = `/t/Job/${(await api.create("Job", { name: "Roof" })).id}`;
      await Promise.all([page.goto(href), bo.goto(href)]);
      await awake(bo);
      await box(bo).fill("Half a thought");

      if (javaScriptEnabled) {
        await awake(page);
        await box(page).pressSequentially("@");
        await expect(page.getByRole("option", { name: ADMIN.email })).toBeVisible();
        // No answer comes for these letters before Enter is pressed.
        await page.route(/search=li?&/, () => {});
        await page.keyboard.type("li");
        await page.keyboard.press("Enter");
      } else {
        await box(page).pressSequentially("@Bo Lind ");
      }
      await page.keyboard.type("is it **tight**? <b>");
      await page.getByText("Attach files").click();
      await new Forms(page, javaScriptEnabled).upload("Files", [picture("gutter.png")]);
      await submit(page, "Add comment");
      await expect(comments(page).locator("strong, .mention")).toHaveText(["@Bo Lind", "tight"]);

      await expect(comments(bo)).toHaveText(["@Bo Lind is it tight? <b>"]);
      await expect(bo.locator(".comment").getByRole("link", { name: "gutter.png" })).toBeVisible();
      await expect(bo.getByRole("link", { name: "Inbox: 1 unread" })).toBeVisible();
      await expect(box(bo)).toHaveValue("Half a thought");
      await expect(bo.getByRole("link", { name: "Edit or delete this comment" })).toHaveCount(0);
      // The outbox sends the mails that wait side by side, so their order holds only if the first has gone.
      await expect.poll(() => mailbox.box.letters).toHaveLength(1);
      await box(bo).fill("It leeks");
      await Promise.all([bo.waitForEvent("load"), box(bo).press("Control+Enter")]);
      await bo.getByRole("link", { name: "Edit or delete this comment" }).click();
      await box(bo).fill("It leaks");
      await submit(bo, "Save comment");
      await expect
        .poll(() => mailbox.box.letters.map(({ to }) => to[0]))
        .toEqual(["bo@example.com", ADMIN.email]);

      await page.goto("/inbox");
      await submit(page, /Bo Lind.*Roof.*It leaks/);
      await expect(page.locator("#activity:target .comment").first()).toContainText(/edited.*It leaks/s);
      await page.goto("/search?q=leaks");
      await page.getByRole("link", { name: /Roof/ }).click();
      await page.getByRole("link", { name: "Edit or delete this comment" }).last().click();
      await submit(page, "Delete this comment for good");
      await expect(comments(bo)).toHaveCount(1);
      await bo.close();
    });

    test("a user has a picture, follows a record, and wants no mail", async ({
      page,
      api,
      browser,
      server,
      mailbox,
    }) => {
      await api.apply(MODULE);
      const job = await api.create("Job", { name: "Roof" });
      await page.goto("/account");
      await page.getByLabel("New picture").setInputFiles(picture("me.png"));
      await submit(page, "Save picture");
      await (await colleague(browser, server, "cy", ["--role", "guest"])).close();

      await page.request.post("/login", { form: { ...ADMIN, email: "cy@example.com" } });
      await page.goto("/inbox");
      await page.getByLabel("Never").check();
      await submit(page, "Save");
      await page.goto(`/t/Job/${job.id}`);
      await expect(box(page)).toHaveCount(0);
      await submit(page, "Follow");
      await api.call("PATCH", `records/Job/${job.id}`, { name: "Gate" });
      await expect(async () => {
        await page.goto("/inbox");
        await expect(page.locator(".inbox .unread")).toContainText(/Gate/, { timeout: 200 });
      }).toPass();
      await submit(page, "Mark all as read");
      await expect(page.locator(".inbox .unread")).toHaveCount(0);

      await page.request.post("/login", { form: ADMIN });
      await page.goto(`/t/Job/${job.id}`);
      await box(page).fill("Done");
      await submit(page, "Add comment");
      await expect(page.locator(".comment img")).toHaveJSProperty("complete", true);
      await expect(page.locator(".comment img")).not.toHaveJSProperty("naturalWidth", 0);
      await submit(page, "Mute replies");
      await expect(page.getByRole("button", { name: "Mute replies" })).toHaveCount(0);
      await page.goto("/admin/outbox");
      await expect(page.getByText("cy@example.com")).toHaveCount(0);
      expect(mailbox.box.letters).toEqual([]);
    });
  });
}
