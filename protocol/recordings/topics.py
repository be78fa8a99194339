"""Makes records of recorded MQTT messages: which are arcwatch's, and when the recorder saw them."""

import re
from datetime import datetime
from typing import Final

from arcwatch.protocol.codec import decode
from arcwatch.protocol.errors import Rejection
from arcwatch.protocol.recordings.record import Notices, Record, arrival, network_name

_MOST_PREFIXES: Final = 1000
_FALSE_UTC: Final = re.compile(r"Z(?=[+-]\d)")  # Mosquitto 2.0.0 to 2.0.12 write a Z before the true offset
_COLON_BEFORE_MS: Final = re.compile(r"(?<=\d\d:\d\d:\d\d):(?=\d{3}$)")  # as MQTTX writes them
_MOST_DISORDER_MS: Final = 60_000  # between neighbours in a recording


class EveryTopic:
    """Takes every message, with its payload as bytes."""

    def __init__(self, notices: Notices) -> None:
        self.notices = notices
        self._last_ms = 0

    def record(
        self, topic: str, payload: bytes, line: int, time: object = None, retain: object = None
    ) -> Record | None:
        record = Record(None, payload, line)
        record.topic = topic
        if time not in (None, ""):
            record.arrived_ms = recorded_time(time)
            if record.arrived_ms is None:
                record.arrived_ms = self._local_time(time, line)
        return record

    def _local_time(self, time: object, line: int) -> int | None:
        """Recorders that write no offset mean the zone of their machine, which is most likely this one."""
        moment = _moment(str(time))
        try:
            readings = [_unix_ms(moment.replace(fold=fold)) for fold in (0, 1)] if moment else []
        except (ValueError, OverflowError, OSError):
            readings = []
        if not readings:
            self.notices.once(line, "times that are neither Unix time nor a date and time are ignored")
            return None
        self.notices.once(line, "times with no offset are read in this machine's zone; set TZ for another")
        # When the clocks go back an hour comes twice, and only the order of the messages tells which.
        self._last_ms = readings[readings[0] < self._last_ms - _MOST_DISORDER_MS]
        return arrival(self._last_ms)


class OwnTopics(EveryTopic):
    """Takes `<prefix>/<network>/events` and `.../questions`.

    With no prefix given, one counts as arcwatch's from its first payload that has an `op`, because other
    systems have topics that end in `/events` too.
    """

    def __init__(self, notices: Notices, prefix: str | None) -> None:
        super().__init__(notices)
        self._given = None if prefix is None else prefix.rstrip("/")
        self._seen: set[str] = set()

    def record(
        self, topic: str, payload: bytes, line: int, time: object = None, retain: object = None
    ) -> Record | None:
        levels = topic.rsplit("/", 2)
        ours = len(levels) == 3 and levels[2] in ("events", "questions") and levels[1] != "_daemons"
        if not ours or network_name(levels[1]) is None or not self._takes(levels[0], payload, line):
            self.notices.skipped["on other topics"] += 1
        elif str(retain).strip().lower() in ("1", "1.0", "true"):
            self.notices.skipped["that the broker had retained from before the recording"] += 1
        elif payload.startswith(b'{"_handover":'):
            self.notices.skipped["with which daemons handed over a network"] += 1
        elif (record := super().record(topic, payload, line, time)) is not None:
            record.network, record.is_question = levels[1], levels[2] == "questions"
            return record
        return None

    def _takes(self, prefix: str, payload: bytes, line: int) -> bool:
        if self._given is not None:
            return prefix == self._given
        if prefix in self._seen:
            return True
        if prefix != "arcwatch" and not _has_op(payload):
            return False
        if self._seen:
            self.notices.once(line, "a second topic prefix is read too; --recorded-prefix picks one")
        if len(self._seen) < _MOST_PREFIXES:
            self._seen.add(prefix)
        return True


def recorded_time(time: object) -> int | None:
    """Unix milliseconds from Unix seconds or milliseconds, or from ISO 8601 with an offset."""
    text = str(time).strip()
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        moment = _moment(text)
        return arrival(_unix_ms(moment)) if moment and moment.tzinfo else None
    # Cut like the daemon's own clock; the excess makes up for the float's error.
    return arrival((number if number > 1e11 else number * 1000 + 5e-4) // 1)


def _moment(text: str) -> datetime | None:
    text = _COLON_BEFORE_MS.sub(".", _FALSE_UTC.sub("", text.strip())).upper().replace("/", "-")
    try:
        return datetime.fromisoformat(re.sub(r" ?UTC$", "Z", re.sub(r" (?=[+-]\d)", "", text)))
    except ValueError:
        return None


def _unix_ms(moment: datetime) -> int:
    return int(moment.replace(microsecond=0).timestamp()) * 1000 + moment.microsecond // 1000


def _has_op(payload: bytes) -> bool:
    try:
        event = decode(payload)
    except Rejection:
        return b'"op"' in payload
    members = event.get("events")
    if event.keys() == {"op", "events"} and isinstance(members, list):  # any array decodes to this
        return any(isinstance(member, dict) and "op" in member for member in members)
    return "op" in event
