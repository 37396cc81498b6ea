-- Each transaction that changes records stores one change set.

-- AUTOINCREMENT keeps the number of a pruned set from being given out again.
-- `token` is the name of the API token that it came with, and is blank for a token without a name.
-- `types` is JSON: the id of each changed type with the ids of its changed records, or with null if those are many.
-- The set's entries in tl_log have ids from `first_entry` to `last_entry`. Both are null if it has no entries.
-- `undo_depth` is 1 for an undo, 2 for the undo of that, and so on. It is 0 for any other set.
CREATE TABLE tl_change_sets (
    number          INTEGER PRIMARY KEY AUTOINCREMENT,
    created         INTEGER NOT NULL,
    author          INTEGER,
    source          TEXT NOT NULL,
    token           TEXT,
    records_created INTEGER NOT NULL,
    records_updated INTEGER NOT NULL,
    records_deleted INTEGER NOT NULL,
    types           TEXT NOT NULL,
    first_entry     INTEGER,
    last_entry      INTEGER,
    undone_by       INTEGER,
    undoes          INTEGER,
    undo_depth      INTEGER NOT NULL
);
CREATE INDEX tl_change_sets_author ON tl_change_sets (author, number);

-- It is null in the entries of format 1, and in those that are no change to a record.
ALTER TABLE tl_log ADD COLUMN change_set INTEGER;

-- Who held each role when it was removed, for its restore. `role` is the role's key, and not its name.
CREATE TABLE tl_former_holders (
    user_id   INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    module_id INTEGER NOT NULL,
    role      TEXT NOT NULL,
    PRIMARY KEY (user_id, module_id, role)
);

-- The users who sign in with a code too. `secret` is in base 32, and `last_step` is the period of the last code used.
CREATE TABLE tl_second_factors (
    user_id   INTEGER PRIMARY KEY REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    secret    TEXT NOT NULL,
    last_step INTEGER NOT NULL
);

-- The SHA-256 of each recovery code that has not been used.
CREATE TABLE tl_recovery_codes (
    user_id INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    hash    TEXT NOT NULL,
    PRIMARY KEY (user_id, hash)
);

-- How each user has arranged the columns of each of a type's lists. `definition` is JSON.
CREATE TABLE tl_arrangements (
    user_id    INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    type_id    INTEGER NOT NULL,
    list       TEXT NOT NULL,
    definition TEXT NOT NULL,
    PRIMARY KEY (user_id, type_id, list)
);

-- The answers to recent changes that a browser may send again, if it has not heard how they went.
CREATE TABLE tl_receipts (
    hash    TEXT PRIMARY KEY,
    created INTEGER NOT NULL,
    answer  TEXT NOT NULL
);

ALTER TABLE tl_tokens ADD COLUMN is_read_only INTEGER NOT NULL DEFAULT 0;

-- It is null for an upload of format 1 until the hourly clean-up has read that.
ALTER TABLE tl_files ADD COLUMN sha256 TEXT;

-- An installation that was in use before may stand behind a proxy that it has not named, so its limits by
-- network address start out switched off.
INSERT INTO tl_settings (name, value)
SELECT 'installation', '{"is_upgraded":true}' WHERE EXISTS (SELECT 1 FROM tl_versions);

-- The authors of a record's first and latest revision, once their entries have been pruned from tl_log.
CREATE TABLE tl_authors (
    record   INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    author   INTEGER NOT NULL,
    PRIMARY KEY (record, revision)
) WITHOUT ROWID;

-- The order of line items. A line without a row here has its id as its place.
CREATE TABLE tl_line_order (
    record INTEGER NOT NULL,
    field  INTEGER NOT NULL,
    place  INTEGER NOT NULL,
    PRIMARY KEY (record, field)
) WITHOUT ROWID;
