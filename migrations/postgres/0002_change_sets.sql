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

-- The authors of a record's first and latest revision, once their entries have been pruned from tl_log.
CREATE TABLE tl_authors (
    record   BIGINT NOT NULL,
    revision BIGINT NOT NULL,
    author   BIGINT NOT NULL,
    PRIMARY KEY (record, revision)
);

-- The order of line items. A line without a row here has its id as its place.
CREATE TABLE tl_line_order (
    record BIGINT NOT NULL,
    field  BIGINT NOT NULL,
    place  BIGINT NOT NULL,
    PRIMARY KEY (record, field)
);

-- The functions of expressions. SQLite has functions of the same names, which must give the same answers.
-- Most are in PL/pgSQL, because the planner would write out an argument of an SQL function once for each use.

CREATE FUNCTION tl_mid(whole TEXT, start BIGINT, count BIGINT) RETURNS TEXT
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF start < 1 OR start > length(whole) OR count < 1 THEN
        RETURN NULL;
    END IF;
    RETURN substr(whole, start::INTEGER, least(count, length(whole))::INTEGER);
END $$;

CREATE FUNCTION tl_right(whole TEXT, count BIGINT) RETURNS TEXT
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    RETURN right(whole, greatest(0, least(count, length(whole)))::INTEGER);
END $$;

CREATE FUNCTION tl_starts_with(whole TEXT, part TEXT) RETURNS BOOLEAN
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    RETURN left(whole, length(part)) = part;
END $$;

CREATE FUNCTION tl_ends_with(whole TEXT, part TEXT) RETURNS BOOLEAN
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    RETURN right(whole, length(part)) = part;
END $$;

-- No function makes a text longer than a million characters.
CREATE FUNCTION tl_replace(whole TEXT, part TEXT, substitute TEXT) RETURNS TEXT
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    growth BIGINT := 0;
BEGIN
    IF part <> '' AND length(substitute) > length(part) THEN
        growth := (length(whole) - length(replace(whole, part, '')))::BIGINT / length(part)
            * (length(substitute) - length(part));
    END IF;
    IF growth > 0 AND length(whole) + growth > 1000000 THEN
        RAISE numeric_value_out_of_range;
    END IF;
    RETURN replace(whole, part, substitute);
END $$;

CREATE FUNCTION tl_pad_left(whole TEXT, width BIGINT, filler TEXT) RETURNS TEXT
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF width <= length(whole) THEN
        RETURN whole;
    ELSIF width > 1000000 THEN
        RAISE numeric_value_out_of_range;
    END IF;
    RETURN lpad(whole, width::INTEGER, filler);
END $$;

CREATE FUNCTION tl_to_date(spelled TEXT) RETURNS DATE
LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT tl_read_date(substring(spelled FROM '^([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[T ][0-9]{2}:[0-9]{2}[0-9:.+Z-]*)?$'))
$$;

-- The remainder has the sign of the divisor.
CREATE FUNCTION tl_mod(dividend NUMERIC, divisor NUMERIC) RETURNS NUMERIC
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    RETURN mod(mod(dividend, nullif(divisor, 0)) + divisor, nullif(divisor, 0));
END $$;

CREATE FUNCTION tl_float_mod(dividend FLOAT8, divisor FLOAT8) RETURNS FLOAT8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    quotient FLOAT8 := floor(dividend / nullif(divisor, 0));
    rest FLOAT8;
BEGIN
    IF divisor = 0 THEN
        RETURN NULL;
    ELSIF abs(quotient) >= 9007199254740992 THEN
        RAISE numeric_value_out_of_range;
    END IF;
    rest := dividend - divisor * quotient;
    RETURN CASE WHEN sign(rest) = sign(divisor) THEN rest ELSE 0 END;
END $$;

-- PostgreSQL's own power rounds its result.
CREATE FUNCTION tl_power(base NUMERIC, exponent BIGINT) RETURNS NUMERIC
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    product NUMERIC := 1;
BEGIN
    FOR factor IN 1..exponent LOOP
        product := product * base;
    END LOOP;
    RETURN product;
END $$;

CREATE FUNCTION tl_float_power(base FLOAT8, exponent FLOAT8) RETURNS FLOAT8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF (base = 0 AND exponent < 0) OR (base < 0 AND exponent <> trunc(exponent)) THEN
        RETURN NULL;
    ELSIF exponent * ln(abs(nullif(base, 0))) < -700 THEN
        RETURN 0;
    END IF;
    RETURN power(base, exponent);
END $$;

CREATE FUNCTION tl_sqrt(number FLOAT8) RETURNS FLOAT8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF number < 0 THEN
        RETURN NULL;
    END IF;
    RETURN sqrt(number);
END $$;

CREATE FUNCTION tl_midnight(moment DATE, zone TEXT) RETURNS TIMESTAMPTZ
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT moment::TIMESTAMP AT TIME ZONE zone
$$;

CREATE FUNCTION tl_add_months(moment DATE, months BIGINT) RETURNS DATE
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF months NOT BETWEEN -120000 AND 120000 THEN
        RAISE datetime_field_overflow;
    END IF;
    RETURN tl_add_days((moment + make_interval(months => months::INTEGER))::DATE, 0);
