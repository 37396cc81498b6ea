-- The system tables. Instants are microseconds since 1970, UTC.

CREATE TABLE tl_versions (
    version INTEGER PRIMARY KEY,
    created INTEGER NOT NULL,
    author  INTEGER,
    steps   TEXT NOT NULL,
    catalog TEXT NOT NULL
);

-- The record id sequence, and a counter for each serial field.
CREATE TABLE tl_counters (
    name  TEXT PRIMARY KEY,
    value INTEGER NOT NULL
) WITHOUT ROWID;

-- Which record holds each value of each uniqueness rule.
CREATE TABLE tl_claims (
    rule   TEXT NOT NULL,
    value  TEXT NOT NULL,
    record INTEGER NOT NULL,
    PRIMARY KEY (rule, value)
) WITHOUT ROWID;
CREATE INDEX tl_claims_record ON tl_claims (record);

-- The search index. `rowid` is a record's id. It keeps no copy of the text.
CREATE VIRTUAL TABLE tl_words USING fts5 (terms, content = '', contentless_delete = 1, detail = none, tokenize = ascii);
-- So many bytes of new terms are gathered before they are written, which spares an import most merging.
INSERT INTO tl_words (tl_words, rank) VALUES ('hashsize', 8388608);
-- The same index, read by term.
CREATE VIRTUAL TABLE tl_word_places USING fts5vocab (tl_words, instance);

-- Every change to a record, with its `type_id` and its values in `detail`. Other events have no type.
CREATE TABLE tl_log (
    id       INTEGER PRIMARY KEY,
    created  INTEGER NOT NULL,
    author   INTEGER,
    action   TEXT NOT NULL,
    type_id  INTEGER,
    record   INTEGER,
    revision INTEGER,
    detail   TEXT,
    import   INTEGER
);
CREATE INDEX tl_log_record ON tl_log (record, revision);
CREATE INDEX tl_log_events ON tl_log (id) WHERE type_id IS NULL;

-- `files`, `options` and `state` are JSON. `log_start` is set once the import is stored: its
-- entries in tl_log come after that one.
CREATE TABLE tl_imports (
    number    INTEGER PRIMARY KEY,
    author    INTEGER,
    created   INTEGER NOT NULL,
    files     TEXT NOT NULL,
    options   TEXT NOT NULL,
    state     TEXT NOT NULL,
    log_start INTEGER
);

-- The value, as JSON, that a record had until the change to `version` replaced or removed it.
CREATE TABLE tl_retired (
    record  INTEGER NOT NULL,
    strand  INTEGER NOT NULL,
    version INTEGER NOT NULL,
    type_id INTEGER NOT NULL,
    value   TEXT,
    PRIMARY KEY (record, strand, version)
) WITHOUT ROWID;

-- The types whose tables went out of use with `version`.
CREATE TABLE tl_retired_types (
    type_id INTEGER PRIMARY KEY,
    version INTEGER NOT NULL
);

-- The links that were cleared when their target went to the trash, for its restore.
CREATE TABLE tl_cleared (
    target INTEGER NOT NULL,
    holder INTEGER NOT NULL,
    slot   INTEGER NOT NULL,
    field  INTEGER NOT NULL,
    place  INTEGER NOT NULL,
    PRIMARY KEY (target, holder, slot)
) WITHOUT ROWID;
CREATE INDEX tl_cleared_holder ON tl_cleared (holder);

-- What admins have set, and the key that signs webhooks.
CREATE TABLE tl_settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- Mail and webhooks. `due` is the time of the next attempt, and null once there is none to come.
CREATE TABLE tl_outbox (
    id       INTEGER PRIMARY KEY,
    uid      TEXT NOT NULL,
    created  INTEGER NOT NULL,
    due      INTEGER,
    kind     TEXT NOT NULL,
    target   TEXT NOT NULL,
    subject  TEXT,
    body     TEXT,
    is_shown INTEGER NOT NULL,
    is_sent  INTEGER NOT NULL DEFAULT FALSE,
    attempts INTEGER NOT NULL DEFAULT 0,
    log      TEXT NOT NULL DEFAULT ''
);
CREATE INDEX tl_outbox_due ON tl_outbox (due) WHERE due IS NOT NULL;

