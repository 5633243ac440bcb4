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
  kind      text           NOT NULL CHECK (kind IN ('login', 'named')),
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
