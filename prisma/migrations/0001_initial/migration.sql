-- Records and their history. prisma/schema explains the columns.
-- There are no foreign keys on these tables: they would cost a probe for every row of a push, and
-- the audit chain catches a stray row.

CREATE TABLE functions (
  size           bigint   NOT NULL,
  change_id      bigint   NOT NULL,
  source_address bigint   NOT NULL,
  revision       bigint   NOT NULL,
  score          integer  NOT NULL,
  score_version  smallint NOT NULL,
  merged         boolean  NOT NULL,
  hash           bytea    PRIMARY KEY,
  source_md5     bytea    NOT NULL,
  source_user    text     NOT NULL,
  name           bytea    NOT NULL,
  metadata       bytea    NOT NULL
);

CREATE TABLE pushes (
  id           bigserial      PRIMARY KEY,
  kind         text           NOT NULL,
  user_name    text           NOT NULL,
  time         timestamptz(3) NOT NULL,
  mode         text           NOT NULL,
  host         bytea          NOT NULL,
  idb_path     bytea          NOT NULL,
  input_path   bytea          NOT NULL,
  input_md5    bytea          NOT NULL,
  licence_id   bytea          NOT NULL,
  origin       text           NOT NULL,
  added        integer        NOT NULL,
  replaced     integer        NOT NULL,
  merged       integer        NOT NULL,
  confirmed    integer        NOT NULL,
  outscored    integer        NOT NULL,
  kept_out     integer        NOT NULL,
  repeated     integer        NOT NULL,
  first_change bigint,
  last_change  bigint
);
CREATE INDEX pushes_input_md5_idx ON pushes (input_md5);
CREATE INDEX pushes_time_idx ON pushes (time);

CREATE TABLE changes (
  id            bigserial PRIMARY KEY,
  push_id       bigint    NOT NULL,
  address       bigint    NOT NULL,
  size          bigint    NOT NULL,
  score         integer   NOT NULL,
  outcome       smallint  NOT NULL,
  hash          bytea     NOT NULL,
  name          bytea     NOT NULL,
  metadata      bytea     NOT NULL,
  loose_key     bytea,
  refs          bytea,
  withdrawal_id bigint,
  purge_id      bigint,
  purged_digest bytea
);
CREATE INDEX changes_hash_id_idx ON changes (hash, id);
CREATE INDEX changes_loose_key_id_idx ON changes (loose_key, id) WHERE loose_key IS NOT NULL;
CREATE INDEX changes_withdrawal_id_idx ON changes (withdrawal_id, id) WHERE withdrawal_id IS NOT NULL;
CREATE INDEX changes_purge_id_idx ON changes (purge_id, id) WHERE purge_id IS NOT NULL;

CREATE TABLE withdrawals (
  id        bigserial      PRIMARY KEY,
  kind      text           NOT NULL,
  user_name text           NOT NULL,
  time      timestamptz(3) NOT NULL,
  reason    text           NOT NULL,
  changes   integer        NOT NULL
);

CREATE TABLE pull_counts (
  hash  bytea  PRIMARY KEY,
  pulls bigint NOT NULL
);
CREATE INDEX pull_counts_pulls_idx ON pull_counts (pulls);

CREATE TABLE pull_batches (
  server uuid           PRIMARY KEY,
  batch  integer        NOT NULL,
  time   timestamptz(3) NOT NULL
);

-- The audit chain.

CREATE TABLE events (
  id      bigint         PRIMARY KEY,
  kind    text           NOT NULL,
  subject bigint         NOT NULL,
  time    timestamptz(3) NOT NULL,
  detail  text           NOT NULL,
  content bytea          NOT NULL,
  link    bytea          NOT NULL
);
CREATE INDEX events_kind_subject_idx ON events (kind, subject);

-- The last statement of a transaction: its lock is held until the commit, which gives ids without
-- gaps in the order of committing, and makes writers wait for each other's commits only.
CREATE FUNCTION append_event(new_kind text, new_subject bigint, new_detail text, new_content bytea)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
  new_id   bigint;
  new_time timestamptz(3);
  previous bytea;
