"""A column of dates, whose day order is settled from all its cells together."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from planner.reading.cells.date_forms import Written, interpret, missing_week, week_number
from planner.reading.cells.numbers import is_unknown
from planner.reading.choices import choice
from planner.reading.files.sheets import BrokenCell, Cell, CellError, quoted
from planner.reading.files.size_limits import FIRST_YEAR, LAST_YEAR
from planner.reading.options import DayOrder
from planner.support.i18n import _

_DAY_ORDERS: tuple[DayOrder, ...] = ("dmy", "mdy")


@dataclass(frozen=True)
class DateColumn:
    """A date for each cell, None where it is blank or at fault; and the faults, by position.

    `order` is given if any cell depended on it. `periods` says that the cells name weeks or ranges
    of days, each of which is given as its last day.
    """

    dates: list[date | None]
    faults: dict[int, CellError]
    order: str | None = None
    periods: bool = False


def read_dates(
    cells: Sequence[Cell], day_order: DayOrder | None = None, weeks: bool = False
) -> DateColumn:
    """Reads dates in any form. With `weeks`, 2014-35 and 201435 are weeks.

    Where the day order cannot be settled, the first cell in doubt carries the fault.
    """
    written = [interpret(cell, weeks) for cell in cells]
    numeric = {at: form for at, form in enumerate(written) if form and form.numeric}
    order = day_order or _likeliest_order(list(numeric.values()))
    dates = [form.days.get(order) if form else None for form in written]
    faults = {
        at: error
        for at, cell in enumerate(cells)
        if (error := _fault(cell, written[at], dates[at], weeks))
    }
    if day_order is None and order != "ymd":
        faults |= _doubt(cells, numeric)
    faults |= _swapped_by_spreadsheet(cells, dates, [dates[at] for at in numeric])
    forms = [form for form in written if form]
    return DateColumn(
        [None if at in faults else day for at, day in enumerate(dates)],
        faults,
        order if numeric else None,
        periods=bool(forms) and all(form.period for form in forms),
    )


def evident_orders(cells: Sequence[Cell]) -> set[DayOrder]:
    """The day orders that some cell admits alone."""
    forms = [form for form in map(interpret, cells) if form and form.numeric]
    if _likeliest_order(forms) == "ymd":
        return set()
    admitted = ([order for order in _DAY_ORDERS if order in form.days] for form in forms)
    return {orders[0] for orders in admitted if len(orders) == 1}


def too_coarse() -> CellError:
    return CellError(
        _("The counts are monthly, which is too coarse to show how fast an outbreak grows."),
        _("Export them by week or by day."),
    )


def _likeliest_order(forms: list[Written]) -> str:
    """The order that suits most cells. 14-08-03 is year first only if all else is absurd."""
    order = max(("dmy", "mdy"), key=lambda order: sum(order in form.days for form in forms))
    if len(forms) > 2 and all("ymd" in form.days for form in forms):
        as_read = [form.days[order] for form in forms if order in form.days]
        year_first = [form.days["ymd"] for form in forms]
        if len({day.year for day in as_read}) > 2 and _span(as_read) > 3 * _span(year_first):
            return "ymd"
    return order


def _span(days: list[date]) -> int:
    return (max(days) - min(days)).days if days else 0


def _doubt(cells: Sequence[Cell], numeric: dict[int, Written]) -> dict[int, CellError]:
    if any(("dmy" in form.days) != ("mdy" in form.days) for form in numeric.values()):
        return {}
    for at, form in numeric.items():
        if form.days.get("dmy") != form.days.get("mdy"):
            cause = _(
                "{value} may be {day_first} or {month_first}, and no other date settles it.",
                value=quoted(cells[at]),
                day_first=form.days["dmy"],
                month_first=form.days["mdy"],
            )
            mend = _("Add --day-order dmy if the day comes first, or else --day-order mdy.")
            orders = [
                choice(_("The day comes first"), day_order="dmy"),
                choice(_("The month comes first"), day_order="mdy"),
            ]
            return {at: CellError(cause, mend, orders)}
    return {}


def _swapped_by_spreadsheet(
    cells: Sequence[Cell], dates: list[date | None], typed: list[date | None]
) -> dict[int, CellError]:
    """A spreadsheet set to the other day order converts 03/08 wrongly, and leaves 13/08 as text."""
    stored = {at: cell for at, cell in enumerate(cells) if isinstance(cell, date)}
    texts = [day for day in typed if day]
    if not (stored and texts) or any(day.day <= 12 for day in texts):
        return {}
    if any(day.day > 12 for day in stored.values()):
        return {}
    swapped = [date(day.year, day.day, day.month) for day in stored.values()]
    if _span(swapped + texts) >= _span([day for day in dates if day]):
        return {}
    at = next(at for at, day in stored.items() if day.day != day.month)
    cause = _(
        "Some dates are text and others are not, and the spreadsheet seems to have swapped the "
        "day and month of those, as in {day}.",
        day=stored[at],
    )
    return {at: CellError(cause, _("Use the original text file, or retype them like 2014-08-31."))}


def _fault(cell: Cell, form: Written | None, day: date | None, weeks: bool) -> CellError | None:
    if day and FIRST_YEAR <= day.year <= LAST_YEAR:
        return None
    if day:
        cause = _("The year of {value} cannot be right.", value=quoted(cell))
        return CellError(cause, _("Correct the year."))
    if is_unknown(cell):
        return None
    if isinstance(cell, BrokenCell):
        return cell.error()
    if form:
        cause = _("{value} does not follow the day order of the column.", value=quoted(cell))
        return CellError(cause, _("Write it like 2014-08-31, or check --day-order."))
    if missing := missing_week(cell, weeks):
        cause = _("{year:d} has no week {week:d}.", year=missing[0], week=missing[1])
        mend = _(
            "Weeks are read as ISO weeks, from Monday to Sunday. Correct the week, or give each "
            "week's last day in its place."
        )
        return CellError(cause, mend)
    if week_number(cell):
        cause = _("{value} may be a week, but it has no year.", value=quoted(cell))
        return CellError(cause, _("Write it like 2014-W35, or add a column headed Year."))
    cause = _("{value} is not a date.", value=quoted(cell))
    return CellError(cause, _("Write a day like 2014-08-31, or a week like 2014-W35."))
