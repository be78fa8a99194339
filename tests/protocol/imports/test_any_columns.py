"""Tables whose headers are known, in any combination, above cells of any kind."""

import os
from random import Random

from support.fuzzing import check_import

ROUTING = {
    "Order|Auftrag|Job|Part|Item|Material|Line": "A|A|B|7|",
    "Op|Op No|Pos|Operation|Description": "10|20|30|cut|",
    "Machine|Work centre|Machine 2": "M|N|M; N|",
    "Run (min/pc)|Run|Cycle (s)|Pcs/h|Duration|Total time (h)|Setup (min)|Setup": "5|0|1,5|2 h|9 pcs/h|",
    "Unit|Run unit": "min|pcs/h|min/100|",
    "Qty|Open Qty|Done|Base qty|Menge (Ist)": "4|1|0|40|",
    "Due|Release|Ready|Actual start|Actual end|Finished": "2026-03-16 07:00|2026-03-17|2026-03-18 00:00|",
    "Status|Order status|Priority|Cancelled|Erledigt": "open|started|finished|cancelled|1|x|",
    "Family|After": "a|b|10|A|",
}
RESOURCES = {
    "Machine|Work centre|Calendar|Shift|Name": "M|N|early|*|",
    "Count|Machines|Capacity": "1|2|9|",
    "Shifts|Shift 1|Hours|Breaks|Hours per day": "6-14|early|22-6|16|12:00-12:30|Sun 22:00 - Fri 22:00|",
    "From|To|Shift 1 start|Shift 2 end": "06:00|14:00|a|b|",
    "Days|Mon|Tue": "5|x|0|Mon-Sat|",
    "Holidays|Date|Until": "2026-03-17|46098|",
    "Changeover|a|b|Minutes": "5 min|0|a > b 1h|",
}


def table(kinds, lots):
    chosen = [
        *list(kinds.items())[: lots.randint(1, 4)],
        *lots.choices(list(kinds.items()), k=lots.randint(1, 4)),
    ]
    rows = [[lots.choice(headers.split("|")) for headers, _ in chosen]]
    rows += ([lots.choice(cells.split("|")) for _, cells in chosen] for _ in range(lots.randint(1, 3)))
    return "\n".join(map("\t".join, rows))


def test_any_known_columns_are_refused_or_give_events_that_are_all_accepted():
    for seed in range(int(os.environ.get("FUZZ_EVENTS", 300))):
        lots = Random(seed)
        kinds = lots.choice([[ROUTING], [ROUTING], [RESOURCES], [ROUTING, ROUTING], [RESOURCES, RESOURCES]])
        check_import(bytes([seed % 4]) + "\f".join(table(each, lots) for each in kinds).encode())
