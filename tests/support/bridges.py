"""What the tests of both bridges share."""


def restarted(old, new, stored):
    """Commits the old translator's changes to the dictionary `stored`, and restores the new one from it."""
    for name, table in old.tables.items():
        stored.update({(name, key): record for key, record in table.take_changes()})
    for (name, key), record in stored.items():
        if record is not None:
            new.tables[name].restore(key, record)
    return new
