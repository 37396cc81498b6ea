// The module `m` with its type `Thing`, which the tests of the type editor start from and read back.
import type { Api } from "./api";

type Entry = { name: string; [key: string]: unknown };
export type File = { types: (Entry & { fields: Entry[] })[]; dashboards?: object[]; roles?: object[] };

export const EDITOR = "/admin/modules/m/types/Thing";
export const NAME = { name: "name", kind: "text" };

export const exported = (api: Api) => api.call<File>("GET", "model/m");
export const fields = async (api: Api) => (await exported(api)).types[0].fields;
export const version = async (api: Api) => (await api.call<{ version: number }>("GET", "model")).version;

export function define(api: Api, fields: object[], type: object = {}, rest: object = {}): Promise<void> {
  return api.apply({ module: "m", types: [{ name: "Thing", fields, ...type }], ...rest });
}
