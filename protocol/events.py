"""The shape of every event and question. These types name the known fields and give the schema."""

from typing import Any, Literal, NotRequired, Required, TypedDict

Time = int | float | str  # an integer, or a spelling of one: 12.0, "0012", "90s", a timestamp
Range = list[Time | None]  # [lo, hi], both included, null for no bound
Within = Range | list[Range]
Period = list[Time | None]  # [from, until], without until, null for no bound
Value = int | float | str
Aim = Literal["makespan", "lateness"]
Dispatch = Literal["auto", "due", "fifo", "hint"]
Strategy = Literal["auto", "fc", "fc+", "mac", "mac+", "mac-ado", "mcrw", "sdrw", "tabu"]


class Envelope(TypedDict, total=False):
    """Fields that any event or question may carry."""

    event_id: str | int
    source: str
    counter: int | str
    network: str
    meta: Any
    timestamp: Any
    timestamp_ms: Any


class Declare(Envelope, total=False):
    """Creates a variable, or changes its duration, work, calendar or window, which needs no `kind`."""

    op: Required[Literal["declare"]]
    name: Required[str]
    kind: Literal["point", "task", "choice", "composite"]
    window: Range | None
    duration: Time | Range | None
    work: Time | None
    calendar: str | None
    spread: float | str | None
    step: Time
    tracked: bool
    optional: bool
    values: list[Value]
    of: list[str]
    group: str | None


Condition = TypedDict(
    "Condition",
    {"var": Required[str], "within": Within, "values": list[Value], "except": list[Value]},
    total=False,
)
_From = TypedDict("_From", {"from": str})
_MaybeFrom = TypedDict("_MaybeFrom", {"from": str}, total=False)
_Is = TypedDict("_Is", {"is": Literal["=", "!=", "<", "<=", ">", ">="]})


class _Add(Envelope):
    op: Literal["add"]
    id: str
    priority: NotRequired[int]
    when: NotRequired[list[Condition]]


class AddDistance(_Add, _From):
    """`to - from` lies in one of the ranges."""

    type: Literal["distance"]
    to: str
    within: Within


class AddDomain(_Add, Condition):
    """The value is in the ranges, among the values, or not among them."""

    type: Literal["domain"]


class AddCompare(_Add, _Is):
    """The comparison is true."""

    type: Literal["compare"]
    left: str
    right: str


class AddAllen(_Add):
    """One of the interval relations holds between two tasks or composites."""

    type: Literal["allen"]
    left: str
    relations: list[str]
    right: str


class AddTable(_Add):
    """The pair of values is listed in `allowed`, or is not listed in `forbidden`."""

    type: Literal["table"]
    vars: list[str]
    allowed: NotRequired[list[list[Value]]]
    forbidden: NotRequired[list[list[Value]]]


class AddUses(_Add):
    """While it runs, the task takes its `demand` of the resource's capacity."""

    type: Literal["uses"]
    task: str
    resource: str
    demand: NotRequired[int]
    family: NotRequired[str | None]


class AddActive(_Add):
    """The optional variable is active."""

    type: Literal["active"]
    name: str


class Relax(Envelope):
    """Removes a constraint, or widens it by ranges or relations."""

    op: Literal["relax"]
    id: str
    within: NotRequired[Within]
    relations: NotRequired[list[str]]


class Activate(Envelope):
    """Sets or withdraws the fact that an optional variable is active."""

    op: Literal["activate", "deactivate"]
    name: str


class Observe(Envelope):
    """Sets or corrects an actual value. Without `value`, the time of arrival."""

    op: Literal["observe"]
    var: str
    value: NotRequired[Value]
    resource: NotRequired[str]


class Progress(Envelope, total=False):
    """How much of a task's work is left at a time: by `done` of `of`, or as the `remaining` duration."""

    op: Required[Literal["progress"]]
    name: Required[str]
    done: float
    of: float
    remaining: Time
    at: Time