END $$;

CREATE FUNCTION tl_move_months(moment TIMESTAMPTZ, months BIGINT, zone TEXT) RETURNS TIMESTAMPTZ
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    clock TIMESTAMP := moment AT TIME ZONE zone;
BEGIN
    IF months = 0 THEN
        RETURN moment;
    END IF;
    RETURN (tl_add_months(clock::DATE, months) + clock::TIME) AT TIME ZONE zone;
END $$;

CREATE FUNCTION tl_add_seconds(moment TIMESTAMPTZ, seconds BIGINT) RETURNS TIMESTAMPTZ
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF seconds NOT BETWEEN -400000000000 AND 400000000000 THEN
        RAISE datetime_field_overflow;
    END IF;
    moment := moment + make_interval(hours => (seconds / 3600)::INTEGER, secs => seconds % 3600);
    IF moment NOT BETWEEN '0001-01-01 00:00Z' AND '9999-12-30 22:00Z' THEN
        RAISE datetime_field_overflow;
    END IF;
    RETURN moment;
END $$;

-- How many months can be added to the earlier one without passing the later.
CREATE FUNCTION tl_months_between(start TIMESTAMP, finish TIMESTAMP) RETURNS BIGINT
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    whole INTEGER := 12 * (extract(year FROM finish) - extract(year FROM start))
        + extract(month FROM finish) - extract(month FROM start);
BEGIN
    IF finish < start THEN
        RETURN -tl_months_between(finish, start);
    END IF;
    RETURN whole - (start + make_interval(months => whole) > finish)::INTEGER;
END $$;

CREATE FUNCTION tl_days_between(start TIMESTAMP, finish TIMESTAMP) RETURNS BIGINT
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT extract(day FROM finish - start)::BIGINT
$$;

-- Workdays are numbered from the first day of the year 1, which is a Monday.
CREATE FUNCTION tl_workdays_before(moment DATE) RETURNS BIGINT
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    days BIGINT := moment - DATE '0001-01-01';
BEGIN
    RETURN days / 7 * 5 + least(days % 7, 5);
END $$;

CREATE FUNCTION tl_workdays(start DATE, finish DATE) RETURNS BIGINT
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    IF finish < start THEN
        RETURN -tl_workdays(finish, start);
    END IF;
    RETURN tl_workdays_before(finish + 1) - tl_workdays_before(start);
END $$;

CREATE FUNCTION tl_add_workdays(moment DATE, count BIGINT) RETURNS DATE
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    workday BIGINT;
BEGIN
    IF count = 0 THEN
        RETURN moment;
    ELSIF count > 0 THEN
        workday := tl_workdays_before(moment + 1) + count - 1;
    ELSE
        workday := tl_workdays_before(moment) + count;
    END IF;
    RETURN tl_add_days(DATE '0001-01-01', workday / 5 * 7 + workday % 5);
END $$;

-- Turns a text's sort key into one in which digits sort as numbers, as the model's `natural_key` does.
CREATE FUNCTION tl_natural_key(plain TEXT) RETURNS TEXT
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    piece TEXT[];
    number TEXT;
    built TEXT := '';
    runs TEXT[] := '{}';
    has_zeros BOOLEAN := FALSE;
BEGIN
    FOR piece IN SELECT regexp_matches(plain, '([0-9]+)|([^0-9]+)', 'g') LOOP
        IF piece[1] IS NULL THEN
            built := built || piece[2];
            CONTINUE;
        END IF;
        number := ltrim(piece[1], '0');
        IF length(number) < 9 THEN
            built := built || length(number) || number;
        ELSE
            built := built || '9' || lpad(least(length(number), 999)::TEXT, 3, '0') || number;
        END IF;
        runs := runs || piece[1];
        has_zeros := has_zeros OR piece[1] LIKE '0_%';
    END LOOP;
    IF has_zeros THEN
        RETURN built || chr(2) || array_to_string(runs, ' ');
    END IF;
    RETURN built;
END $$;

-- A comment's id comes from the records' sequence, since its words are in tl_words and its files in tl_file_uses.
-- `mentions` and `files` are JSON. `merged_from` is the record that it was written on, if a merge has moved it.
CREATE TABLE tl_comments (
    id          BIGINT PRIMARY KEY,
    type_id     BIGINT NOT NULL,
    record      BIGINT NOT NULL,
    author      BIGINT,
    created     TIMESTAMPTZ NOT NULL,
    edited      TIMESTAMPTZ,
    text        TEXT NOT NULL,
    mentions    TEXT NOT NULL,
    files       TEXT NOT NULL,
    merged_from BIGINT
);
CREATE INDEX tl_comments_record ON tl_comments (record, id);
CREATE INDEX tl_comments_merged ON tl_comments (merged_from) WHERE merged_from IS NOT NULL;

-- Who has chosen to follow a record, or not to hear of it even after commenting.
CREATE TABLE tl_follows (
    record       BIGINT NOT NULL,
    user_id      BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    is_following BOOLEAN NOT NULL,
    PRIMARY KEY (record, user_id)
);

