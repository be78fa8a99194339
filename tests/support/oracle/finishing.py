"""Which tasks of a book are done, and which of its groups a tick retires."""


def _links(book):
    """The pairs of tasks of which the second must follow the first."""
    for body in book.stated.values():
        if body["type"] != "distance" or "when" in body or len(body["within"]) > 1:
            continue
        least = body["within"][0][0]
        (before, _, end), (after, _, start) = body["from"].rpartition("."), body["to"].rpartition(".")
        if (end, start) == ("end", "start") and least is not None and least >= 0:
            for one in book.members(before) or [before]:
                yield from ((one, other) for other in book.members(after) or [after] if other != one)


def done_tasks(book):
    """Each task with `work` that is done, and the earliest reported time that shows it."""
    working = {name for name, fields in book.declared.items() if "work" in fields}
    done = {name: end for name in working if (end := book.observed(name + ".end")) is not None}
    for name, time in book.presumed.items():
        if name in working and time > (-1 if (own := book.observed(name + ".start")) is None else own):
            done.setdefault(name, time)
    links = [link for link in _links(book) if link[0] in working and link[0] not in done] if working else []
    while True:
        before = dict(done)
        for name, other in links:
            own, time = book.observed(name + ".start"), book.observed(other + ".start")
            if time is None:
                time = done.get(other, book.observed(other + ".end"))
            elif own is not None and time <= own:
                continue
            if time is not None:
                done[name] = min(time, done.get(name, time))
        if done == before:
            return done


def _finished(book, done):
    """A composite and its members finish together, with the member that was seen to run."""
    names = set(done)
    for name, fields in book.declared.items():
        if fields["kind"] in ("task", "point") and book.observed(book.refs(name)[-1]) is not None:
            names.add(name)
    for name in filter(book.members, book.declared):
        members = book.members(name)
        seen = [member for member in members if _reports(book, member)]
        if names.issuperset(seen or members):
            names.update([name, *members])
        else:
            names.difference_update(members)
    return names


def _reports(book, name):
    return [time for ref in book.refs(name) if (time := book.observed(ref)) is not None]


def retiring(book, ties, surely):
    """The groups that must retire, or those that may. `ties` holds the names in each constraint.

    The contract leaves open whether work counts that need not run, and since when a presumed end counts.
    """
    after, done, groups = book.plant.span(book.plant.settings["retire_after"]), done_tasks(book), {}
    for name, fields in book.declared.items():
        groups.setdefault(fields.get("group"), set()).add(name)
    unfinished = book.declared.keys() - _finished(book, done)
    if not surely:
        unfinished = {n for n in unfinished if book.declared[n]["kind"] == "task" and not book.is_optional(n)}

    def last_time(name):
        if surely:
            return max([*_reports(book, name), done.get(name, 0)])
        return book.observed(name + ".end") or 0

    return [
        group
        for group, names in groups.items()
        if group is not None
        and not names & unfinished
        and max(map(last_time, names)) + after <= book.now
        and not any(names & tie and unfinished & tie for tie in ties)
    ]
