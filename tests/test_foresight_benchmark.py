"""The scores of the benchmark of forecasts, and what it finds."""

import sys
from statistics import median

from support.plans import DATA, ROOT, needs_data

sys.path.append(str(ROOT))

from benchmarks.measures.foresight import Order, followed, notice_of, real_errors
from benchmarks.workloads.plant import Plant


def test_a_late_order_with_no_alarm_in_time_counts_as_no_notice():
    raised = [(900, [300, 500]), (900, [700]), (900, []), (500, [100]), (500, [])]
    orders = [Order(600, end, {"warnings": times}) for end, times in raised]
    figures = [round(figure, 2) for _, figure in notice_of(orders, "warnings")]
    assert figures == [0, 1.67, 33.33, 33.33, 3, 33.33, 1.33]


def test_in_the_simulated_shop_the_expected_end_is_nearer_than_the_earliest():
    orders = followed([{"op": "configure", "search_budget": 0}, *Plant(10, 1).events(40)])
    expected, earliest = (
        median(abs(times[name] - order.end) for order in orders for times in order.foreseen)
        for name in ("expected", "earliest")
    )
    assert len(orders) == 40 and all(order.end for order in orders)
    assert expected < earliest


@needs_data
def test_in_a_real_log_the_expected_end_at_a_cases_first_start_is_nearer_than_the_earliest():
    expected, earliest, _ = real_errors(DATA / "shop-logs")
    assert len(expected) == 120 and median(expected) < median(earliest)
