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

-- A comment's id comes from the records' sequence, since its words are in tl_words and its files in tl_file_uses.
-- `mentions` and `files` are JSON. `merged_from` is the record that it was written on, if a merge has moved it.
CREATE TABLE tl_comments (
    id          INTEGER PRIMARY KEY,
    type_id     INTEGER NOT NULL,
    record      INTEGER NOT NULL,
    author      INTEGER,
    created     INTEGER NOT NULL,
    edited      INTEGER,
    text        TEXT NOT NULL,
    mentions    TEXT NOT NULL,
    files       TEXT NOT NULL,
    merged_from INTEGER
);
CREATE INDEX tl_comments_record ON tl_comments (record, id);
CREATE INDEX tl_comments_merged ON tl_comments (merged_from) WHERE merged_from IS NOT NULL;

-- Who has chosen to follow a record, or not to hear of it even after commenting.
CREATE TABLE tl_follows (
    record       INTEGER NOT NULL,
    user_id      INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    is_following INTEGER NOT NULL,
    PRIMARY KEY (record, user_id)
) WITHOUT ROWID;

-- `content` is JSON, which is put into words under the rights that its user has then. `mail_due` is when it is to be mailed.
CREATE TABLE tl_notifications (
    id       INTEGER PRIMARY KEY AUTOINCREMENT,
    user_id  INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    created  INTEGER NOT NULL,
    type_id  INTEGER,
    record   INTEGER,
    comment  INTEGER,
    content  TEXT NOT NULL,
    is_read  INTEGER NOT NULL DEFAULT FALSE,
    mail_due INTEGER
);
CREATE INDEX tl_notifications_user ON tl_notifications (user_id, id);
CREATE INDEX tl_notifications_unread ON tl_notifications (user_id, id) WHERE NOT is_read;
CREATE INDEX tl_notifications_record ON tl_notifications (record);
CREATE INDEX tl_notifications_mail ON tl_notifications (mail_due) WHERE mail_due IS NOT NULL;

-- That a user's inbox or a record's comments have changed, for live pages. The ids are in the order of the commits.
CREATE TABLE tl_signals (
    id      INTEGER PRIMARY KEY,
    created INTEGER NOT NULL,
    type_id INTEGER,
    subject INTEGER NOT NULL
);

-- `picture` is the id of an upload. `mailing` says how notifications are mailed, and is null for at once.
ALTER TABLE tl_accounts ADD COLUMN picture TEXT;
ALTER TABLE tl_accounts ADD COLUMN mailing TEXT;

-- `attachments` is JSON.
ALTER TABLE tl_outbox ADD COLUMN html TEXT;
ALTER TABLE tl_outbox ADD COLUMN attachments TEXT;

-- The change sets that automations and followers have yet to hear of, from `next_entry` of tl_log on.
-- `version` is that of the model. `cause` is JSON, for a set that a run has made.
CREATE TABLE tl_events (
    change_set INTEGER PRIMARY KEY,
    next_entry INTEGER NOT NULL,
    last_entry INTEGER NOT NULL,
    version    INTEGER NOT NULL,
    is_quiet   INTEGER NOT NULL,
    cause      TEXT
);

-- What is known of each automation, as of the model's `version`. `definition` is a hash of all of it, and `timing` one
-- of what starts it, which has been so `since` the version `since_version`. A schedule has run up to `checked`.
-- `stale` rises when its timers may be outdated, and `synced` is the value for which they were last worked out.
CREATE TABLE tl_automations (
    uid           TEXT PRIMARY KEY,
    version       INTEGER NOT NULL,
    definition    TEXT NOT NULL,
    timing        TEXT NOT NULL,
    since         INTEGER NOT NULL,
    since_version INTEGER NOT NULL,
    checked       INTEGER NOT NULL,
    stale         INTEGER NOT NULL,
    synced        INTEGER NOT NULL,
    secret        TEXT NOT NULL UNIQUE,
    failures      INTEGER NOT NULL,
    is_paused     INTEGER NOT NULL
);

-- When an automation is due for a record. A row stays once it has started its run, so that it starts no second.
CREATE TABLE tl_timers (
    record     INTEGER NOT NULL,
    automation TEXT NOT NULL,
    due        INTEGER NOT NULL,
    type_id    INTEGER NOT NULL,
    is_pending INTEGER NOT NULL,
    PRIMARY KEY (record, automation, due)
) WITHOUT ROWID;
CREATE INDEX tl_timers_pending ON tl_timers (due) WHERE is_pending;

-- A run waits while `status` is null. Its event made the record's revisions from `first_revision` to `last_revision`.
-- `chain` lists the automations whose runs have led to it, the first of which is the run `origin`.
-- `payload`, `chain` and `steps` are JSON, and `error` is a message.
CREATE TABLE tl_runs (
    id             INTEGER PRIMARY KEY AUTOINCREMENT,
    automation     TEXT NOT NULL,
    created        INTEGER NOT NULL,
    type_id        INTEGER,
    record         INTEGER,
    first_revision INTEGER,
    last_revision  INTEGER,
    starter        INTEGER,
    origin         INTEGER,
    chain          TEXT,
    payload        TEXT,
    attempts       INTEGER NOT NULL DEFAULT 0,
    status         TEXT,
    ended          INTEGER,
    error          TEXT,
    steps          TEXT,
    change_set     INTEGER
);
CREATE INDEX tl_runs_waiting ON tl_runs (automation, id) WHERE status IS NULL;
CREATE INDEX tl_runs_ended ON tl_runs (automation, id) WHERE status IS NOT NULL;
CREATE INDEX tl_runs_record ON tl_runs (record);
CREATE INDEX tl_runs_origin ON tl_runs (origin) WHERE origin IS NOT NULL;
CREATE INDEX tl_runs_change_set ON tl_runs (change_set) WHERE change_set IS NOT NULL;

-- `secret` is in the link's address, and `signing_key` never leaves the server. `target` and `listed` are JSON.
-- `password` is a hash.
CREATE TABLE tl_shares (
    id          INTEGER PRIMARY KEY AUTOINCREMENT,
    secret      TEXT NOT NULL UNIQUE,
    signing_key TEXT NOT NULL,
    user_id     INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    created     INTEGER NOT NULL,
    expires     INTEGER,
    password    TEXT,
    target      TEXT NOT NULL,
    listed      TEXT NOT NULL,
    label       TEXT NOT NULL
);

-- The indexes and summaries that follow from the model are made when the database is next opened.
INSERT INTO tl_settings (name, value)
SELECT 'is_upgrade_unfinished', 'true' WHERE EXISTS (SELECT 1 FROM tl_versions);
