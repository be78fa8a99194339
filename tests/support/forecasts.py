"""Short spellings for shops with `work`."""

from support.driver import distance, observe, task, uses

FORECAST = {"op": "forecast"}


def job(name, work, resource=None, due=None, release=None, **fields):
    use = {key: fields.pop(key) for key in ("family", "demand") if key in fields}
    events = [task(name, work=work, window=[release, due], tracked=True, **fields)]
    return events + ([uses(f"{name} on {resource}", name, resource, **use)] if resource else [])


def exact(name, work, resource=None, due=None, release=None, **fields):
    return job(name, work, resource, due, release, spread=0, **fields)


def after(first, then, lag=0):
    return distance(f"{first} before {then}", f"{first}.end", f"{then}.start", [lag, None])


def ran(name, start, end):
    return [observe(f"{name}.start", start), observe(f"{name}.end", end)]


def resource(name, **fields):
    return {"op": "resource", "name": name, **fields}


def times(driver, **fields):
    """The expected start and end of each task."""
    tasks = driver.ask("forecast", **fields)["tasks"]
    return {name: (one["start"], one["end"]) for name, one in tasks.items()}
