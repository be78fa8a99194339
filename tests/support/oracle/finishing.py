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


def finish_times(book):
    """When each finished task or point finished. A composite and its members finish together."""
    times = done_tasks(book)
    for name, fields in book.declared.items():
        if fields["kind"] in ("task", "point") and (end := book.observed(book.refs(name)[-1])) is not None:
            times[name] = end
    for name in book.declared:
        if ends := [times[member] for member in book.members(name) if member in times]:
            times |= dict.fromkeys([name, *book.members(name)], max(ends))
    return times


def retiring(book, ties):
    """The groups that are due to retire. `ties` holds the names in each constraint."""
    after, finished, groups = book.plant.span(book.plant.settings["retire_after"]), finish_times(book), {}
    for name, fields in book.declared.items():
        groups.setdefault(fields.get("group"), set()).add(name)
    unfinished = {name for name in book.declared if name not in finished}
    return [
        group
        for group, names in groups.items()
        if group is not None
        and all(name in finished and finished[name] + after <= book.now for name in names)
        and not any(names & tie and unfinished & tie for tie in ties)
    ]
