/**
 * Step N takes a file from `user_version` N - 1 to N. Each string is one statement.
 * A step that has been released never changes: add another.
 */
export type Migrations = readonly (readonly string[])[];

/** See collection.ts. */
const collection = (table: string): string => `CREATE TABLE ${table} (key TEXT PRIMARY KEY, item TEXT NOT NULL) STRICT`;

export const MIGRATIONS: Migrations = [
  [
    `CREATE TABLE settings (
      key TEXT PRIMARY KEY,
      value TEXT NOT NULL -- JSON
    ) STRICT`,
    `CREATE TABLE accounts (
      name TEXT PRIMARY KEY COLLATE NOCASE,
      display_name TEXT NOT NULL,
      email TEXT NOT NULL,
      caller_id TEXT NOT NULL,
      locked INTEGER NOT NULL,
      groups TEXT NOT NULL, -- JSON: [name]
      algorithms TEXT NOT NULL, -- JSON: [algorithm]
      hashes TEXT NOT NULL -- JSON: [[digest username, {algorithm: HA1}]]
    ) STRICT`,
    `CREATE TABLE aliases (
      name TEXT PRIMARY KEY COLLATE NOCASE,
      target TEXT NOT NULL
    ) STRICT`,
    `CREATE TABLE dialogs (
      id TEXT PRIMARY KEY,
      dialog TEXT NOT NULL -- JSON
    ) STRICT`,
    `CREATE TABLE trunks (
      id INTEGER PRIMARY KEY, -- orders trunks of equal priority
      name TEXT NOT NULL UNIQUE COLLATE NOCASE,
      uri TEXT NOT NULL,
      options TEXT NOT NULL -- JSON; what it lacks has its default
    ) STRICT`,
    `CREATE TABLE bindings (
      id INTEGER PRIMARY KEY,
      aor TEXT NOT NULL,
      contact TEXT NOT NULL,
      updated INTEGER NOT NULL, -- ms since 1970
      lifetime INTEGER NOT NULL, -- seconds from updated; 0 is permanent
      details TEXT NOT NULL -- JSON: the other fields of a binding that differ from their defaults
    ) STRICT`,
    ...["prefixes", "rates", "limits", "bans", "allowed_addresses", "blocked_callers"].map(collection),
    ...["ring_groups", "forwards", "incoming_numbers", "opening_hours", "routes", "dialplan", "certificates"].map(
      collection,
    ),
    `CREATE TABLE usage (
      key TEXT PRIMARY KEY,
      used TEXT NOT NULL -- JSON: calls by the minute, then ms and spend by the hour, each as [[slot, amount]]
    ) STRICT`,
    `CREATE TABLE alerts (
      id INTEGER PRIMARY KEY,
      alert TEXT NOT NULL -- JSON
    ) STRICT`,
    `CREATE TABLE calls (
      id INTEGER PRIMARY KEY AUTOINCREMENT,
      dialog TEXT NOT NULL,
      callId TEXT NOT NULL,
      started INTEGER NOT NULL, -- ms since 1970
      answered INTEGER,
      ended INTEGER,
      direction TEXT NOT NULL,
      caller TEXT NOT NULL,
      number TEXT NOT NULL,
      callee TEXT NOT NULL,
      user TEXT NOT NULL,
      class TEXT NOT NULL,
      trunk TEXT NOT NULL,
      source TEXT NOT NULL,
      duration INTEGER NOT NULL, -- seconds
      cost REAL,
      loss REAL, -- per cent
      jitter REAL, -- ms
      outcome TEXT NOT NULL,
      status INTEGER NOT NULL,
      hungUp TEXT NOT NULL,
      cause TEXT NOT NULL
    ) STRICT`,
    "CREATE INDEX calls_by_start ON calls (started, outcome)",
    "CREATE INDEX calls_in_progress ON calls (id) WHERE ended IS NULL",
    ...["admins", "tokens", "scripts"].map(collection),
    collection("modems"),
    `CREATE TABLE texts (
      id INTEGER PRIMARY KEY AUTOINCREMENT,
      direction TEXT NOT NULL,
      time INTEGER NOT NULL, -- ms since 1970
      number TEXT NOT NULL,
      user TEXT NOT NULL,
      text TEXT NOT NULL,
      size INTEGER NOT NULL,
      modem TEXT NOT NULL,
      isPinned INTEGER NOT NULL,
      state TEXT NOT NULL,
      problem TEXT NOT NULL,
      parts TEXT NOT NULL, -- JSON: [{time, reference, isDelivered}] for those that have been sent
      source TEXT NOT NULL
    ) STRICT`,
    "CREATE INDEX texts_by_number ON texts (number)",
    "CREATE INDEX texts_by_time ON texts (time)",
    "CREATE TABLE unposted_texts (id INTEGER PRIMARY KEY REFERENCES texts ON DELETE CASCADE) STRICT",
    `CREATE TABLE pdus (
      id INTEGER PRIMARY KEY,
      hash TEXT NOT NULL UNIQUE,
      modem TEXT NOT NULL,
      pdu TEXT -- only while it waits for the other parts of its text
    ) STRICT`,
    `CREATE TABLE letters (
      id INTEGER PRIMARY KEY,
      time INTEGER NOT NULL,
      user TEXT NOT NULL,
      sender TEXT NOT NULL,
      number TEXT NOT NULL,
      type TEXT NOT NULL,
      body TEXT NOT NULL, -- one character for each byte
      written INTEGER NOT NULL,
      text INTEGER
    ) STRICT`,
    `CREATE TABLE audit (
      id INTEGER PRIMARY KEY,
      time INTEGER NOT NULL,
      who TEXT NOT NULL,
      method TEXT NOT NULL,
      details TEXT NOT NULL
    ) STRICT`,
  ],
  [
    "ALTER TABLE accounts ADD COLUMN realm TEXT NOT NULL DEFAULT ''",
    collection("addresses"),
    `CREATE TABLE script_rows (
      serial INTEGER PRIMARY KEY,
      source TEXT NOT NULL, -- the table's name in the script
      id TEXT NOT NULL,
      row TEXT NOT NULL, -- JSON: {column: value}
      UNIQUE (source, id)
    ) STRICT`,
    "CREATE INDEX script_rows_in_order ON script_rows (source, serial)",
  ],
  [
    collection("waiting_messages"),
    `CREATE TABLE event_state (
      id TEXT PRIMARY KEY, -- the box's tag of a subscription, or the first entity tag of a publication
      kind TEXT NOT NULL,
      owner TEXT NOT NULL COLLATE NOCASE, -- the user who subscribed or published
      item TEXT NOT NULL -- JSON
    ) STRICT`,
    "CREATE INDEX event_state_by_owner ON event_state (owner)",
  ],
  [
    "ALTER TABLE calls ADD COLUMN missedBy TEXT NOT NULL DEFAULT ''",
    `CREATE TABLE voicemails (
      id INTEGER PRIMARY KEY AUTOINCREMENT,
      user TEXT NOT NULL COLLATE NOCASE,
      time INTEGER NOT NULL, -- ms since 1970
      caller TEXT NOT NULL,
      name TEXT NOT NULL,
      isHeard INTEGER NOT NULL,
      isUnmailed INTEGER NOT NULL
    ) STRICT`,
    "CREATE INDEX voicemails_by_user ON voicemails (user)",
    // Apart, so that marking a message does not write its audio again.
    `CREATE TABLE recordings (
      id INTEGER PRIMARY KEY REFERENCES voicemails ON DELETE CASCADE,
      audio BLOB NOT NULL -- G.711 mu-law, 8,000 samples a second
    ) STRICT`,
    "CREATE TABLE greetings (user TEXT PRIMARY KEY COLLATE NOCASE, audio BLOB NOT NULL) STRICT",
    collection("logins"),
    `CREATE TABLE contacts (
      id INTEGER PRIMARY KEY AUTOINCREMENT,
      user TEXT NOT NULL COLLATE NOCASE,
      name TEXT NOT NULL,
      number TEXT NOT NULL
    ) STRICT`,
    "CREATE INDEX contacts_by_user ON contacts (user)",
    "CREATE TABLE former_users (name TEXT PRIMARY KEY COLLATE NOCASE, removed INTEGER NOT NULL) STRICT",
    "CREATE TABLE call_policies (user TEXT PRIMARY KEY COLLATE NOCASE, script TEXT NOT NULL) STRICT",
    `CREATE TABLE jabber_watchers (
      user TEXT NOT NULL COLLATE NOCASE,
      jid TEXT NOT NULL,
      PRIMARY KEY (user, jid)
    ) STRICT`,
    `CREATE TABLE radius_records (
      id INTEGER PRIMARY KEY,
      record TEXT NOT NULL -- JSON: a call record as it stood then
    ) STRICT`,
  ],
  [
    "CREATE TABLE lineage (id INTEGER PRIMARY KEY, item TEXT NOT NULL) STRICT",
    collection("nodes"),
    // See shared.ts. A step that changes a shared table must change its values here alike.
    `CREATE TABLE shared (
      key TEXT PRIMARY KEY, -- the table, a space, and the row's key
      version INTEGER NOT NULL,
      value TEXT, -- JSON: the row's columns. Null once it is deleted
      isSent INTEGER NOT NULL
    ) STRICT`,
    "CREATE INDEX shared_unsent ON shared (version) WHERE NOT isSent",
    "CREATE TABLE unsent_deletions (key TEXT PRIMARY KEY, version INTEGER NOT NULL) STRICT",
    `CREATE TABLE usage_elsewhere (
      node TEXT PRIMARY KEY,
      time INTEGER NOT NULL, -- ms since 1970
      counts TEXT NOT NULL -- JSON: [[key, count]]
    ) STRICT`,
  ],
];
