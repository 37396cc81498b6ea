-- Each transaction that changes records stores one change set.

CREATE SEQUENCE tl_change_set_numbers;

-- `types` is JSON: the id of each changed type with the ids of its changed records, or with null if those are many.
-- The set's entries in tl_log have ids from `first_entry` to `last_entry`, and other transactions' entries may lie
-- between them. Both are null if it has no entries.
CREATE TABLE tl_change_sets (
    number          BIGINT PRIMARY KEY,
    created         TIMESTAMPTZ NOT NULL,
    author          BIGINT,
    source          TEXT NOT NULL,
    records_created BIGINT NOT NULL,
    records_updated BIGINT NOT NULL,
    records_deleted BIGINT NOT NULL,
    types           TEXT NOT NULL,
    first_entry     BIGINT,
    last_entry      BIGINT,
    undone_by       BIGINT
);

-- It is null in the entries of format 1, and in those that are no change to a record.
ALTER TABLE tl_log ADD COLUMN change_set BIGINT;
