SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.tl_add_days(moment date, days bigint) RETURNS date
    LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
    AS $$
BEGIN
    moment := moment + days::INTEGER;
    IF moment NOT BETWEEN '0001-01-01' AND '9999-12-31' THEN
        RAISE datetime_field_overflow;
    END IF;
    RETURN moment;
END $$;
CREATE FUNCTION public.tl_add_days(moment timestamp with time zone, days bigint) RETURNS timestamp with time zone
    LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
    AS $$
DECLARE
    utc TIMESTAMP := moment AT TIME ZONE 'UTC';
BEGIN
    RETURN (tl_add_days(utc::DATE, days) + utc::TIME) AT TIME ZONE 'UTC';
END $$;
CREATE FUNCTION public.tl_read_date(spelled text) RETURNS date
    LANGUAGE plpgsql IMMUTABLE STRICT
    AS $_$
BEGIN
    RETURN substring(spelled FROM '^\s*([0-9]{4}-[0-9]{2}-[0-9]{2})(?:[T ]00:00(?::00)?Z?)?\s*$')::DATE;
EXCEPTION WHEN datetime_field_overflow THEN
    RETURN NULL;
END $_$;
CREATE FUNCTION public.tl_read_float(spelled text) RETURNS double precision
    LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    AS $$
    SELECT number::FLOAT8 FROM tl_read_number(spelled, -1) AS number
    WHERE number = 0 OR abs(number) BETWEEN 1e-307 AND 1e308
$$;
CREATE FUNCTION public.tl_read_number(spelled text, places integer) RETURNS numeric
    LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
    AS $_$
DECLARE
    number NUMERIC := substring(spelled FROM '^\s*([+-]?(?:[0-9]{1,255}\.?|[0-9]{0,255}\.[0-9]{1,255})(?:[eE][+-]?[0-9]{1,3})?)\s*$');
BEGIN
    IF places < 0 OR (number = round(number, places) AND abs(number) * 10::NUMERIC ^ places < 9223372036854775808) THEN
        RETURN number;
    END IF;
    RETURN NULL;
END $_$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.t102 (
    id bigint NOT NULL,
    rev bigint NOT NULL,
    created timestamp with time zone NOT NULL,
    updated timestamp with time zone NOT NULL,
    trash bigint DEFAULT 0 NOT NULL,
    c105 text COLLATE pg_catalog."C",
    k105 text COLLATE pg_catalog."C"
);
CREATE VIEW public."Owner" AS
 SELECT records.id,
    records._type,
    records._rev,
    records._created,
    records._updated,
    records.name
   FROM ( SELECT r.id,
            'Owner'::text AS _type,
            r.rev AS _rev,
            r.created AS _created,
            r.updated AS _updated,
            r.c105 AS name
           FROM public.t102 r
          WHERE (r.trash = 0)) records;
CREATE TABLE public.j116 (
    source bigint NOT NULL,
    target bigint NOT NULL,
    place bigint NOT NULL
);
CREATE TABLE public.t103 (
    id bigint NOT NULL,
    rev bigint NOT NULL,
    created timestamp with time zone NOT NULL,
    updated timestamp with time zone NOT NULL,
    trash bigint DEFAULT 0 NOT NULL,
    c106 text COLLATE pg_catalog."C",
    k106 text COLLATE pg_catalog."C",
    c107 text COLLATE pg_catalog."C",
    k107 text COLLATE pg_catalog."C",
    c108 numeric(18,2),
    c109 date,
    c110 timestamp with time zone,
    c111 boolean,
    c114 text COLLATE pg_catalog."C",
    c115 text COLLATE pg_catalog."C",
    c117 bigint
);
CREATE VIEW public."Pet" AS
 SELECT records.id,
    records._type,
    records._rev,
    records._created,
    records._updated,
    records.name,
    records.age,
    records.fee,
    records.born,
    records.seen,
    records.tame,
    records.size,
    records.papers,
    records.owners
   FROM ( SELECT r.id,
            'Pet'::text AS _type,
            r.rev AS _rev,
            r.created AS _created,
            r.updated AS _updated,
            r.c106 AS name,
            r.c117 AS age,
            r.c108 AS fee,
            r.c109 AS born,
            r.c110 AS seen,
            r.c111 AS tame,
            r.c114 AS size,
            r.c115 AS papers,
            ( SELECT (('['::text || string_agg((links.target)::text, ','::text)) || ']'::text)
                   FROM ( SELECT j116.target
                           FROM public.j116
                          WHERE (j116.source = r.id)
                          ORDER BY j116.place) links) AS owners
           FROM public.t103 r
          WHERE (r.trash = 0)) records;