BEGIN
  -- A server that hangs before its COMMIT would keep the lock from all the others.
  SET LOCAL idle_in_transaction_session_timeout = '10s';
  PERFORM pg_advisory_xact_lock(hashtext('lucerna'), hashtext('chain'));
  SELECT id, link INTO new_id, previous FROM events ORDER BY id DESC LIMIT 1;
  new_id := coalesce(new_id, 0) + 1;
  new_time := date_trunc('milliseconds', clock_timestamp());
  INSERT INTO events VALUES (new_id, new_kind, new_subject, new_time, new_detail, new_content, sha256(
    coalesce(previous, decode(repeat('00', 32), 'hex')) || int8send(new_id) || int8send(new_subject)
    || int8send((extract(epoch FROM new_time) * 1000)::bigint) || new_content || convert_to(new_kind, 'UTF8')
  ));
  RETURN new_id;
END
$$;

-- Users, their tokens, and the throttle on logins. prisma/schema explains the columns.

CREATE TABLE users (
  id            serial         PRIMARY KEY,
  name          text           NOT NULL,
  role          text           NOT NULL CHECK (role IN ('reader', 'analyst', 'auditor', 'admin')),
  state         text           NOT NULL CHECK (state IN ('active', 'disabled', 'deleted')),
  password_hash text           NOT NULL,
  created       timestamptz(3) NOT NULL DEFAULT now()
);
-- In the C collation, so that a Turkish database also takes I for the capital of i.
CREATE UNIQUE INDEX users_name_key ON users (lower(name COLLATE "C"));

CREATE TABLE tokens (
  id        serial         PRIMARY KEY,
  user_id   integer        NOT NULL REFERENCES users,
  kind      text           NOT NULL CHECK (kind IN ('login', 'browser', 'named')),
  name      text           NOT NULL,
  digest    bytea          NOT NULL UNIQUE,
  created   timestamptz(3) NOT NULL DEFAULT now(),
  last_used timestamptz(3)
);
CREATE INDEX tokens_user_id_idx ON tokens (user_id);

CREATE UNLOGGED TABLE login_buckets (
  key      bytea          PRIMARY KEY,
  empty_at timestamptz(3) NOT NULL
);

-- The search index. It is derived from `changes`, and rebuilt if it is missing.

CREATE TABLE search_blocks (
  block    bigint   PRIMARY KEY,
  outcomes smallint NOT NULL,
  grams    bytea    NOT NULL,
  texts    text
);
-- A search reads the grams of every block, and the texts of few. Neither is worth compressing.
ALTER TABLE search_blocks ALTER grams SET STORAGE PLAIN, ALTER texts SET STORAGE EXTERNAL;

CREATE TABLE search_cursor (
  single  boolean        PRIMARY KEY DEFAULT true CHECK (single),
  event   bigint         NOT NULL DEFAULT 0,
  link    bytea,
  backlog int8multirange NOT NULL DEFAULT '{}'
);

-- prisma/schema explains the columns.

CREATE TABLE last_verification (
  single boolean        PRIMARY KEY DEFAULT true CHECK (single),
  time   timestamptz(3) NOT NULL,
  result jsonb          NOT NULL
);

-- Imports. prisma/schema explains the columns.

CREATE TABLE imported_records (
  key  bytea          PRIMARY KEY,
  time timestamptz(3) NOT NULL
);

CREATE TABLE import_parts (
  upload  uuid           NOT NULL,
  part    integer        NOT NULL,
  time    timestamptz(3) NOT NULL DEFAULT now(),
  content bytea          NOT NULL,
  PRIMARY KEY (upload, part)
);

CREATE TABLE rescore_state (
  single  boolean  PRIMARY KEY DEFAULT true CHECK (single),
  version smallint NOT NULL,
  reached bytea
);
