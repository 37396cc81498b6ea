-- Each transaction that changes records stores one change set.

CREATE SEQUENCE tl_change_set_numbers;

-- `token` is the name of the API token that it came with, and is blank for a token without a name.
-- `types` is JSON: the id of each changed type with the ids of its changed records, or with null if those are many.
-- The set's entries in tl_log have ids from `first_entry` to `last_entry`, and other transactions' entries may lie
-- between them. Both are null if it has no entries.
-- `undo_depth` is 1 for an undo, 2 for the undo of that, and so on. It is 0 for any other set.
CREATE TABLE tl_change_sets (
    number          BIGINT PRIMARY KEY,
    created         TIMESTAMPTZ NOT NULL,
    author          BIGINT,
    source          TEXT NOT NULL,
    token           TEXT,
    records_created BIGINT NOT NULL,
    records_updated BIGINT NOT NULL,
    records_deleted BIGINT NOT NULL,
    types           TEXT NOT NULL,
    first_entry     BIGINT,
    last_entry      BIGINT,
    undone_by       BIGINT,
    undoes          BIGINT,
    undo_depth      BIGINT NOT NULL
);
CREATE INDEX tl_change_sets_author ON tl_change_sets (author, number);

-- It is null in the entries of format 1, and in those that are no change to a record.
ALTER TABLE tl_log ADD COLUMN change_set BIGINT;

-- An instant some days later. Whole days keep the time on the zone's clocks, and the rest is time that passes.
-- SQLite has a function of the same name.
DROP FUNCTION tl_add_days(TIMESTAMPTZ, BIGINT);
CREATE FUNCTION tl_move_instant(moment TIMESTAMPTZ, days FLOAT8, zone TEXT) RETURNS TIMESTAMPTZ
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    clock TIMESTAMP := moment AT TIME ZONE zone;
BEGIN
    IF trunc(days) <> 0 THEN
        moment := (tl_add_days(clock::DATE, trunc(days)::BIGINT) + clock::TIME) AT TIME ZONE zone;
    END IF;
    RETURN moment + round((days - trunc(days)) * 86400e6::FLOAT8) * INTERVAL '1 microsecond';
END $$;

-- Who held each role when it was removed, for its restore. `role` is the role's key, and not its name.
CREATE TABLE tl_former_holders (
    user_id   BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    module_id BIGINT NOT NULL,
    role      TEXT NOT NULL,
    PRIMARY KEY (user_id, module_id, role)
);

-- The users who sign in with a code too. `secret` is in base 32, and `last_step` is the period of the last code used.
CREATE TABLE tl_second_factors (
    user_id   BIGINT PRIMARY KEY REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    secret    TEXT NOT NULL,
    last_step BIGINT NOT NULL
);

-- The SHA-256 of each recovery code that has not been used.
CREATE TABLE tl_recovery_codes (
    user_id BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    hash    TEXT NOT NULL,
    PRIMARY KEY (user_id, hash)
);

-- How each user has arranged the columns of each of a type's lists. `definition` is JSON.
CREATE TABLE tl_arrangements (
    user_id    BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    type_id    BIGINT NOT NULL,
    list       TEXT NOT NULL,
    definition TEXT NOT NULL,
    PRIMARY KEY (user_id, type_id, list)
);

-- The answers to recent changes that a browser may send again, if it has not heard how they went.
CREATE TABLE tl_receipts (
    hash    TEXT PRIMARY KEY,
    created TIMESTAMPTZ NOT NULL,
    answer  TEXT NOT NULL
);

ALTER TABLE tl_tokens ADD COLUMN is_read_only BOOLEAN NOT NULL DEFAULT FALSE;

-- It is null for an upload of format 1 until the hourly clean-up has read that.
ALTER TABLE tl_files ADD COLUMN sha256 TEXT;

-- An installation that was in use before may stand behind a proxy that it has not named, so its limits by
-- network address start out switched off.
INSERT INTO tl_settings (name, value)
SELECT 'installation', '{"is_upgraded":true}' WHERE EXISTS (SELECT 1 FROM tl_versions);

-- It has no key, and without this nothing could be deleted from it where a publication covers all tables.
ALTER TABLE tl_guesses REPLICA IDENTITY FULL;
