import { expect } from "../support/fixtures";
import { test } from "../support/mailbox";
import { example } from "../support/models";

test("a script's mail and an invitation reach an SMTP server", async ({ page, api, mailbox: { box } }) => {
  await api.apply(example("blog"));
  box.refusals = 1;
  const post = { title: "Bees\r\nBcc: other@example.com", content: "Buzz" };
  await api.call("POST", "rx/post", { "Post @sendEmail(title, content, editor@example.com)": post });
  await expect.poll(() => box.letters).toMatchObject([{ to: ["editor@example.com"] }]);
  expect(box.letters[0].text).toMatch(/Subject: Bees.*\r\n\r\nBuzz/s);
  expect(box.letters[0].text).not.toMatch(/^Bcc/m);

  await page.goto("/admin/users/invite");
  await page.getByLabel("Email").fill("new@example.com");
  await page.getByRole("button", { name: "Invite" }).click();
  await expect(page.locator(".secret")).toContainText("It is queued to be sent by email");
  const link = await page.locator(".secret code").innerText();
  await expect.poll(() => box.letters[1]?.text).toContain(link);

  await page.getByRole("link", { name: "Done" }).click();
  await expect(async () => {
    await page.reload();
    await expect(page.getByText("The link was sent to new@example.com.")).toBeVisible({ timeout: 500 });
  }).toPass();
  box.refusals = 1;
  await page.getByRole("button", { name: "Make a new link" }).click();
  await expect(page.locator(".secret")).toBeVisible();
  await expect(async () => {
    await page.goto(page.url());
    await expect(page.getByText(/after one that failed: .*Busy/)).toBeVisible({ timeout: 200 });
  }).toPass({ intervals: [50] });

  await page.goto("/admin/outbox");
  await expect(page.locator("tbody tr").last()).toContainText(/Busy.*Delivered.*Sent/s);
  expect(await page.content()).not.toContain(link.split("=")[1]);
});
