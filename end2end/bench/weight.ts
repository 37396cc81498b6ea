import { get } from "node:http";
import { gunzipSync } from "node:zlib";

/** The bytes of a page as they are sent, and of what it loads, if the address is `wanted`. */
export async function weight(
  url: string,
  headers: Record<string, string>,
  wanted: RegExp,
  seen = new Set<string>(),
): Promise<number> {
  const sent = await new Promise<Buffer>((resolve, reject) => {
    const gather = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
      const all: Buffer[] = [];
      for await (const chunk of chunks) all.push(chunk);
      resolve(Buffer.concat(all));
    };
    get(url, { headers: { ...headers, "accept-encoding": "gzip" } }, gather).on("error", reject);
  });
  let bytes = sent.length;
  for (const [path] of gunzipSync(sent)
    .toString()
    .matchAll(/\/assets\/\w+\/[\w.]+/g)) {
    if (wanted.test(path) && !seen.has(path))
      bytes += await weight(new URL(path, url).href, headers, wanted, seen.add(path));
  }
  return bytes;
}
