-- No table holds a key. Counters are hex text, since they run to 256 bits, each with a checksum.

CREATE TABLE sdls_schema (version INTEGER NOT NULL);
INSERT INTO sdls_schema VALUES (0);

-- One row. The revision counts changes to keys and SAs, and fence is the last fencing token drawn.
-- moved_to retires a store. moved_from marks one that was filled by a move, until its first use.
CREATE TABLE station (
  revision BIGINT NOT NULL,
  fence BIGINT NOT NULL,
  mark TEXT NOT NULL,
  previous_mark TEXT,
  moved_to TEXT,
  moved_from TEXT
);
INSERT INTO station (revision, fence, mark) VALUES (0, 0, '');

-- Who runs each link, and on which database. A row outlasts a crash.
CREATE TABLE link_owner (
  name TEXT PRIMARY KEY,
  fence BIGINT NOT NULL,
  instance TEXT NOT NULL,
  store TEXT NOT NULL,
  process BIGINT NOT NULL,
  machine TEXT
);

CREATE TABLE key_ring (
  id INTEGER PRIMARY KEY,
  label TEXT NOT NULL,
  state TEXT NOT NULL,
  kcv TEXT NOT NULL,
  fingerprint TEXT NOT NULL,
  created BIGINT NOT NULL,
  expires BIGINT
);
CREATE INDEX key_ring_by_value ON key_ring (fingerprint);

-- Every key value that the station has ever held, and the master key that it was sent under.
CREATE TABLE key_material (
  fingerprint TEXT PRIMARY KEY,
  usage TEXT NOT NULL,
  in_doubt INTEGER NOT NULL,
  compromised INTEGER NOT NULL DEFAULT 0,
  sent_under TEXT
);

CREATE TABLE audit_log (
  number BIGINT PRIMARY KEY,
  time TEXT NOT NULL,
  user_name TEXT NOT NULL,
  operation TEXT NOT NULL,
  outcome TEXT NOT NULL,
  key_id TEXT NOT NULL,
  kcv TEXT NOT NULL,
  detail TEXT NOT NULL,
  signer TEXT NOT NULL,
  previous TEXT NOT NULL,
  hash TEXT NOT NULL,
  mac TEXT NOT NULL
);

-- Token objects to destroy at the next chance.
CREATE TABLE leftover (label TEXT PRIMARY KEY);

-- One row an epoch. first_counter to next_counter, exclusive, may have been used.
CREATE TABLE sa (
  epoch INTEGER PRIMARY KEY,
  is_current INTEGER NOT NULL,
  link TEXT NOT NULL,
  direction TEXT NOT NULL,
  scid INTEGER NOT NULL,
  spi INTEGER NOT NULL,
  algorithm TEXT NOT NULL,
  iv_length INTEGER NOT NULL,
  whole_iv_length INTEGER NOT NULL,
  sn_length INTEGER NOT NULL,
  pad_length INTEGER NOT NULL,
  mac_length INTEGER NOT NULL,
  mask TEXT NOT NULL,
  first_block BIGINT NOT NULL,
  iv_source TEXT NOT NULL,
  state TEXT NOT NULL,
  key_id INTEGER,
  key_print TEXT,
  mac_key_id INTEGER,
  mac_key_print TEXT,
  channels TEXT NOT NULL,
  sn_window TEXT NOT NULL,
  first_counter TEXT NOT NULL,
  next_counter TEXT NOT NULL,
  iv_offset TEXT NOT NULL,
  in_doubt INTEGER NOT NULL,
  last_transition INTEGER NOT NULL
);
CREATE UNIQUE INDEX sa_current ON sa (link, spi) WHERE is_current = 1;
CREATE INDEX sa_by_spi ON sa (spi, link);
CREATE INDEX sa_by_key ON sa (key_id);
CREATE INDEX sa_by_mac_key ON sa (mac_key_id);
CREATE INDEX sa_by_value ON sa (key_print);

-- IVs that were used outside any SA.
CREATE TABLE used_iv (
  fingerprint TEXT NOT NULL,
  length INTEGER NOT NULL,
  iv TEXT NOT NULL,
  PRIMARY KEY (fingerprint, length, iv)
);

-- What the configuration said of each SA when it was loaded, as name=value lines.
CREATE TABLE preload (
  link TEXT NOT NULL,
  spi INTEGER NOT NULL,
  fields TEXT NOT NULL,
  PRIMARY KEY (link, spi)
);

-- The last key-wrap OTAR counter under each master key.
CREATE TABLE otar_counter (fingerprint TEXT PRIMARY KEY, last_counter TEXT NOT NULL);

-- The Initiator's directives, and what it has yet to hear of each.
CREATE TABLE directive (
  number BIGINT PRIMARY KEY,
  issued BIGINT NOT NULL,
  pdu TEXT NOT NULL,
  summary TEXT NOT NULL
);
CREATE TABLE awaited (
  directive BIGINT NOT NULL,
  subject TEXT NOT NULL,
  PRIMARY KEY (directive, subject)
);
CREATE INDEX awaited_by_subject ON awaited (subject);

-- The change of keys that is under way on each link.
CREATE TABLE rotation (
  link TEXT PRIMARY KEY,
  old_spi INTEGER NOT NULL,
  new_spi INTEGER NOT NULL,
  old_keys TEXT NOT NULL,
  new_keys TEXT NOT NULL,
  master INTEGER NOT NULL,
  channels TEXT NOT NULL,
  destroys INTEGER NOT NULL,
  after_directive BIGINT NOT NULL,
  step TEXT NOT NULL
);

-- Each value that SCPS-SP has used, and what senders have reserved under it.
CREATE TABLE scps_key (
  fingerprint TEXT PRIMARY KEY,
  ivs TEXT NOT NULL,
  next_timestamp TEXT NOT NULL,
  clock_trusted INTEGER NOT NULL
);

-- What SCPS-SP has refused. The association is empty where no SA was found.
CREATE TABLE scps_discard (
  primitive TEXT NOT NULL,
  association TEXT NOT NULL,
  cause TEXT NOT NULL,
  count BIGINT NOT NULL,
  first_time BIGINT NOT NULL,
  last_time BIGINT NOT NULL,
  detail TEXT NOT NULL,
  PRIMARY KEY (primitive, association, cause)
);

-- For atn-security: the latest login of each aircraft with each ground entity.
CREATE TABLE atn_login (
  aircraft TEXT NOT NULL,
  ground TEXT NOT NULL,
  application TEXT NOT NULL,
  suite TEXT NOT NULL,
  time BIGINT NOT NULL,
  shared_value TEXT NOT NULL,
  ground_key TEXT,
  aircraft_count TEXT NOT NULL,
  ground_count TEXT NOT NULL,
  PRIMARY KEY (aircraft, ground)
);

-- One row: when a recovery or a restore last forgot those logins.
CREATE TABLE atn_recovery (time BIGINT NOT NULL);
INSERT INTO atn_recovery VALUES (0);

CREATE TABLE security_log (
  id BIGINT PRIMARY KEY,
  kind TEXT NOT NULL,
  time BIGINT NOT NULL,
  count BIGINT NOT NULL,
  code INTEGER NOT NULL,
  subject INTEGER NOT NULL,
  detail TEXT NOT NULL
);

-- One row: the Frame Security Report, at first c0000000.
CREATE TABLE security_report (word BIGINT NOT NULL);
INSERT INTO security_report VALUES (3221225472);