-- `content` is JSON, which is put into words under the rights that its user has then. `mail_due` is when it is to be mailed.
CREATE TABLE tl_notifications (
    id       BIGINT GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
    user_id  BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    created  TIMESTAMPTZ NOT NULL,
    type_id  BIGINT,
    record   BIGINT,
    comment  BIGINT,
    content  TEXT NOT NULL,
    is_read  BOOLEAN NOT NULL DEFAULT FALSE,
    mail_due TIMESTAMPTZ
);
CREATE INDEX tl_notifications_user ON tl_notifications (user_id, id);
CREATE INDEX tl_notifications_unread ON tl_notifications (user_id, id) WHERE NOT is_read;
CREATE INDEX tl_notifications_record ON tl_notifications (record);
CREATE INDEX tl_notifications_mail ON tl_notifications (mail_due) WHERE mail_due IS NOT NULL;

-- That a user's inbox or a record's comments have changed, for live pages. The ids are in the order of the commits.
CREATE TABLE tl_signals (
    id      BIGINT PRIMARY KEY,
    created TIMESTAMPTZ NOT NULL,
    type_id BIGINT,
    subject BIGINT NOT NULL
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
    change_set BIGINT PRIMARY KEY,
    next_entry BIGINT NOT NULL,
    last_entry BIGINT NOT NULL,
    version    BIGINT NOT NULL,
    is_quiet   BOOLEAN NOT NULL,
    cause      TEXT
);

-- What is known of each automation, as of the model's `version`. `definition` is a hash of all of it, and `timing` one
-- of what starts it, which has been so `since` the version `since_version`. A schedule has run up to `checked`.
-- `stale` rises when its timers may be outdated, and `synced` is the value for which they were last worked out.
CREATE TABLE tl_automations (
    uid           TEXT PRIMARY KEY,
    version       BIGINT NOT NULL,
    definition    TEXT NOT NULL,
    timing        TEXT NOT NULL,
    since         TIMESTAMPTZ NOT NULL,
    since_version BIGINT NOT NULL,
    checked       TIMESTAMPTZ NOT NULL,
    stale         BIGINT NOT NULL,
    synced        BIGINT NOT NULL,
    secret        TEXT NOT NULL UNIQUE,
    failures      BIGINT NOT NULL,
    is_paused     BOOLEAN NOT NULL
);

-- When an automation is due for a record. A row stays once it has started its run, so that it starts no second.
CREATE TABLE tl_timers (
    record     BIGINT NOT NULL,
    automation TEXT NOT NULL,
    due        TIMESTAMPTZ NOT NULL,
    type_id    BIGINT NOT NULL,
    is_pending BOOLEAN NOT NULL,
    PRIMARY KEY (record, automation, due)
);
CREATE INDEX tl_timers_pending ON tl_timers (due) WHERE is_pending;

-- A run waits while `status` is null. Its event made the record's revisions from `first_revision` to `last_revision`.
-- `chain` lists the automations whose runs have led to it, the first of which is the run `origin`.
-- `payload`, `chain` and `steps` are JSON, and `error` is a message.
CREATE TABLE tl_runs (
    id             BIGINT GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
    automation     TEXT NOT NULL,
    created        TIMESTAMPTZ NOT NULL,
    type_id        BIGINT,
    record         BIGINT,
    first_revision BIGINT,
    last_revision  BIGINT,
    starter        BIGINT,
    origin         BIGINT,
    chain          TEXT,
    payload        TEXT,
    attempts       BIGINT NOT NULL DEFAULT 0,
    status         TEXT,
    ended          TIMESTAMPTZ,
    error          TEXT,
    steps          TEXT,
    change_set     BIGINT
);
CREATE INDEX tl_runs_waiting ON tl_runs (automation, id) WHERE status IS NULL;
CREATE INDEX tl_runs_ended ON tl_runs (automation, id) WHERE status IS NOT NULL;
CREATE INDEX tl_runs_record ON tl_runs (record);
CREATE INDEX tl_runs_origin ON tl_runs (origin) WHERE origin IS NOT NULL;
CREATE INDEX tl_runs_change_set ON tl_runs (change_set) WHERE change_set IS NOT NULL;

-- `secret` is in the link's address, and `signing_key` never leaves the server. `target` and `listed` are JSON.
-- `password` is a hash.
CREATE TABLE tl_shares (
    id          BIGINT GENERATED BY DEFAULT AS IDENTITY PRIMARY KEY,
    secret      TEXT NOT NULL UNIQUE,
    signing_key TEXT NOT NULL,
    user_id     BIGINT NOT NULL REFERENCES tl_accounts (user_id) ON DELETE CASCADE,
    created     TIMESTAMPTZ NOT NULL,
    expires     TIMESTAMPTZ,
    password    TEXT,
    target      TEXT NOT NULL,
    listed      TEXT NOT NULL,
    label       TEXT NOT NULL
);

-- The indexes and summaries that follow from the model are made when the database is next opened.
INSERT INTO tl_settings (name, value)
SELECT 'is_upgrade_unfinished', 'true' WHERE EXISTS (SELECT 1 FROM tl_versions);
