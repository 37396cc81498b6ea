import { Editor, drawn } from "../support/editor";
import { ADMIN, breadcrumbs, expect, test, useScripts } from "../support/fixtures";
import { Forms } from "../support/forms";
import { picture } from "../support/pictures";

for (const hasScript of [true, false]) {
  test.describe(hasScript ? "with JavaScript" : "without JavaScript", () => {
    useScripts(hasScript);

    test("from nothing to types, records and a chart, all in the browser", async ({ page, server }) => {
      const [editor, forms] = [new Editor(page, hasScript), new Forms(page, hasScript)];

      await test.step("set up through the printed link", async () => {
        await page.goto(server.setupLink);
        await page.getByLabel("Email").fill(ADMIN.email);
        await page.getByLabel("Password").fill(ADMIN.password);
        await editor.press("Create admin");
        await editor.go("Get started");
      });

      await test.step("define Category, a tree, and Ticket", async () => {
        await editor.set({ "Module label": "Support desk", "First type": "Category" });
        await editor.press("Create module");
        await editor.addField("Link", "Parent", { "Links to": "Category", "This is the parent link": true });
        await breadcrumbs(page).getByRole("link", { name: "Support desk" }).click();
        await editor.set({ "New type": "Ticket" });
        await editor.press("Add type");
        await editor.addField("Choice", "Status", { Choices: "New\nUrgent\nComplete" });
        await editor.addField("Decimal", "Cost", { "Show as": "Money", "Currency sign": "$" });
        await editor.addField("Link", "Category", {
          "Links to": "Category",
          "This is the parent link": true,
        });
        await editor.addField("Image", "Photo");
      });

      await test.step("create records, one with a picture", async () => {
        await page.goto("/t/Category/new");
        await forms.input("Name").fill("Work");
        await forms.save();
        await page.goto("/t/Category/new");
        await forms.input("Name").fill("Backend");
        await forms.pick("Parent", "Wo", "Work");
        await forms.save();
        for (const [name, status, cost] of [
          ["Slow search", "Complete", "0.10"],
          ["Lost mail", "New", "1200.20"],
          ["Disk is full", "Complete", "0.20"],
        ]) {
          await page.goto("/t/Ticket/new");
          await forms.input("Name").fill(name);
          await forms.input("Status").selectOption(status);
          await forms.input("Cost").fill(cost);
          await forms.pick("Category", "Back", "Work / Backend");
          if (name === "Disk is full") await forms.upload("Photo", [picture("disk.png")]);
          await forms.save();
        }
        const thumbnail = page.getByRole("img", { name: "disk.png" }).first();
        await expect(thumbnail).toBeVisible();
        const image = await page.request.get((await thumbnail.getAttribute("src")) ?? "");
        expect(image.headers()["content-type"]).toMatch(/^image\//);
      });

      await test.step("follow the breadcrumbs up the tree", async () => {
        await expect(breadcrumbs(page)).toHaveText(["Categories", "Work", "Backend", "Disk is full"]);
        await breadcrumbs(page).getByRole("link", { name: "Backend" }).click();
        await expect(page.getByRole("main").getByRole("link", { name: "Lost mail" })).toBeVisible();
        await breadcrumbs(page).getByRole("link", { name: "Work" }).click();
        await expect(page.getByRole("heading", { level: 1 })).toHaveText("Work");
      });

      await test.step("build a chart", async () => {
        await page.goto("/");
        await editor.go("Edit module");
        await editor.set({ "New dashboard": "Overview" });
        await editor.press("Add dashboard");
        await editor.go("Add the first widget");
        await editor.set({ Records: "Ticket", Measure: "Sum of cost", "Group by": "Status" });
        await editor.press("Add widget");
        await editor.go("Done");
        await expect(page).toHaveURL("/d/overview");
        if (hasScript) {
          const chart = await drawn(page, "Sum of cost by status");
          expect(chart).toMatchObject({
            type: "bar",
            labels: ["New", "Urgent", "Complete"],
            values: [1200.2, 0, 0.3],
          });
          await page.getByText("Figures", { exact: true }).click();
        }
        await expect(page.getByRole("cell")).toHaveText(["$1,200.20", "$0.00", "$0.30"]);
      });
    });
  });
}
