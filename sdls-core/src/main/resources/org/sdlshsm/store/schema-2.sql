-- Part 1: the mark vouches for rows.

-- Part 2: directives.

-- What each directive without a reply of its own changes, and what replies have shown of that.
-- The subject is a kind and an id. sent and confirmed_at are times, counted in directive numbers.
CREATE TABLE directive_effect (
  directive BIGINT NOT NULL,
  kind TEXT NOT NULL,
  id INTEGER NOT NULL,
  remote_only INTEGER NOT NULL,
  sent BIGINT NOT NULL,
  outcome TEXT NOT NULL,
  pending INTEGER NOT NULL,
  confirmed_at BIGINT,
  PRIMARY KEY (directive, kind, id)
);
CREATE INDEX directive_effect_by_subject ON directive_effect (kind, id);
CREATE INDEX directive_effect_by_pending ON directive_effect (pending);

-- The queries that have no reply yet, by their tag and their SPI or Key ID. counter is this end's
-- when Read ARSN was asked. A query that was also sent ahead of directive ahead_of gets two replies.
CREATE TABLE awaited_reply (
  directive BIGINT NOT NULL,
  tag INTEGER NOT NULL,
  id INTEGER NOT NULL,
  counter TEXT,
  ahead_of BIGINT,
  first_heard INTEGER NOT NULL DEFAULT 0,
  first_counter TEXT,
  PRIMARY KEY (directive, id)
);
CREATE INDEX awaited_reply_by_tag ON awaited_reply (tag, id);

-- The last known state of each key and SA at the Recipient. It is null if it is unknown.
CREATE TABLE recipient_state (
  kind TEXT NOT NULL,
  id INTEGER NOT NULL,
  state TEXT,
  PRIMARY KEY (kind, id)
);

-- After a recovery or a restore, one row: the last directive that the store had then.
CREATE TABLE recipient_doubt (directive BIGINT NOT NULL);
