"""The shape of every result and answer. Empty fields of a result are left out."""

from typing import Any, Literal, NotRequired, Required, TypedDict

Ranges = list[list[int | None]]
Domain = Ranges | list[int] | list[str]
Verdict = Literal["consistent", "inconsistent", "unknown"]
Presence = Literal["active", "optional", "impossible"]


class Error(TypedDict):
    """Why an event or question was refused."""

    code: str
    message: str
    field: NotRequired[str]


class Alert(TypedDict, total=False):
    """A constraint that is held because it cannot be met. A brief update has only the fields that changed."""

    id: Required[str]
    state: Required[Literal["raised", "updated", "cleared"]]
    conflict: list[str]
    minimal: bool
    settled: bool
    shortfall: int | None
    message: str
    group: str | None
    since: int
    because: Literal["recovered", "finished", "removed"]


class DueForecast(TypedDict):
    """The 10th, 50th and 90th percentile of the time that a due date limits, and the risk that it is missed.

    A time is null if the work never finds working time.
    """

    early: int | None
    expected: int | None
    late: int | None
    risk: float
    group: NotRequired[str]


class DueWarning(TypedDict, total=False):
    """A due date that will probably be missed. An update is always whole."""

    id: Required[str]
    state: Required[Literal["raised", "updated", "cleared"]]
    risk: float
    expected: int | None
    message: str
    group: str
    since: int
    because: Literal["recovered", "finished", "removed"]


class Acknowledgement(TypedDict, total=False):
    """Somebody has seen an alert or warning. `at` is the network's `now` at that time."""

    by: str
    note: str
    until: int
    at: int


class Cost(TypedDict, total=False):
    """Work counted, not timed."""

    revisions: Required[int]
    checks: int
    nodes: int
    samples: int  # futures that a forecast drew
    steps: int  # operations that it simulated in them


class Result(TypedDict, total=False):
    """The net effect of one event."""

    network: Required[str]
    seq: Required[int]
    outcome: Required[Literal["applied", "rejected", "duplicate"]]
    error: Error
    verdict: Verdict
    proven: bool
    changes: dict[str, Domain | None]
    presence: dict[str, Presence | None]
    labels: dict[str, Ranges | None]
    alerts: list[Alert]
    updates: Literal["brief"]  # its `updated` alerts are to be merged into the open ones
    forecast: dict[str, DueForecast | None]
    warnings: list[DueWarning]
    acknowledged: dict[str, Acknowledgement | None]
    retired: list[str]
    notes: list[str]
    cost: Cost
    missed: int
    event_id: str | int
    meta: Any


class SideEffect(TypedDict):
    """Another alert, as it would be after a repair."""

    id: str
    group: NotRequired[str]
    shortfall: NotRequired[int]


class Repair(TypedDict):
    """One way to clear an alert. `id` names what it changes, and `event` is the event that does it."""

    id: str
    action: Literal["overtime", "shorten", "move", "capacity", "widen", "remove"]
    by: NotRequired[int]
    event: dict[str, Any]
    message: str
    raises: NotRequired[list[SideEffect]]
    worsens: NotRequired[list[SideEffect]]
    clears: NotRequired[list[str]]
    until: NotRequired[int]  # while the clock adds to the shortfall: the time for which it was worked out


class Phrase(TypedDict):
    """A constraint in words, and the variables that it names."""

    text: str
    names: list[str]


class LateDueDate(TypedDict):
    """A held due date, and the variable that it limits."""

    id: str
    name: str
    due: int
    shortfall: NotRequired[int]
    group: NotRequired[str]


class DueAnswer(DueForecast):
    """`name` is the order or the variable. `*_before` come with `events`, and are null if it is new."""

    name: str
    due: int
    message: NotRequired[str]
    risk_before: NotRequired[float | None]
    expected_before: NotRequired[int | None]


class ExpectedTimes(TypedDict):
    """The medians of a task's start and end."""

    start: int | None
    end: int | None


class EndScatter(TypedDict):
    """The 10th and 90th percentile of a task's end."""

    early: int | None
    late: int | None


class ResourceForecast(TypedDict):
    """A resource's queue in the expected order, what it costs, and what has been learned of it."""

    next: list[str]
    load: float
    waiting: int
    pace: float
    spread: float
    dispatch: Literal["due", "fifo", "hint"]


class Promise(TypedDict):
    """The percentiles of the end of supposed work."""

    early: int | None
    expected: int | None
    late: int | None
    group: NotRequired[str]


class Answer(TypedDict, total=False):
    """The reply to one question; which fields it has depends on `about`."""

    network: Required[str]
    seq: Required[int]
    about: str
    error: Error
    meta: Any
    # state
    verdict: Verdict
    proven: bool
    domains: dict[str, Domain]
    presence: dict[str, Presence]
    labels: dict[str, Ranges]
    alerts: list[Alert]
    forecast: dict[str, DueForecast]
    warnings: list[DueWarning]
    acknowledged: dict[str, Acknowledgement]
    now: int | None
    settings: dict[str, Any]
    declarations: dict[str, dict[str, Any]]  # by name: the fields of `declare`
    presumed: list[str]  # the tasks that are taken to have ended without a report
    constraints: dict[str, dict[str, Any]]  # by id, best rank first: the fields of `add`
    # summary
    variables: int
    unsettled: int
    worst: LateDueDate
    calendars: list[dict[str, Any]]  # these three: the events that declare them
    resources: list[dict[str, Any]] | dict[str, ResourceForecast]  # by name in a forecast
    downtimes: list[dict[str, Any]]
    # closed
    closed: dict[str, list[list[int]]]  # by resource: periods [from, until]
    # solution
    status: Literal["found", "optimal", "none", "partial", "unknown"]
    values: dict[str, int | str]
    makespan: int
    lateness: int
    violated: list[str]
    cost: Cost
    # distance, scenarios
    within: Ranges
    count: int
    exact: bool
    # why
    var: str
    domain: Domain
    earliest: list[str]
    latest: list[str]
    removed: dict[str, list[str]]
    notes: list[str]
    # why, conflict
    conflict: list[str]
    phrases: dict[str, Phrase]
    # forecast
    due: dict[str, DueAnswer]
    tasks: dict[str, ExpectedTimes]
    ends: dict[str, EndScatter]
    setups: dict[str, list[int]]  # by task: the period [from, until] of the changeover before it
    promises: dict[str, Promise]
    # what_if, repair
    result: Result
    id: str
    options: list[Repair]


class AlertMessage(Alert):
    """One change of an alert, on the `alerts` topic."""

    network: str
    seq: int
    updates: NotRequired[Literal["brief"]]


class WarningMessage(DueWarning):
    """One change of a warning, on the `warnings` topic."""

    network: str
    seq: int


class Status(TypedDict):
    """A network at a glance, retained on its `status` topic. `alerts` holds the ids of the open ones."""

    network: NotRequired[str]
    seq: int
    verdict: Verdict
    alerts: list[str]
    alerts_total: NotRequired[int]  # if `alerts` had to be cut short for the broker
    warnings: NotRequired[list[str]]  # the ids of the open ones, if there are any
    warnings_total: NotRequired[int]


class DaemonStatus(TypedDict):
    """Whether a daemon is subscribed; retained, and its last will."""

    online: bool
    http: NotRequired[str]
    session: NotRequired[str]  # a digest of its client id
    store: NotRequired[str]  # a digest that differs between a store and its copy


class Part(TypedDict):
    """A piece of a message that is too large for the broker. The pieces' `data`, joined, is its JSON."""

    network: str
    seq: int
    part: int
    parts: int
    data: str