class Hint(Envelope):
    """The planner's own schedule, by ref, whole or in part. It constrains nothing; search starts from it."""

    op: Literal["hint"]
    values: dict[str, Value]


class Calendar(Envelope, total=False):
    """Working time: `weekly` local hours by day (without it, always), less `closed`, plus `open`."""

    op: Required[Literal["calendar"]]
    name: Required[str]
    weekly: dict[str, list[str] | str] | None
    closed: list[Period | str] | None
    open: list[Period | str] | None


class Resource(Envelope, total=False):
    """A machine or a pool. A row of `setup` is [from family, to family, time]."""

    op: Required[Literal["resource"]]
    name: Required[str]
    capacity: int | None
    calendar: str | None
    setup: list[list[Time]] | None
    dispatch: Dispatch | None


class Downtime(Envelope, total=False):
    """The whole resource does not work in that period. `"during": null` withdraws it."""

    op: Required[Literal["downtime"]]
    id: Required[str]
    resource: str
    during: Period | None
    reported: bool


class Tick(Envelope):
    """Moves the clock."""

    op: Literal["tick"]
    now: Time
    rewind: NotRequired[bool]


class Remove(Envelope):
    """Drops a variable and every constraint that names it, or forgets a retired name."""

    op: Literal["remove"]
    name: str


class RemoveGroup(Envelope):
    """Removes every variable of a group, and forgets its retired names."""

    op: Literal["remove"]
    group: str


class Prune(Envelope, total=False):
    """Relaxes added constraints and removes variables by the start of their id or name, except those kept."""

    op: Required[Literal["prune"]]
    id_prefixes: list[str]
    name_prefixes: list[str]
    groups: list[str]
    keep: list[str]
    keep_finished: bool


class Acknowledge(Envelope, total=False):
    """Marks the open alert and warning with this id as seen."""

    op: Required[Literal["acknowledge"]]
    id: Required[str]
    by: str
    note: str
    until: Time | None


class Batch(Envelope):
    """All of these events or none, with one result."""

    op: Literal["batch"]
    events: list["Event"]


class Configure(Envelope, total=False):
    """Changes settings of the network."""

    op: Required[Literal["configure"]]
    search_budget: int
    clock: Literal["ticks", "wall"]
    unit: Literal["ms", "s", "min"]
    timezone: str | None
    tick_every: Time
    grace: Time
    updates: Literal["full", "brief"]
    retire_after: Time | None
    forecast_every: Time | None
    warn_above: float | str
    clear_below: float | str
    dispatch: Dispatch


class Forecast(Envelope):
    """Forecasts every unfinished due date, and raises or clears warnings."""

    op: Literal["forecast"]


class Reset(Envelope):
    """Empties the network."""

    op: Literal["reset"]


class Resync(Envelope):
    """Written by the daemon when a restart yields another state than it last published."""

    op: Literal["resync"]


Add = AddDistance | AddDomain | AddCompare | AddAllen | AddTable | AddUses | AddActive
Event = (
    Declare
    | Add
    | Relax
    | Activate
    | Observe
    | Progress
    | Hint
    | Calendar
    | Resource
    | Downtime
    | Tick
    | Remove
    | RemoveGroup
    | Prune
    | Acknowledge
    | Batch
    | Configure
    | Forecast
    | Reset
    | Resync
)


class Ask(Envelope, _MaybeFrom, total=False):
    """A question about the applied constraints. It changes nothing and is not logged."""

    op: Required[Literal["ask"]]
    about: Required[
        Literal[
            "state",
            "summary",
            "closed",
            "solution",
            "distance",
            "scenarios",
            "why",
            "conflict",
            "what_if",
            "repair",
            "forecast",
        ]
    ]
    seconds: float
    strategy: Strategy
    minimize: Aim
    seed: int
    samples: int
    to: str
    limit: int
    var: str
    during: Period
    events: list[Event]
    id: str
