-- The system tables.

CREATE TABLE tl_versions (
    version BIGINT PRIMARY KEY,
    created TIMESTAMPTZ NOT NULL,
    author  BIGINT,
    steps   TEXT NOT NULL,
    catalog TEXT NOT NULL
);

CREATE SEQUENCE tl_record_ids;

-- A counter for each serial field.
CREATE TABLE tl_counters (
    name  TEXT PRIMARY KEY,
    value BIGINT NOT NULL
);

-- Which record holds each value of each uniqueness rule.
CREATE TABLE tl_claims (
    rule   TEXT COLLATE "C" NOT NULL,
    value  TEXT COLLATE "C" NOT NULL,
    record BIGINT NOT NULL,
    PRIMARY KEY (rule, value)
);
CREATE INDEX tl_claims_record ON tl_claims (record);

-- The search index. `rowid` is a record's id, named as on SQLite.
CREATE TABLE tl_words (
    rowid BIGINT PRIMARY KEY,
    terms TSVECTOR NOT NULL
);
CREATE INDEX tl_words_terms ON tl_words USING gin (terms);

-- Every change to a record, with its `type_id` and its values in `detail`. Other events have no type.
CREATE TABLE tl_log (
    id       BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    created  TIMESTAMPTZ NOT NULL,
    author   BIGINT,
    action   TEXT NOT NULL,
    type_id  BIGINT,
    record   BIGINT,
    revision BIGINT,
    detail   TEXT,
    import   BIGINT
);
CREATE INDEX tl_log_record ON tl_log (record, revision);
CREATE INDEX tl_log_events ON tl_log (id) WHERE type_id IS NULL;

-- `files`, `options` and `state` are JSON. `log_start` is set once the import is stored: its
-- entries in tl_log come after that one.
CREATE TABLE tl_imports (
    number    BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    author    BIGINT,
    created   TIMESTAMPTZ NOT NULL,
    files     TEXT NOT NULL,
    options   TEXT NOT NULL,
    state     TEXT NOT NULL,
    log_start BIGINT
);

-- The value, as JSON, that a record had until the change to `version` replaced or removed it.
CREATE TABLE tl_retired (
    record  BIGINT NOT NULL,
    strand  BIGINT NOT NULL,
    version BIGINT NOT NULL,
    type_id BIGINT NOT NULL,
    value   TEXT,
    PRIMARY KEY (record, strand, version)
);

-- The types whose tables went out of use with `version`.
CREATE TABLE tl_retired_types (
    type_id BIGINT PRIMARY KEY,
    version BIGINT NOT NULL
);

-- The links that were cleared when their target went to the trash, for its restore.
CREATE TABLE tl_cleared (
    target BIGINT NOT NULL,
    holder BIGINT NOT NULL,
    slot   BIGINT NOT NULL,
    field  BIGINT NOT NULL,
    place  BIGINT NOT NULL,
    PRIMARY KEY (target, holder, slot)
);
CREATE INDEX tl_cleared_holder ON tl_cleared (holder);

-- What admins have set, and the key that signs webhooks.
CREATE TABLE tl_settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
);

-- Mail and webhooks. `due` is the time of the next attempt, and null once there is none to come.
CREATE TABLE tl_outbox (
    id       BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    uid      TEXT NOT NULL,
    created  TIMESTAMPTZ NOT NULL,
    due      TIMESTAMPTZ,
    kind     TEXT NOT NULL,
    target   TEXT NOT NULL,
    subject  TEXT,
    body     TEXT,
    is_shown BOOLEAN NOT NULL,
    is_sent  BOOLEAN NOT NULL DEFAULT FALSE,
    attempts BIGINT NOT NULL DEFAULT 0,
    log      TEXT NOT NULL DEFAULT ''
);
CREATE INDEX tl_outbox_due ON tl_outbox (due) WHERE due IS NOT NULL;

-- The last run of each job. `alive` is its last sign of life while it runs.
CREATE TABLE tl_jobs (
    name      TEXT PRIMARY KEY,
    started   TIMESTAMPTZ NOT NULL,
    alive     TIMESTAMPTZ,
    succeeded TIMESTAMPTZ,
    outcome   TEXT,
    is_failed BOOLEAN NOT NULL DEFAULT FALSE
);

-- The views for reporting tools that we have made.
CREATE TABLE tl_reporting (
    name       TEXT PRIMARY KEY,
    definition TEXT NOT NULL
);

-- Which record each `_key` of a module's starter data became.
CREATE TABLE tl_starter_keys (
    type_id BIGINT NOT NULL,
    name    TEXT NOT NULL,
    record  BIGINT NOT NULL,
    PRIMARY KEY (type_id, name)
);

-- `info` is null while the upload is under way.
CREATE TABLE tl_files (
    id       TEXT PRIMARY KEY,
    info     TEXT,
    uploader BIGINT,
    created  TIMESTAMPTZ NOT NULL
);

