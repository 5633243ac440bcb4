-- prisma/schema explains the columns.

CREATE TABLE last_verification (
  single boolean        PRIMARY KEY DEFAULT true CHECK (single),
  time   timestamptz(3) NOT NULL,
  result jsonb          NOT NULL
);
