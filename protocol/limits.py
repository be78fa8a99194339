"""Every bound on input. Each lies well above real use; past one, the refusal names it."""

from typing import Final

MAX_PAYLOAD_BYTES: Final = 16 * 1024 * 1024
MAX_LINE_BYTES: Final = 4 * MAX_PAYLOAD_BYTES  # room for a recorder's escaping around a payload
MAX_NESTING: Final = 64
MAX_BATCH_EVENTS: Final = 200_000
MAX_NETWORKS: Final = 100_000
MAX_VARIABLES: Final = 400_000
MAX_WAITING_QUESTIONS: Final = 100
MAX_NAME_LENGTH: Final = 200
MAX_NOTE_LENGTH: Final = 2000
MAX_TIME: Final = 2**53 - 1
MAX_DOMAIN_VALUES: Final = 131_072
MAX_RANGES: Final = 10_000
MAX_CONDITIONS: Final = 100
MAX_MEMBERS: Final = 200
MAX_PLANT_ENTRIES: Final = 100_000  # calendars, resources or downtimes in a network, each
MAX_WEEKLY_HOURS: Final = 1000
MAX_SETUP_ROWS: Final = 100_000
MAX_CAPACITY: Final = 10**9  # also of a demand
MAX_CLOSED_WEEKS: Final = 260
MAX_SEARCH_BUDGET: Final = 10**10
MAX_FORECAST_SAMPLES: Final = 100_000
MAX_SPREAD: Final = 10
MAX_QUESTION_SECONDS: Final = 3600
DEFAULT_QUESTION_SECONDS: Final = 10
MAX_CONTAINERS: Final = 2_000_000  # lists and objects in one payload: a byte of input can cost 70 in memory
REMEMBERED_EVENT_IDS: Final = 100_000  # in each network
REMEMBERED_RETIRED_NAMES: Final = 100_000  # in each network
REMEMBERED_SOURCES: Final = 10_000  # in each network
MAX_PLAN_FILE_BYTES: Final = 256 * 1024 * 1024  # for a workbook, also once unpacked
MAX_VEHICLES: Final = 10_000
MAX_MAPPED_ITEMS: Final = 100_000  # that a rule fans out of one message, and values in a Sparkplug payload
MAX_BARE_VALUE_BYTES: Final = 65_536
MAX_SPARKPLUG_BYTES: Final = 8 * 1024 * 1024
MAX_SPARKPLUG_NESTING: Final = 10
REMEMBERED_BY_A_MAP: Final = 100_000  # machines, tasks, orders, choices and Sparkplug devices, each
MAX_UNCONFIRMED_EVENTS: Final = 100_000  # in a bridge whose daemon is away
