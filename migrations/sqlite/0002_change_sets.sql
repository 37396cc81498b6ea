-- Each transaction that changes records stores one change set.

-- AUTOINCREMENT keeps the number of a pruned set from being given out again.
-- `token` is the name of the API token that it came with, and is blank for a token without a name.
-- `types` is JSON: the id of each changed type with the ids of its changed records, or with null if those are many.
-- The set's entries in tl_log have ids from `first_entry` to `last_entry`. Both are null if it has no entries.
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
    undone_by       INTEGER
);

-- It is null in the entries of format 1, and in those that are no change to a record.
ALTER TABLE tl_log ADD COLUMN change_set INTEGER;

-- Who held each role when it was removed, for its restore. `role` is the role's key, and not its name.
CREATE TABLE tl_former_holders (
    user_id   INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    module_id INTEGER NOT NULL,
    role      TEXT NOT NULL,
    PRIMARY KEY (user_id, module_id, role)
);
