// Reads a PDF back with Poppler's tools.
import { execFileSync } from "node:child_process";
import jsQR from "jsqr";

/** The text of each page, with one space between words and cells. */
export function pagesOf(pdf: Buffer): string[] {
  const text = execFileSync("pdftotext", ["-layout", "-", "-"], {
    input: pdf,
    encoding: "utf8",
    maxBuffer: 1 << 26,
  });
  return text
    .split("\f")
    .slice(0, -1)
    .map((page) =>
      page
        .replace(/[ \t]+/g, " ")
        .replace(/ ?\n\s*/g, "\n")
        .trim(),
    );
}

/** Saves a picture of each page, as `prefix-1.png` and so on. */
export function savePictures(pdf: Buffer, prefix: string): void {
  execFileSync("pdftoppm", ["-png", "-r", "70", "-", prefix], { input: pdf });
}

/** What a scanner reads in the QR code on the first page. */
export function scanned(pdf: Buffer): string | undefined {
  const picture = execFileSync("pdftoppm", ["-gray", "-l", "1", "-"], { input: pdf, maxBuffer: 1 << 26 });
  const [width, height] = picture.toString("latin1", 0, 32).split(/\s/).slice(1, 3).map(Number);
  const grays = picture.subarray(-width * height);
  const pixels = Uint8ClampedArray.from({ length: 4 * grays.length }, (_, at) => grays[at >> 2]);
  return jsQR(pixels, width, height)?.data;
}
