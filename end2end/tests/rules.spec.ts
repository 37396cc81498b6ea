// Business rules, line items and a rollup, all set up by pointing.
import { Editor } from "../support/editor";
import { awake, expect, test, useScripts } from "../support/fixtures";
import { Forms, shown } from "../support/forms";

const name = { name: "name", kind: "text" };
const HOTEL = {
  module: "hotel",
  types: [
    { name: "Room", fields: [name, { name: "price", kind: "decimal", currency: "€" }] },
    {
      name: "Stay",
      fields: [
        name,
        { name: "arrival", kind: "date" },
        { name: "departure", kind: "date" },
        { name: "status", kind: "choice", choices: ["Open", "Closed"], default: "Open" },
      ],
    },
    {
      name: "Bed",
      fields: [
        { name: "stay", kind: "link", to: "Stay", inverse: "beds" },
        { name: "room", kind: "link", to: "Room" },
        { name: "price", kind: "decimal", label: "Agreed price", currency: "€" },
      ],
    },
  ],
};

for (const hasScript of [true, false]) {
  test.describe(hasScript ? "with JavaScript" : "without JavaScript", () => {
    useScripts(hasScript);

    test("a hotel's rules are set up without writing an expression", async ({ page, api }) => {
      await api.apply(HOTEL);
      await api.create("Room", { name: "Attic", price: 80 });
      const [editor, forms] = [new Editor(page, hasScript), new Forms(page, hasScript)];
      const open = (path: string) => page.goto(`/admin/modules/hotel/types/${path}`);
      const save = async (path: string, settings: Record<string, string | boolean>, button = "Save") => {
        await open(path);
        await editor.set(settings);
        await editor.press(button);
        await expect(page.getByRole("status")).toBeVisible();
      };
      await save("Bed/fields/price/rules", { "Initial value": "Price of room" });
      await save("Bed/rules/overlap", { Start: "Arrival of stay", End: "Departure of stay", Room: true });
      await save("Stay/fields/status/rules", { "Transition 1 leads to": "Closed", "Button 1": "Check out" });
      await save("Stay/rules/lock", { "Locked if": "Status is Closed", Beds: true });
      await save("Stay/layout", { "Beds: rows in the form": true }, "Save layout");
      await save(
        "Stay/settings",
        { "Add a usual check": "Departure cannot be before arrival." },
        "Save settings",
      );
      await open("Stay");
      await editor.startField("Rollup");
      await editor.set({ Label: "Bill", "Take from": "Beds", "Work out": "The sum of" });
      await expect(editor.input("Formula")).toHaveValue('sum(Beds, "Agreed price")');
      await editor.press("Add field");
      await editor.addField("Linked value", "Rooms", {
        "Take from": "Beds",
        "Work out": "A list of",
        "Their field": "Room",
      });

      const enter = async (departure: string) => {
        await page.goto("/t/Stay/new?arrival=2031-05-02");
        await forms.input("Departure").fill(departure);
        const room = page.locator(".line-item").first().getByLabel("Room", { exact: true });
        if (hasScript) {
          await awake(page);
          await room.fill("Att");
          await page.getByRole("option", { name: "Attic", exact: true }).click();
        } else await room.selectOption({ label: "Attic" });
        await forms.save();
      };
      await enter("2031-05-01");
      await expect(page.locator(".error")).toHaveText("Departure cannot be before arrival.");
      await enter("2031-05-03");
      await expect(shown(page, "Bill")).toHaveText("€80.00");
      await expect(shown(page, "Rooms").locator(".chip")).toHaveText(["Attic"]);
      await editor.press("Check out");
      await expect(page.locator(".heading")).toContainText("locked");
      await expect(page.getByRole("link", { name: "Add bed" })).toHaveCount(0);
      await enter("2031-05-02");
      await expect(page.locator(".line-item .error")).toContainText("This period overlaps");
    });
  });
}
