// What an import is held against: the same files, loaded by SQLite's own shell.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { seconds } from "./measure";

/** Has the files as the temporary tables `a`, `c` and `t`. */
export function withFiles(database: string, files: string[], sql: string): void {
  const imports = files.map((file, at) => `.import --csv --schema temp "${file}" ${"act"[at]}\n`);
  execFileSync("sqlite3", ["-bail", database], { input: imports.join("") + sql });
}

/** In seconds. The indexes are the same, and are made afterwards, which is quickest. */
export async function plainLoad(folder: string, files: string[]): Promise<number> {
  const database = join(folder, "plain.db");
  const sql = `
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    BEGIN;
    CREATE TABLE account (id INTEGER PRIMARY KEY, name TEXT UNIQUE);
    CREATE TABLE category (id INTEGER PRIMARY KEY, name TEXT UNIQUE);
    CREATE TABLE ticket (id INTEGER PRIMARY KEY, name, description, status, due, cost REAL, category, account);
    INSERT INTO account (name) SELECT name FROM a;
    INSERT INTO category (name) SELECT name FROM c;
    INSERT INTO ticket SELECT NULL, t.name, description, status, due, cost, category.id, account.id FROM t
      CROSS JOIN category ON category.name = t.category CROSS JOIN account ON account.name = t.account;
    CREATE INDEX by_status ON ticket (status, due);
    CREATE INDEX by_category ON ticket (category);
    CREATE INDEX by_account ON ticket (account);
    CREATE VIRTUAL TABLE words USING fts5 (name, description, content = ticket, content_rowid = id);
    INSERT INTO words (words) VALUES ('rebuild');
    COMMIT;`;
  const took = await seconds(() => withFiles(database, files, sql));
  rmSync(database);
  return took;
}
