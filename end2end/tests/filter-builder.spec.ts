// Filters that are put together by pointing, and shared as a view.

import { ADMIN, awake, expect, test, useScripts } from "../support/fixtures";
import { Forms } from "../support/forms";
import { colleague, submit } from "../support/people";

const MODULE = {
  module: "work",
  types: [
    {
      name: "Place",
      parent: "above",
      fields: [
        { name: "name", kind: "text" },
        { name: "above", kind: "link", to: "Place" },
      ],
    },
    {
      name: "Job",
      fields: [
        { name: "name", kind: "text" },
        { name: "state", kind: "choice", choices: ["Open", "Held", "Done"] },
        { name: "due", kind: "date" },
        { name: "place", kind: "link", to: "Place" },
      ],
    },
  ],
  roles: [{ name: "lead", grants: ["Job", "Place"].map((type) => ({ type, read: true })) }],
};

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    useScripts(javaScriptEnabled);

    test("a user builds a filter with a group, and shares it", async ({ api, page, browser, server }) => {
      await api.apply(MODULE);
      const europe = await api.create("Place", { name: "Europe" });
      const paris = await api.create("Place", { name: "Paris", above: europe.id });
      const due = new Date().toISOString().slice(0, 10);
      await api.createAll("Job", [
        { name: "Ant", state: "Open", place: paris.id },
        { name: "Bee", state: "Done", due, place: europe.id },
        { name: "Cow", state: "Done", place: paris.id },
        { name: "Doe", state: "Held", due },
      ]);
      await page.goto("/admin/roles");
      await page.getByLabel("Share: Lead on New views").check();
      await submit(page, "Save rights");

      await (await colleague(browser, server, "ann", ["--role", "lead"])).close();

      await page.request.post("/login", { form: { ...ADMIN, email: "ann@example.com" } });
      const add = async (select: string, label: string, button = "Apply") => {
        if (javaScriptEnabled) await awake(page);
        await page.getByLabel(select).selectOption({ label });
        if (!javaScriptEnabled) await submit(page, button);
        await expect(page.getByLabel(`Condition on ${label}`, { exact: true })).toBeVisible();
      };
      await page.goto("/t/Job?add=place");
      await expect(page.getByLabel("Condition on Place", { exact: true })).toHaveValue("under");
      await new Forms(page, javaScriptEnabled).pick("Value for Place", "eu", "Europe");
      await add("Add a group", "State");
      await page.getByLabel("Condition on State", { exact: true }).selectOption("is any of");
      for (const state of ["Open", "Held"]) await page.getByRole("checkbox", { name: state }).check();
      await add("Add to group 1", "Due");
      await page.getByLabel("Condition on Due", { exact: true }).selectOption("is in the last … days");
      await expect(page.getByLabel("Days for Due")).toHaveValue("30");
      await add("Add a condition", "Place › Name");
      const jobs = page.getByRole("link", { name: /^(Ant|Bee|Cow|Doe)$/ });
      await expect(jobs).toHaveText(["Ant", "Bee"]);

      await page.getByRole("link", { name: "Save as a view" }).click();
      await page.getByLabel("Label").fill("Near");
      await page.getByLabel("Share it with").check();
      await submit(page, "Save view");
      await expect(page.getByRole("link", { name: "Edit view" })).toBeVisible();
      await expect(jobs).toHaveText(["Ant", "Bee"]);
      const file = await api.call<{ views: { filter: string }[] }>("GET", "model/work");
      expect(file.views[0].filter).toContain("today() - 29");

      await page.getByRole("link", { name: "Edit view" }).click();
      await expect(page.getByLabel("Condition on Place", { exact: true })).toHaveValue("under");
      await expect(page.getByLabel("Days for Due")).toHaveValue("30");
      await submit(page, "Remove the condition on Due");
      await add("Add to group 1", "Name", "Add it");
      await submit(page, "Save view");
      await expect(page.getByText("Give the condition on Name a value, or remove it.")).toBeVisible();
      await page.getByLabel("Value for Name").fill("ow");
      await submit(page, "Save view");
      await expect(jobs).toHaveText(["Ant", "Cow"]);
    });

    test("a role's rule and a widget's filter are put together in the same way", async ({ api, page }) => {
      await api.apply({
        ...MODULE,
        dashboards: [{ name: "day", widgets: [{ kind: "number", type: "Job" }] }],
      });
      for (const [address, label, save] of [
        ["/admin/roles/work/lead/types/Job", "Read", "Save"],
        ["/d/day/widgets/1", "Filter", "Save widget"],
      ]) {
        await page.goto(address);
        if (javaScriptEnabled) await awake(page);
        await page.getByLabel(label, { exact: true }).selectOption("Conditions…");
        const conditions = page.getByRole("group", { name: `${label}: conditions` });
        await conditions.getByLabel("Add a condition").selectOption({ label: "Place › Name" });
        if (!javaScriptEnabled) await conditions.getByRole("button", { name: "Add it" }).click();
        await conditions.getByLabel("Value for Place › Name").fill("O'Hare");
        await submit(page, save);
      }
      const file = await api.call<object>("GET", "model/work");
      const filter = "contains(place.name, 'O''Hare')";
      expect(file).toMatchObject({
        roles: [{ grants: [{ read: filter }, { read: true }] }],
        dashboards: [{ widgets: [{ filter }] }],
      });
    });
  });
}
