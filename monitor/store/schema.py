"""The tables, as one migration for each version of the format. A released migration never changes."""

MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        "CREATE TABLE arcwatch_meta (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
        """CREATE TABLE arcwatch_shares (
            name TEXT PRIMARY KEY, epoch BIGINT NOT NULL, commits BIGINT NOT NULL, rejections {bytes})""",
        """CREATE TABLE arcwatch_networks (
            name {name} PRIMARY KEY, share TEXT NOT NULL, seq BIGINT NOT NULL DEFAULT 0,
            published BIGINT NOT NULL DEFAULT 0, size BIGINT NOT NULL DEFAULT 0, heir TEXT, token TEXT)""",
        """CREATE TABLE arcwatch_journal (
            network {name} NOT NULL, seq BIGINT NOT NULL, arrived_ms BIGINT NOT NULL,
            payload {bytes} NOT NULL, fault TEXT, result {bytes} NOT NULL, checksum BIGINT NOT NULL,
            PRIMARY KEY (network, seq))""",
        # Empty with SQLite, whose one writer must not wait for a snapshot: there they are files.
        """CREATE TABLE arcwatch_snapshots (
            network {name} NOT NULL, seq BIGINT NOT NULL, data {bytes} NOT NULL,
            PRIMARY KEY (network, seq))""",
    ),
    (),  # New results carry their edition and may be compressed (`pack_result`). Old ones stay as they are.
)
FORMAT = len(MIGRATIONS)
