-- Part 1: the mark vouches for rows.

-- A process of version 1 reads revision before each frame, and moved_to before each write. One that
-- is still running then stops, and shows this text as the place that its store has moved to.
ALTER TABLE station RENAME COLUMN revision TO changes;
ALTER TABLE station RENAME COLUMN moved_to TO successor;
ALTER TABLE station ADD COLUMN moved_to TEXT
  DEFAULT 'a newer format (stop this process and upgrade its sdls-hsm)';
UPDATE link_owner SET instance = '';

-- writes counts the transactions that wrote alone. recovered is the generation of the last recovery.
-- known_as is the name under which the token knows this store. tally is the sum of all stamps.
ALTER TABLE station ADD COLUMN writes BIGINT NOT NULL DEFAULT 0;
ALTER TABLE station ADD COLUMN recovered BIGINT NOT NULL DEFAULT 0;
ALTER TABLE station ADD COLUMN known_as TEXT;
ALTER TABLE station ADD COLUMN tally BIGINT NOT NULL DEFAULT 0;

-- vouched is what a row held at the last advance of the mark. stamp is drawn whenever that changes.
ALTER TABLE sa ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE sa ADD COLUMN vouched TEXT NOT NULL DEFAULT '';
ALTER TABLE key_ring ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE key_ring ADD COLUMN vouched TEXT NOT NULL DEFAULT '';
ALTER TABLE key_material ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE key_material ADD COLUMN vouched TEXT NOT NULL DEFAULT '';
ALTER TABLE used_iv ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE used_iv ADD COLUMN vouched TEXT NOT NULL DEFAULT '';
ALTER TABLE otar_counter ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE otar_counter ADD COLUMN vouched TEXT NOT NULL DEFAULT '';
ALTER TABLE scps_key ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE scps_key ADD COLUMN vouched TEXT NOT NULL DEFAULT '';
ALTER TABLE atn_login ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0;
ALTER TABLE atn_login ADD COLUMN vouched TEXT NOT NULL DEFAULT '';

-- Part 2: directives.

-- What each directive without a reply of its own changes, and what replies have shown of that.
-- The subject is a kind and an id. sent and confirmed_at are times, counted in directive numbers.
-- on_trust marks one that left the pending list on the operator's word, or under version 1.
CREATE TABLE directive_effect (
  directive BIGINT NOT NULL,
  kind TEXT NOT NULL,
  id INTEGER NOT NULL,
  remote_only INTEGER NOT NULL,
  sent BIGINT NOT NULL,
  outcome TEXT NOT NULL,
  pending INTEGER NOT NULL,
  confirmed_at BIGINT,
  on_trust INTEGER NOT NULL DEFAULT 0,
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
