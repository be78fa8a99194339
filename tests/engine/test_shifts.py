from random import Random

import pytest

from arcwatch.engine.forecast.shifts import Shifts
from arcwatch.engine.ranges import INF, MAX_TIME
from arcwatch.engine.resources.calendar import Calendar, Hours


@pytest.mark.parametrize("seed", range(12))
def test_the_simulations_table_answers_as_the_calendar_does_before_within_and_beyond_it(seed):
    random, calendar = Random(seed), Calendar()
    edges = sorted(random.sample(range(0, 1000, 2), 2 * random.choice([0, 3, 60])))
    calendar.closed = edges + ([1100, INF] if seed % 2 else [])
    hours, shifts = Hours([calendar]), Shifts(random.randrange(300))
    number = shifts.number(hours)
    for _ in range(500):
        time, amount = random.randrange(1200), random.choice([0, 1, 5, 40, 700])
        ours = [shifts.finish(number, time, amount), shifts.first_fit(number, time, amount + 1)]
        ours.append(shifts.next_open(number, time))
        right = [hours.finish(time, amount), hours.first_fit(time, amount + 1), hours.next_open(time)]
        assert ours == [INF if value > MAX_TIME else value for value in right], (time, amount)