CREATE TABLE public.t2 (
    id bigint NOT NULL,
    rev bigint NOT NULL,
    created timestamp with time zone NOT NULL,
    updated timestamp with time zone NOT NULL,
    trash bigint DEFAULT 0 NOT NULL,
    c3 text COLLATE pg_catalog."C",
    k3 text COLLATE pg_catalog."C",
    c4 text COLLATE pg_catalog."C",
    k4 text COLLATE pg_catalog."C"
);
CREATE VIEW public."User" AS
 SELECT records.id,
    records._type,
    records._rev,
    records._created,
    records._updated,
    records.name,
    records.email
   FROM ( SELECT r.id,
            'User'::text AS _type,
            r.rev AS _rev,
            r.created AS _created,
            r.updated AS _updated,
            r.c3 AS name,
            r.c4 AS email
           FROM public.t2 r
          WHERE (r.trash = 0)) records;
CREATE TABLE public.t101 (
    id bigint NOT NULL,
    rev bigint NOT NULL,
    created timestamp with time zone NOT NULL,
    updated timestamp with time zone NOT NULL,
    trash bigint DEFAULT 0 NOT NULL,
    c104 text COLLATE pg_catalog."C",
    k104 text COLLATE pg_catalog."C"
);
CREATE TABLE public.tl_account_roles (
    user_id bigint NOT NULL,
    module_id bigint NOT NULL,
    role text NOT NULL
);
CREATE TABLE public.tl_accounts (
    user_id bigint NOT NULL,
    password text,
    is_admin boolean NOT NULL,
    is_disabled boolean DEFAULT false NOT NULL,
    generation bigint DEFAULT 0 NOT NULL,
    reported_zone text,
    chosen_zone text,
    chosen_locale text,
    last_sign_in timestamp with time zone
);
CREATE TABLE public.tl_claims (
    rule text NOT NULL COLLATE pg_catalog."C",
    value text NOT NULL COLLATE pg_catalog."C",
    record bigint NOT NULL
);
CREATE TABLE public.tl_cleared (
    target bigint NOT NULL,
    holder bigint NOT NULL,
    slot bigint NOT NULL,
    field bigint NOT NULL,
    place bigint NOT NULL
);
CREATE TABLE public.tl_counters (
    name text NOT NULL,
    value bigint NOT NULL
);
CREATE TABLE public.tl_drafts (
    user_id bigint NOT NULL,
    module_id bigint NOT NULL,
    edits text NOT NULL
);
CREATE TABLE public.tl_file_uses (
    record bigint NOT NULL,
    slot bigint NOT NULL,
    file text NOT NULL
);
CREATE TABLE public.tl_files (
    id text NOT NULL,
    info text,
    uploader bigint,
    created timestamp with time zone NOT NULL
);
CREATE TABLE public.tl_format (
    format bigint NOT NULL
);
CREATE TABLE public.tl_guesses (
    target text NOT NULL,
    expires timestamp with time zone NOT NULL
);
CREATE TABLE public.tl_identities (
    issuer text NOT NULL,
    subject text NOT NULL,
    user_id bigint NOT NULL
);
CREATE TABLE public.tl_imports (
    number bigint NOT NULL,
    author bigint,
    created timestamp with time zone NOT NULL,
    files text NOT NULL,
    options text NOT NULL,
    state text NOT NULL,
    log_start bigint
);
ALTER TABLE public.tl_imports ALTER COLUMN number ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.tl_imports_number_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.tl_jobs (
    name text NOT NULL,
    started timestamp with time zone NOT NULL,
    alive timestamp with time zone,
    succeeded timestamp with time zone,
    outcome text,
    is_failed boolean DEFAULT false NOT NULL
);
CREATE TABLE public.tl_log (
    id bigint NOT NULL,
    created timestamp with time zone NOT NULL,
    author bigint,
    action text NOT NULL,
    type_id bigint,
    record bigint,
    revision bigint,
    detail text,
    import bigint
);
ALTER TABLE public.tl_log ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.tl_log_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.tl_outbox (
    id bigint NOT NULL,
    uid text NOT NULL,
    created timestamp with time zone NOT NULL,
    due timestamp with time zone,
    kind text NOT NULL,
    target text NOT NULL,
    subject text,
    body text,
    is_shown boolean NOT NULL,
    is_sent boolean DEFAULT false NOT NULL,
    attempts bigint DEFAULT 0 NOT NULL,
    log text DEFAULT ''::text NOT NULL
);
ALTER TABLE public.tl_outbox ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME public.tl_outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE SEQUENCE public.tl_record_ids
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE public.tl_reporting (
    name text NOT NULL,
    definition text NOT NULL
);
CREATE TABLE public.tl_retired (
    record bigint NOT NULL,
    strand bigint NOT NULL,
    version bigint NOT NULL,
    type_id bigint NOT NULL,
    value text
);
CREATE TABLE public.tl_retired_types (
    type_id bigint NOT NULL,
    version bigint NOT NULL
);
CREATE TABLE public.tl_settings (
    name text NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.tl_starter_keys (
    type_id bigint NOT NULL,
    name text NOT NULL,
    record bigint NOT NULL
);
CREATE TABLE public.tl_tokens (
    hash text NOT NULL,
    purpose text NOT NULL,
    user_id bigint,
    data text,
    created timestamp with time zone NOT NULL,
    expires timestamp with time zone
);
CREATE TABLE public.tl_versions (
    version bigint NOT NULL,
    created timestamp with time zone NOT NULL,
    author bigint,
    steps text NOT NULL,
    catalog text NOT NULL
);
CREATE TABLE public.tl_views (
    user_id bigint NOT NULL,
    type_id bigint NOT NULL,
    name text NOT NULL,
    definition text NOT NULL
);
CREATE TABLE public.tl_words (
    rowid bigint NOT NULL,
    terms tsvector NOT NULL
);
INSERT INTO public.j116 VALUES (4, 3, 0);
INSERT INTO public.t101 VALUES (7, 1, '2026-12-25 06:41:43.834068+00', '2026-12-25 06:41:43.834068+00', 0, 'Feed at six', 'feed at six');
INSERT INTO public.t102 VALUES (3, 1, '2026-12-25 06:41:43.721339+00', '2026-12-25 06:41:43.721339+00', 0, 'Zoë', 'zoe');
INSERT INTO public.t103 VALUES (5, 2, '2026-12-25 06:41:43.796786+00', '2026-12-25 06:41:43.816948+00', 6, 'Tom', 'tom', '3', '3', NULL, NULL, NULL, NULL, NULL, NULL, 3);
INSERT INTO public.t103 VALUES (4, 3, '2026-12-25 06:41:43.749617+00', '2026-12-25 06:41:44.104155+00', 0, 'Rex', 'rex', 'old', 'old', 15.00, '2015-03-01', '2026-01-31 14:30:00+00', true, 'Small', '{"name":"papers.txt","id":"44c2da9837044bc7bd755e4c9a3ad521","size":10,"type":"text/plain"}', NULL);
INSERT INTO public.t103 VALUES (8, 1, '2026-12-25 06:41:44.106371+00', '2026-12-25 06:41:44.106371+00', 0, 'Bella', 'bella', NULL, NULL, 7.00, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.t2 VALUES (1, 1, '2026-12-25 06:41:43.335543+00', '2026-12-25 06:41:43.335543+00', 0, NULL, NULL, 'admin@example.com', 'admin@example.com');
INSERT INTO public.t2 VALUES (2, 1, '2026-12-25 06:41:43.455289+00', '2026-12-25 06:41:43.455289+00', 0, NULL, NULL, 'keeper@example.com', 'keeper@example.com');
INSERT INTO public.tl_account_roles VALUES (2, 100, 'keeper');
INSERT INTO public.tl_accounts VALUES (2, '$argon2id$v=19$m=19456,t=2,p=1$mG7v2831/LbCT+gsaHp3eQ$og084iSx809MLOu2xeFIC7hQw/ZEjl2uaUQNdIoFwnc', false, false, 0, NULL, NULL, NULL, NULL);
INSERT INTO public.tl_accounts VALUES (1, '$argon2id$v=19$m=19456,t=2,p=1$abERY3b6RdBjdrIreJmBpQ$AwhwDimCoKOuUbmaAvWjPvbQ3yU10unIhHJGfzjQxeI', true, false, 0, NULL, NULL, NULL, '2026-12-25 06:41:43.642583+00');
INSERT INTO public.tl_claims VALUES ('4i', 'admin@example.com', 1);
INSERT INTO public.tl_claims VALUES ('4i', 'keeper@example.com', 2);
INSERT INTO public.tl_claims VALUES ('105', 'Zoë', 3);
INSERT INTO public.tl_file_uses VALUES (4, 115, '44c2da9837044bc7bd755e4c9a3ad521');
INSERT INTO public.tl_files VALUES ('44c2da9837044bc7bd755e4c9a3ad521', '{"name":"papers.txt","id":"44c2da9837044bc7bd755e4c9a3ad521","size":10,"type":"text/plain"}', 1, '2026-12-25 06:41:43.690445+00');
INSERT INTO public.tl_format VALUES (1);
INSERT INTO public.tl_imports VALUES (1, NULL, '2026-12-25 06:41:44.094323+00', '[["/tmp/tmp.WXwMIdf0gy/pets.csv",null]]', '{"module":null,"sheet":null,"encoding":null,"all":{"is_left_out":false,"type_name":null,"header_row":null,"key":null,"date_order":null,"decimal":null,"columns":{}},"sheets":{},"merges_sheets":false,"skip_bad_rows":false,"dry_run":false}', '{"done":{"number":1,"is_refused":false,"tables":[{"name":"/tmp/tmp.WXwMIdf0gy/pets.csv","type_name":"kennel.Pet","new_type":null,"created":1,"updated":1,"unchanged":0,"linked":0,"bad_rows":0,"faults":[],"unlinked":0,"guesses":[],"rejected":null}],"dashboard":null,"is_module_new":false}}', 16);
INSERT INTO public.tl_jobs VALUES ('tidy', '2026-12-25 06:41:43.55014+00', NULL, '2026-12-25 06:41:43.55014+00', 'Ended 0 records in the trash, 0 log entries, 0 deliveries and 0 unused uploads.', false);
INSERT INTO public.tl_log VALUES (1, '2026-12-25 06:41:43.187181+00', NULL, 'model', NULL, NULL, NULL, 'Add module kennel
Add role keeper
Add view small
Add type Note with text
Add type Owner with name
Add type Pet with name, age, fee, born, seen, tame, size, papers, owners', NULL);
INSERT INTO public.tl_log VALUES (2, '2026-12-25 06:41:43.188111+00', NULL, 'rights', NULL, NULL, NULL, 'Role kennel.keeper
Before: no such role
After: Pet: read, hide fee', NULL);
INSERT INTO public.tl_log VALUES (3, '2026-12-25 06:41:43.337411+00', NULL, 'create', 2, 1, 1, '[[4,4,null,"admin@example.com"]]', NULL);
INSERT INTO public.tl_log VALUES (4, '2026-12-25 06:41:43.339078+00', NULL, 'account', NULL, 1, NULL, 'Added the account', NULL);
INSERT INTO public.tl_log VALUES (5, '2026-12-25 06:41:43.341482+00', NULL, 'rights', NULL, 1, NULL, 'Roles
Before: none
After: admin', NULL);
INSERT INTO public.tl_log VALUES (6, '2026-12-25 06:41:43.456473+00', NULL, 'create', 2, 2, 1, '[[4,4,null,"keeper@example.com"]]', NULL);
INSERT INTO public.tl_log VALUES (7, '2026-12-25 06:41:43.457483+00', NULL, 'account', NULL, 2, NULL, 'Added the account', NULL);
INSERT INTO public.tl_log VALUES (8, '2026-12-25 06:41:43.461844+00', NULL, 'rights', NULL, 2, NULL, 'Roles
Before: none
After: kennel.keeper', NULL);
INSERT INTO public.tl_log VALUES (9, '2026-12-25 06:41:43.643018+00', 1, 'sign_in', NULL, 1, NULL, 'With a password', NULL);
INSERT INTO public.tl_log VALUES (10, '2026-12-25 06:41:43.722509+00', 1, 'create', 102, 3, 1, '[[105,105,null,"Zoë"]]', NULL);
INSERT INTO public.tl_log VALUES (11, '2026-12-25 06:41:43.752002+00', 1, 'create', 103, 4, 1, '[[106,106,null,"Rex"],[107,107,null,"old"],[108,108,null,"10.00"],[109,109,null,"2015-03-01"],[110,110,null,"2026-01-31T14:30:00Z"],[111,111,null,true],[114,114,null,"Small"],[115,115,null,{"name":"papers.txt","id":"44c2da9837044bc7bd755e4c9a3ad521","size":10,"type":"text/plain","url":"/api/files/44c2da9837044bc7bd755e4c9a3ad521"}],[116,116,null,[3]]]', NULL);
INSERT INTO public.tl_log VALUES (12, '2026-12-25 06:41:43.774769+00', 1, 'update', 103, 4, 2, '[[108,108,"10.00","12.50"]]', NULL);
INSERT INTO public.tl_log VALUES (13, '2026-12-25 06:41:43.797156+00', 1, 'create', 103, 5, 1, '[[106,106,null,"Tom"],[107,107,null,"3"]]', NULL);
INSERT INTO public.tl_log VALUES (14, '2026-12-25 06:41:43.817406+00', 1, 'delete', 103, 5, 2, NULL, NULL);
INSERT INTO public.tl_log VALUES (15, '2026-12-25 06:41:43.834984+00', 1, 'create', 101, 7, 1, '[[104,104,null,"Feed at six"]]', NULL);
INSERT INTO public.tl_log VALUES (16, '2026-12-25 06:41:43.938569+00', NULL, 'model', NULL, NULL, NULL, 'Convert Pet.age from text to integer
Pet.age: 1 value doesn''t fit. What does not fit is emptied.
Remove type Note
Removing Note takes 1 record out of use.', NULL);
INSERT INTO public.tl_log VALUES (17, '2026-12-25 06:41:44.105044+00', NULL, 'update', 103, 4, 3, '[[108,108,"12.50","15.00"]]', 1);
INSERT INTO public.tl_log VALUES (18, '2026-12-25 06:41:44.107088+00', NULL, 'create', 103, 8, 1, '[[106,106,null,"Bella"],[108,108,null,"7.00"]]', 1);
INSERT INTO public.tl_reporting VALUES ('User', 'SELECT * FROM (SELECT r.id AS id, CAST(''User'' AS TEXT) AS _type, r.rev AS _rev, r.created AS _created, r.updated AS _updated, r.c3 AS "name", r.c4 AS "email" FROM t2 AS r WHERE r.trash = 0) AS records');
INSERT INTO public.tl_reporting VALUES ('Owner', 'SELECT * FROM (SELECT r.id AS id, CAST(''Owner'' AS TEXT) AS _type, r.rev AS _rev, r.created AS _created, r.updated AS _updated, r.c105 AS "name" FROM t102 AS r WHERE r.trash = 0) AS records');
INSERT INTO public.tl_reporting VALUES ('Pet', 'SELECT * FROM (SELECT r.id AS id, CAST(''Pet'' AS TEXT) AS _type, r.rev AS _rev, r.created AS _created, r.updated AS _updated, r.c106 AS "name", r.c117 AS "age", r.c108 AS "fee", r.c109 AS "born", r.c110 AS "seen", r.c111 AS "tame", r.c114 AS "size", r.c115 AS "papers", (SELECT ''['' || string_agg(CAST(target AS TEXT), '','') || '']'' FROM (SELECT target FROM j116 WHERE source = r.id ORDER BY place) AS links) AS "owners" FROM t103 AS r WHERE r.trash = 0) AS records');
INSERT INTO public.tl_retired VALUES (4, 107, 2, 103, '"old"');
INSERT INTO public.tl_retired VALUES (5, 107, 2, 103, '"3"');
INSERT INTO public.tl_retired_types VALUES (101, 2);
INSERT INTO public.tl_tokens VALUES ('7c000ff11b24001d9769fa4f0d7222737360441003dc6a0cbf986bf57fc99f64', 'login', 1, NULL, '2026-12-25 06:41:43.650291+00', '2027-01-24 06:41:43.650291+00');
INSERT INTO public.tl_versions VALUES (0, '2026-12-25 06:41:43.158209+00', NULL, '["Add module system","Add type User with name, email"]', '{"next_id":100,"modules":[{"id":1,"name":"system","former_names":[],"label":"System","version":null,"needs":[],"types":[{"id":2,"uid":"User","module":1,"name":"User","former_names":[],"label":"User","plural":"Users","icon":"users","help":null,"semantic":null,"title":"coalesce(#3, #4)","parent":null,"indexes":[],"unique":[],"checks":[],"arrangement":{"sections":[],"child_lists":null,"create_fields":null},"extends":[],"is_abstract":false,"includes":[],"strands":[],"fields":[{"id":3,"uid":"name","slot":3,"name":"name","former_names":[],"label":"Name","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":4,"uid":"email","slot":4,"name":"email","former_names":[],"label":"Email","help":null,"kind":{"Text":{"flavor":"Email","max_length":null,"pattern":null,"ignore_case":true}},"many":false,"required":true,"unique":true,"default":null,"widget":null,"semantic":null,"level":"Everywhere"}],"inputs":[],"source":null}],"user_fields":null,"roles":[],"views":[],"dashboards":[],"diagrams":[],"scripts":[],"chores":[]}]}');
INSERT INTO public.tl_versions VALUES (1, '2026-12-25 06:41:43.186791+00', NULL, '["Add module kennel","Add role keeper","Add view small","Add type Note with text","Add type Owner with name","Add type Pet with name, age, fee, born, seen, tame, size, papers, owners"]', '{"next_id":117,"modules":[{"id":1,"name":"system","former_names":[],"label":"System","version":null,"needs":[],"types":[{"id":2,"uid":"User","module":1,"name":"User","former_names":[],"label":"User","plural":"Users","icon":"users","help":null,"semantic":null,"title":"coalesce(#3, #4)","parent":null,"indexes":[],"unique":[],"checks":[],"arrangement":{"sections":[],"child_lists":null,"create_fields":null},"extends":[],"is_abstract":false,"includes":[],"strands":[],"fields":[{"id":3,"uid":"name","slot":3,"name":"name","former_names":[],"label":"Name","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":4,"uid":"email","slot":4,"name":"email","former_names":[],"label":"Email","help":null,"kind":{"Text":{"flavor":"Email","max_length":null,"pattern":null,"ignore_case":true}},"many":false,"required":true,"unique":true,"default":null,"widget":null,"semantic":null,"level":"Everywhere"}],"inputs":[],"source":null}],"user_fields":null,"roles":[],"views":[],"dashboards":[],"diagrams":[],"scripts":[],"chores":[]},{"id":100,"name":"kennel","former_names":[],"label":"Kennel","version":null,"needs":[],"types":[{"id":101,"uid":"802852aa3b2d","module":100,"name":"Note","former_names":[],"label":"Note","plural":"Notes","icon":null,"help":null,"semantic":null,"title":null,"parent":null,"indexes":[],"unique":[],"checks":[],"arrangement":{"sections":[],"child_lists":null,"create_fields":null},"extends":[],"is_abstract":false,"includes":[],"strands":[],"fields":[{"id":104,"uid":"4bc6d5b836b3","slot":104,"name":"text","former_names":[],"label":"Text","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"}],"inputs":[],"source":null},{"id":102,"uid":"e4f29c26dd6d","module":100,"name":"Owner","former_names":[],"label":"Owner","plural":"Owners","icon":null,"help":null,"semantic":null,"title":null,"parent":null,"indexes":[],"unique":[],"checks":[],"arrangement":{"sections":[],"child_lists":null,"create_fields":null},"extends":[],"is_abstract":false,"includes":[],"strands":[],"fields":[{"id":105,"uid":"51f2a8b426a9","slot":105,"name":"name","former_names":[],"label":"Name","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":true,"default":null,"widget":null,"semantic":null,"level":"Everywhere"}],"inputs":[],"source":null},{"id":103,"uid":"ecfd27695f61","module":100,"name":"Pet","former_names":[],"label":"Pet","plural":"Pets","icon":null,"help":null,"semantic":null,"title":null,"parent":null,"indexes":[],"unique":[],"checks":[],"arrangement":{"sections":[],"child_lists":null,"create_fields":null},"extends":[],"is_abstract":false,"includes":[],"strands":[],"fields":[{"id":106,"uid":"c356a2e9fc65","slot":106,"name":"name","former_names":[],"label":"Name","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":107,"uid":"e6a6e5c26c8d","slot":107,"name":"age","former_names":[],"label":"Age","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":108,"uid":"62f84a31cf72","slot":108,"name":"fee","former_names":[],"label":"Fee","help":null,"kind":{"Decimal":{"scale":2,"range":{"min":null,"max":null},"currency":null}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":109,"uid":"de2fa360b89f","slot":109,"name":"born","former_names":[],"label":"Born","help":null,"kind":"Date","many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":110,"uid":"08667c46e3ab","slot":110,"name":"seen","former_names":[],"label":"Seen","help":null,"kind":"DateTime","many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":111,"uid":"2abbbd383f75","slot":111,"name":"tame","former_names":[],"label":"Tame","help":null,"kind":"Boolean","many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":114,"uid":"583a700c56ab","slot":114,"name":"size","former_names":[],"label":"Size","help":null,"kind":{"Choice":{"choices":[{"id":112,"merged":[],"value":"Small","former_values":[],"label":"Small","color":null},{"id":113,"merged":[],"value":"Large","former_values":[],"label":"Large","color":null}]}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":115,"uid":"ec5e1b88e4f6","slot":115,"name":"papers","former_names":[],"label":"Papers","help":null,"kind":{"File":{"images_only":false,"max_size":null,"accept":[]}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":116,"uid":"ff697c7089ab","slot":116,"name":"owners","former_names":[],"label":"Owners","help":null,"kind":{"Link":{"to":102,"inverse":null,"former_inverses":[],"on_delete":"restrict","matches":null}},"many":true,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"}],"inputs":[],"source":null}],"user_fields":null,"roles":[{"name":"keeper","label":"Keeper","grants":[{"target":103,"read":"Always","create":"Never","update":"Never","delete":"Never","hide":[108],"readonly":[]}],"dashboards":[],"views":[],"actions":[]}],"views":[{"name":"small","label":"Small","source":103,"kind":"table","columns":[],"filter":"#114 = ''Small''","search":null,"sort":[{"by":"#109","descending":false}],"group":null,"date":null,"image":null,"totals":[]}],"dashboards":[],"diagrams":[],"scripts":[],"chores":[]}]}');
INSERT INTO public.tl_versions VALUES (2, '2026-12-25 06:41:43.938243+00', NULL, '["Convert Pet.age from text to integer","Pet.age: 1 value doesn''t fit. What does not fit is emptied.","Remove type Note","Removing Note takes 1 record out of use."]', '{"next_id":118,"modules":[{"id":1,"name":"system","former_names":[],"label":"System","version":null,"needs":[],"types":[{"id":2,"uid":"User","module":1,"name":"User","former_names":[],"label":"User","plural":"Users","icon":"users","help":null,"semantic":null,"title":"coalesce(#3, #4)","parent":null,"indexes":[],"unique":[],"checks":[],"arrangement":{"sections":[],"child_lists":null,"create_fields":null},"extends":[],"is_abstract":false,"includes":[],"strands":[],"fields":[{"id":3,"uid":"name","slot":3,"name":"name","former_names":[],"label":"Name","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":4,"uid":"email","slot":4,"name":"email","former_names":[],"label":"Email","help":null,"kind":{"Text":{"flavor":"Email","max_length":null,"pattern":null,"ignore_case":true}},"many":false,"required":true,"unique":true,"default":null,"widget":null,"semantic":null,"level":"Everywhere"}],"inputs":[],"source":null}],"user_fields":null,"roles":[],"views":[],"dashboards":[],"diagrams":[],"scripts":[],"chores":[]},{"id":100,"name":"kennel","former_names":[],"label":"Kennel","version":null,"needs":[],"types":[{"id":102,"uid":"e4f29c26dd6d","module":100,"name":"Owner","former_names":[],"label":"Owner","plural":"Owners","icon":null,"help":null,"semantic":null,"title":null,"parent":null,"indexes":[],"unique":[],"checks":[],"arrangement":{"sections":[],"child_lists":null,"create_fields":null},"extends":[],"is_abstract":false,"includes":[],"strands":[],"fields":[{"id":105,"uid":"51f2a8b426a9","slot":105,"name":"name","former_names":[],"label":"Name","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":true,"default":null,"widget":null,"semantic":null,"level":"Everywhere"}],"inputs":[],"source":null},{"id":103,"uid":"ecfd27695f61","module":100,"name":"Pet","former_names":[],"label":"Pet","plural":"Pets","icon":null,"help":null,"semantic":null,"title":null,"parent":null,"indexes":[],"unique":[],"checks":[],"arrangement":{"sections":[],"child_lists":null,"create_fields":null},"extends":[],"is_abstract":false,"includes":[],"strands":[],"fields":[{"id":106,"uid":"c356a2e9fc65","slot":106,"name":"name","former_names":[],"label":"Name","help":null,"kind":{"Text":{"flavor":"Line","max_length":null,"pattern":null,"ignore_case":false}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":107,"uid":"e6a6e5c26c8d","slot":117,"name":"age","former_names":[],"label":"Age","help":null,"kind":{"Integer":{"range":{"min":null,"max":null}}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":108,"uid":"62f84a31cf72","slot":108,"name":"fee","former_names":[],"label":"Fee","help":null,"kind":{"Decimal":{"scale":2,"range":{"min":null,"max":null},"currency":null}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":109,"uid":"de2fa360b89f","slot":109,"name":"born","former_names":[],"label":"Born","help":null,"kind":"Date","many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":110,"uid":"08667c46e3ab","slot":110,"name":"seen","former_names":[],"label":"Seen","help":null,"kind":"DateTime","many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":111,"uid":"2abbbd383f75","slot":111,"name":"tame","former_names":[],"label":"Tame","help":null,"kind":"Boolean","many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":114,"uid":"583a700c56ab","slot":114,"name":"size","former_names":[],"label":"Size","help":null,"kind":{"Choice":{"choices":[{"id":112,"merged":[],"value":"Small","former_values":[],"label":"Small","color":null},{"id":113,"merged":[],"value":"Large","former_values":[],"label":"Large","color":null}]}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":115,"uid":"ec5e1b88e4f6","slot":115,"name":"papers","former_names":[],"label":"Papers","help":null,"kind":{"File":{"images_only":false,"max_size":null,"accept":[]}},"many":false,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"},{"id":116,"uid":"ff697c7089ab","slot":116,"name":"owners","former_names":[],"label":"Owners","help":null,"kind":{"Link":{"to":102,"inverse":null,"former_inverses":[],"on_delete":"restrict","matches":null}},"many":true,"required":false,"unique":false,"default":null,"widget":null,"semantic":null,"level":"Everywhere"}],"inputs":[],"source":null}],"user_fields":null,"roles":[{"name":"keeper","label":"Keeper","grants":[{"target":103,"read":"Always","create":"Never","update":"Never","delete":"Never","hide":[108],"readonly":[]}],"dashboards":[],"views":[],"actions":[]}],"views":[{"name":"small","label":"Small","source":103,"kind":"table","columns":[],"filter":"#114 = ''Small''","search":null,"sort":[{"by":"#109","descending":false}],"group":null,"date":null,"image":null,"totals":[]}],"dashboards":[],"diagrams":[],"scripts":[],"chores":[]}]}');
INSERT INTO public.tl_words VALUES (1, '''4xadmin'' ''4xcom'' ''4xexample''');
INSERT INTO public.tl_words VALUES (2, '''4xcom'' ''4xexample'' ''4xkeeper''');
INSERT INTO public.tl_words VALUES (3, '''105xzoe''');
INSERT INTO public.tl_words VALUES (7, '''104xat'' ''104xfeed'' ''104xsix''');
INSERT INTO public.tl_words VALUES (4, '''106xrex'' ''114x5263293fc202'' ''115xpapers'' ''115xtxt''');
INSERT INTO public.tl_words VALUES (5, '''106xtom'' ''117x3''');
INSERT INTO public.tl_words VALUES (8, '''106xbella''');
SELECT pg_catalog.setval('public.tl_imports_number_seq', 1, true);
SELECT pg_catalog.setval('public.tl_log_id_seq', 18, true);
SELECT pg_catalog.setval('public.tl_outbox_id_seq', 1, false);
SELECT pg_catalog.setval('public.tl_record_ids', 8, true);
ALTER TABLE ONLY public.j116
    ADD CONSTRAINT j116_pkey PRIMARY KEY (source, target);
ALTER TABLE ONLY public.t101
    ADD CONSTRAINT t101_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.t102
    ADD CONSTRAINT t102_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.t103
    ADD CONSTRAINT t103_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.t2
    ADD CONSTRAINT t2_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tl_account_roles
    ADD CONSTRAINT tl_account_roles_pkey PRIMARY KEY (user_id, module_id, role);
ALTER TABLE ONLY public.tl_accounts
    ADD CONSTRAINT tl_accounts_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY public.tl_claims
    ADD CONSTRAINT tl_claims_pkey PRIMARY KEY (rule, value);
ALTER TABLE ONLY public.tl_cleared
    ADD CONSTRAINT tl_cleared_pkey PRIMARY KEY (target, holder, slot);
ALTER TABLE ONLY public.tl_counters
    ADD CONSTRAINT tl_counters_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tl_drafts
    ADD CONSTRAINT tl_drafts_pkey PRIMARY KEY (user_id, module_id);
ALTER TABLE ONLY public.tl_file_uses
    ADD CONSTRAINT tl_file_uses_pkey PRIMARY KEY (record, slot, file);
ALTER TABLE ONLY public.tl_files
    ADD CONSTRAINT tl_files_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tl_identities
    ADD CONSTRAINT tl_identities_pkey PRIMARY KEY (issuer, subject);
ALTER TABLE ONLY public.tl_identities
    ADD CONSTRAINT tl_identities_user_id_issuer_key UNIQUE (user_id, issuer);
ALTER TABLE ONLY public.tl_imports
    ADD CONSTRAINT tl_imports_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.tl_jobs
    ADD CONSTRAINT tl_jobs_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tl_log
    ADD CONSTRAINT tl_log_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tl_outbox
    ADD CONSTRAINT tl_outbox_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tl_reporting
    ADD CONSTRAINT tl_reporting_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tl_retired
    ADD CONSTRAINT tl_retired_pkey PRIMARY KEY (record, strand, version);
ALTER TABLE ONLY public.tl_retired_types
    ADD CONSTRAINT tl_retired_types_pkey PRIMARY KEY (type_id);
ALTER TABLE ONLY public.tl_settings
    ADD CONSTRAINT tl_settings_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tl_starter_keys
    ADD CONSTRAINT tl_starter_keys_pkey PRIMARY KEY (type_id, name);
ALTER TABLE ONLY public.tl_tokens
    ADD CONSTRAINT tl_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.tl_versions
    ADD CONSTRAINT tl_versions_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.tl_views
    ADD CONSTRAINT tl_views_pkey PRIMARY KEY (user_id, type_id, name);
ALTER TABLE ONLY public.tl_words
    ADD CONSTRAINT tl_words_pkey PRIMARY KEY (rowid);
CREATE INDEX j116_target ON public.j116 USING btree (target, source);
CREATE INDEX t101_trash ON public.t101 USING btree (updated, id) WHERE (trash <> 0);
CREATE INDEX t102_929d39d3a881 ON public.t102 USING btree (k105, id) WHERE (trash = 0);
CREATE INDEX t102_trash ON public.t102 USING btree (updated, id) WHERE (trash <> 0);
CREATE INDEX t103_aac9c4e833f9 ON public.t103 USING btree (c114, c109, id) WHERE (trash = 0);
CREATE INDEX t103_trash ON public.t103 USING btree (updated, id) WHERE (trash <> 0);
CREATE INDEX t2_94091dd64a21 ON public.t2 USING btree (k4, id) WHERE (trash = 0);
CREATE INDEX t2_trash ON public.t2 USING btree (updated, id) WHERE (trash <> 0);
CREATE INDEX tl_claims_record ON public.tl_claims USING btree (record);
CREATE INDEX tl_cleared_holder ON public.tl_cleared USING btree (holder);
CREATE INDEX tl_file_uses_file ON public.tl_file_uses USING btree (file);
CREATE INDEX tl_guesses_target ON public.tl_guesses USING btree (target, expires);
CREATE INDEX tl_log_events ON public.tl_log USING btree (id) WHERE (type_id IS NULL);
CREATE INDEX tl_log_record ON public.tl_log USING btree (record, revision);
CREATE INDEX tl_outbox_due ON public.tl_outbox USING btree (due) WHERE (due IS NOT NULL);
CREATE INDEX tl_tokens_user ON public.tl_tokens USING btree (user_id);
CREATE INDEX tl_words_terms ON public.tl_words USING gin (terms);
ALTER TABLE ONLY public.tl_account_roles
    ADD CONSTRAINT tl_account_roles_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.tl_accounts(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tl_drafts
    ADD CONSTRAINT tl_drafts_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.tl_accounts(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tl_file_uses
    ADD CONSTRAINT tl_file_uses_file_fkey FOREIGN KEY (file) REFERENCES public.tl_files(id);
ALTER TABLE ONLY public.tl_identities
    ADD CONSTRAINT tl_identities_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.tl_accounts(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tl_tokens
    ADD CONSTRAINT tl_tokens_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.tl_accounts(user_id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tl_views
    ADD CONSTRAINT tl_views_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.tl_accounts(user_id) ON DELETE CASCADE;
