// Reads a PDF back with Poppler's tools.
import { execFileSync } from "node:child_process";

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