-- A use stays when the field moves on to another file, so that an earlier revision still has its own.
CREATE TABLE tl_file_uses (
    record BIGINT NOT NULL,
    slot   BIGINT NOT NULL,
    file   TEXT NOT NULL REFERENCES tl_files (id),
    PRIMARY KEY (record, slot, file)
);
CREATE INDEX tl_file_uses_file ON tl_file_uses (file);

-- The User records that can sign in. `password` is null until an invitation is taken up.
-- `generation` rises each time that all the user's sessions are ended.
CREATE TABLE tl_accounts (
    user_id       BIGINT PRIMARY KEY,
    password      TEXT,
    is_admin      BOOLEAN NOT NULL,
    is_disabled   BOOLEAN NOT NULL DEFAULT FALSE,
    generation    BIGINT NOT NULL DEFAULT 0,
    reported_zone TEXT,
    chosen_zone   TEXT,
    last_sign_in  TIMESTAMPTZ
);

CREATE TABLE tl_account_roles (
    user_id   BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    module_id BIGINT NOT NULL,
    role      TEXT NOT NULL,
    PRIMARY KEY (user_id, module_id, role)
);

-- Who each user is at an OpenID Connect provider.
CREATE TABLE tl_identities (
    issuer  TEXT NOT NULL,
    subject TEXT NOT NULL,
    user_id BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    PRIMARY KEY (issuer, subject),
    UNIQUE (user_id, issuer)
);

-- The views that users keep for themselves. `definition` is JSON, with ids in place of names.
CREATE TABLE tl_views (
    user_id    BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    type_id    BIGINT NOT NULL,
    name       TEXT NOT NULL,
    definition TEXT NOT NULL,
    PRIMARY KEY (user_id, type_id, name)
);

-- What each admin has drawn in a module's diagrams, and not yet published. `edits` is JSON.
CREATE TABLE tl_drafts (
    user_id   BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    module_id BIGINT NOT NULL,
    edits     TEXT NOT NULL,
    PRIMARY KEY (user_id, module_id)
);

-- Browser sessions, API tokens and one-time links, each under the SHA-256 of its secret.
-- `data` is a session's content, or a token's name.
CREATE TABLE tl_tokens (
    hash    TEXT PRIMARY KEY,
    purpose TEXT NOT NULL,
    user_id BIGINT REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    data    TEXT,
    created TIMESTAMPTZ NOT NULL,
    expires TIMESTAMPTZ
);
CREATE INDEX tl_tokens_user ON tl_tokens (user_id);

-- The wrong passwords that still count against an account, or against an email that has none.
CREATE TABLE tl_guesses (
    target  TEXT NOT NULL,
    expires TIMESTAMPTZ NOT NULL
);
CREATE INDEX tl_guesses_target ON tl_guesses (target, expires);

-- A date or an instant some days later. Like SQLite's function of this name, it fails beyond the years 1 to 9999.
CREATE FUNCTION tl_add_days(moment DATE, days BIGINT) RETURNS DATE
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    moment := moment + days::INTEGER;
    IF moment NOT BETWEEN '0001-01-01' AND '9999-12-31' THEN
        RAISE datetime_field_overflow;
    END IF;
    RETURN moment;
END $$;

CREATE FUNCTION tl_add_days(moment TIMESTAMPTZ, days BIGINT) RETURNS TIMESTAMPTZ
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    utc TIMESTAMP := moment AT TIME ZONE 'UTC';
BEGIN
    RETURN (tl_add_days(utc::DATE, days) + utc::TIME) AT TIME ZONE 'UTC';
END $$;

-- Text as a number or a date, or null if it is none. SQLite has functions of the same names.
CREATE FUNCTION tl_read_number(spelled TEXT, places INTEGER) RETURNS NUMERIC
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    number NUMERIC := substring(spelled FROM '^\s*([+-]?(?:[0-9]{1,255}\.?|[0-9]{0,255}\.[0-9]{1,255})(?:[eE][+-]?[0-9]{1,3})?)\s*$');
BEGIN
    IF places < 0 OR (number = round(number, places) AND abs(number) * 10::NUMERIC ^ places < 9223372036854775808) THEN
        RETURN number;
    END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION tl_read_float(spelled TEXT) RETURNS FLOAT8
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT number::FLOAT8 FROM tl_read_number(spelled, -1) AS number
    WHERE number = 0 OR abs(number) BETWEEN 1e-307 AND 1e308
$$;

CREATE FUNCTION tl_read_date(spelled TEXT) RETURNS DATE
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
BEGIN
    RETURN substring(spelled FROM '^\s*([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[T ]00:00(?::00)?Z?)?\s*$')::DATE;
EXCEPTION WHEN datetime_field_overflow THEN
    RETURN NULL;
END $$;
