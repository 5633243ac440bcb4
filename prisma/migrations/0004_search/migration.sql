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
