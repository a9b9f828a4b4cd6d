"""The titles that people give to the columns of a file, in the form that `plain` gives them.

Those of a status, a cause and a remark are in `_data.names`, because `LifeData` needs them too.
"""

import re

from ..._data import TIME_UNITS
from ..._data.names import NEVER_COVARIATE, THINGS, name_set, plain

TIME = name_set(
    "time, times, failure time, failure times, fail time, time to failure, time of failure, ttf, "
    "life, lifetime, lifetimes, life time, survival time, event time, time to event, "
    "state end time, time on test, test time, elapsed time, time to f or s, time failed, zeit, "
    "ausfallzeit, temps, tiempo"
)
# These mean time only if no column has a clearer name: T may be a temperature, and age a covariate.
MAYBE_TIME = name_set("t, duration, age") | (TIME_UNITS - name_set("s, d, h, min"))
RESULT = name_set("outcome, result, fate")
# This includes the names that ALTA and the reliability package use.
COUNT = NEVER_COVARIATE | name_set("number in group, number of events")
# These are ambiguous: "n" may be a row number, and "frequency" may be a stress.
MAYBE_COUNT = THINGS | name_set(
    "n, number, freq, frequency, sample size, anzahl, menge, häufigkeit, nombre, cantidad"
)
MAYBE_COUNT |= {
    f"{many} {things}" for many in ("n", "num", "no of", "number of") for things in THINGS
}
ANY_COUNT = COUNT | MAYBE_COUNT
FAILURES = name_set(
    "failures, number failed, number of failures, no failed, no of failures, n failed, "
    "units failed, deaths, events"
)
LAST_SEEN = name_set(
    "last inspected, last inspection, last ok, last good, last seen, last seen working, "
    "last seen alive"
)
LOWER = name_set("lower, left, lower time, lower bound, interval start") | LAST_SEEN
UPPER = name_set("upper, right, upper time, upper bound, interval end")
START = name_set(
    "start, starts, start time, from, begin, begins, time, change time, step start, tstart, "
    "segment start, segment start time"
)
END = name_set(
    "end, ends, end time, to, until, stop, stop time, step end, finish, finish time, tstop, "
    "segment end, segment end time"
)
DURATION = name_set(
    "duration, length, dwell, dwell time, hold, hold time, step duration, step length"
)
UNIT_NAME = name_set(
    "id, unit id, system id, serial, serial no, serial number, s n, subject, patient"
)
PROFILE = name_set("profile, schedule")
PATTERN = name_set("pattern id")  # JMP's name for the same
STAMP = name_set("timestamp, time stamp, date time, datetime, date and time")
RAMP_RATE = re.compile(
    r"(ramp(ing)?|heating|cooling) (rate|speed)|rate of rise|(rate|slope|ramp)\b"
)


def names_units(header: str) -> bool:
    """Whether a header is that of a serial number, as "S/N" and "Specimen ID" are."""
    thing = r"(unit|sample|specimen|item|part|piece|device|dut|test)"
    return plain(header) in UNIT_NAME or bool(
        re.fullmatch(rf"sn|no|{thing} (id|no|number)", plain(header))
    )