-- The last run of each job. `alive` is its last sign of life while it runs.
CREATE TABLE tl_jobs (
    name      TEXT PRIMARY KEY,
    started   INTEGER NOT NULL,
    alive     INTEGER,
    succeeded INTEGER,
    outcome   TEXT,
    is_failed INTEGER NOT NULL DEFAULT FALSE
);

-- The views for reporting tools that we have made.
CREATE TABLE tl_reporting (
    name       TEXT PRIMARY KEY,
    definition TEXT NOT NULL
);

-- Which record each `_key` of a module's starter data became.
CREATE TABLE tl_starter_keys (
    type_id INTEGER NOT NULL,
    name    TEXT NOT NULL,
    record  INTEGER NOT NULL,
    PRIMARY KEY (type_id, name)
) WITHOUT ROWID;

-- `info` is null while the upload is under way.
CREATE TABLE tl_files (
    id       TEXT PRIMARY KEY,
    info     TEXT,
    uploader INTEGER,
    created  INTEGER NOT NULL
) WITHOUT ROWID;

-- A use stays when the field moves on to another file, so that an earlier revision still has its own.
CREATE TABLE tl_file_uses (
    record INTEGER NOT NULL,
    slot   INTEGER NOT NULL,
    file   TEXT NOT NULL REFERENCES tl_files (id),
    PRIMARY KEY (record, slot, file)
) WITHOUT ROWID;
CREATE INDEX tl_file_uses_file ON tl_file_uses (file);

-- The User records that can sign in. `password` is null until an invitation is taken up.
-- `generation` rises each time that all the user's sessions are ended.
CREATE TABLE tl_accounts (
    user_id       INTEGER PRIMARY KEY,
    password      TEXT,
    is_admin      INTEGER NOT NULL,
    is_disabled   INTEGER NOT NULL DEFAULT FALSE,
    generation    INTEGER NOT NULL DEFAULT 0,
    reported_zone TEXT,
    chosen_zone   TEXT,
    chosen_locale TEXT,
    last_sign_in  INTEGER
);

CREATE TABLE tl_account_roles (
    user_id   INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    module_id INTEGER NOT NULL,
    role      TEXT NOT NULL,
    PRIMARY KEY (user_id, module_id, role)
) WITHOUT ROWID;

-- Who each user is at an OpenID Connect provider.
CREATE TABLE tl_identities (
    issuer  TEXT NOT NULL,
    subject TEXT NOT NULL,
    user_id INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    PRIMARY KEY (issuer, subject),
    UNIQUE (user_id, issuer)
) WITHOUT ROWID;

-- The views that users keep for themselves. `definition` is JSON, with ids in place of names.
CREATE TABLE tl_views (
    user_id    INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    type_id    INTEGER NOT NULL,
    name       TEXT NOT NULL,
    definition TEXT NOT NULL,
    PRIMARY KEY (user_id, type_id, name)
);

-- What each admin has drawn in a module's diagrams, and not yet published. `edits` is JSON.
CREATE TABLE tl_drafts (
    user_id   INTEGER NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    module_id INTEGER NOT NULL,
    edits     TEXT NOT NULL,
    PRIMARY KEY (user_id, module_id)
);

-- Browser sessions, API tokens and one-time links, each under the SHA-256 of its secret.
-- `data` is a session's content, or a token's name.
CREATE TABLE tl_tokens (
    hash    TEXT PRIMARY KEY,
    purpose TEXT NOT NULL,
    user_id INTEGER REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    data    TEXT,
    created INTEGER NOT NULL,
    expires INTEGER
) WITHOUT ROWID;
CREATE INDEX tl_tokens_user ON tl_tokens (user_id);

-- The wrong passwords that still count against an account, or against an email that has none.
CREATE TABLE tl_guesses (
    target  TEXT NOT NULL,
    expires INTEGER NOT NULL
);
CREATE INDEX tl_guesses_target ON tl_guesses (target, expires);
