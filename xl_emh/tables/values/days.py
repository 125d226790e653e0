"""A single date that she has typed, where no column of others says how to read it."""

from datetime import date, timedelta

from xl_emh.tables.values.dates import DATE, NUMERIC_DATE, YEARLESS, dated, period

_DAY_ZERO = date(1899, 12, 30)
_SERIALS = range(25_569, 73_051)  # 1970 to 2099


def read_date(tidy: str) -> date | None:
    """A formula receives a date as its serial number. None unless there is just one reading.

    >>> read_date("46237") == read_date("3 Aug 2026"), read_date("24/08/2026"), read_date("3/8/26")
    (True, datetime.date(2026, 8, 24), None)
    """
    found = period(tidy)
    if found is None:
        return None
    if found.kind == "number" and int(found.key[0]) in _SERIALS:
        return _DAY_ZERO + timedelta(int(found.key[0]))
    readings = {found} if found.kind == DATE else set()
    if found.kind == NUMERIC_DATE:
        first, second, year = map(int, found.key)
        month_first = None if "." in tidy else dated(year, first, second)
        readings = set(filter(None, [dated(year, second, first), month_first]))
    return date.fromordinal(int(readings.pop().key[0])) if len(readings) == 1 else None


def read_month(tidy: str, near: date) -> date | None:
    """A day in the month named. With no year, it is the one from 3 months before `near`.

    >>> [str(read_month(text, date(2026, 8, 3)))[:7] for text in ("Jan", "2026-09", "Jul")]
    ['2027-01', '2026-09', '2026-07']
    """
    found = period(tidy)
    if found is None or (day := read_date(tidy)):
        return day if found else None
    key = list(map(int, found.key))
    if found.kind == YEARLESS:
        key = [2000 + key[1], key[0]]
    elif len(key) == 1 and found.kind in ("month", "number"):
        key = [near.year + (near.month - key[0] + 8) // 12, key[0]]
    return date(key[0], key[1], 1) if len(key) == 2 and key[0] > 1999 and 0 < key[1] < 13 else None
