"""Raises an error if two columns could each hold the cases, or the deaths."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from math import inf

from planner.io.cells.measures import Measure, age_range, diseases_in
from planner.io.cells.vocabulary import SUBSETS, WORKERS, is_total, words
from planner.io.choices import MOST_CHOICES, choice, column_choices, question
from planner.io.files.sheets import letters, quoted
from planner.io.tables.evidence import Evidence, Labels
from planner.io.tables.header import is_year
from planner.io.tables.long_form import Reports
from planner.io.tables.options import quoted_list, refusal
from planner.io.tables.table import mapped
from planner.support.errors import Choice, InputError
from planner.support.i18n import _


def measure_choices(role: str, titles: Sequence[str]) -> list[Choice]:
    """Each alone, and all added up, unless they are of different diseases."""
    choices = column_choices(role, titles)
    if 1 < len(choices) < MOST_CHOICES and len(set(map(diseases_in, titles))) == 1:
        choices.append(choice(_("All added up"), columns=[(role, each.label) for each in choices]))
    return choices


def undecided(reports: Reports, role: str, titles: Sequence[str]) -> InputError:
    causes = {
        "cases": _("More than one column or measure could give the cases."),
        "deaths": _("More than one column or measure could give the deaths."),
    }
    return InputError(question(reports.place(), causes[role], measure_choices(role, titles)))


def check_rival_labels(evidence: Evidence, role: str, chosen: Labels, rest: Labels) -> None:
    """`rest` are the labels that were not chosen."""
    for one, other in combinations(chosen, 2):
        if evidence.meaning(one) == evidence.meaning(other) and _differ(evidence, one, other):
            raise undecided(evidence.reports, role, [one, other])
    if ambiguous_columns := [
        label for label in rest if _is_ambiguous(evidence, role, chosen, label)
    ]:
        raise undecided(evidence.reports, role, chosen + ambiguous_columns)
    if not _cover_everyone([evidence.meaning(label) for label in chosen]):
        cause = _("{titles} may not count everyone, or not just once.", titles=quoted_list(chosen))
        choices = measure_choices(role, chosen)
        if role == "deaths" and all(map(evidence.reports.tables[0].find, chosen)):
            ignored = [("ignore", title) for title in chosen]
            choices.insert(
                0, choice(_("Without {title}", title=quoted_list(chosen)), columns=ignored)
            )
        raise InputError(question(evidence.reports.place(), cause, choices))
    if rest and not evidence.meaning(chosen[0]).kind and _are_rates(evidence, chosen):
        raise undecided(evidence.reports, role, chosen + rest)


def _are_rates(evidence: Evidence, labels: Labels) -> bool:
    values = evidence.values(labels)
    return bool((values[values > 0] % 1 > 0).mean() > 0.5)


def _differ(evidence: Evidence, one: str, other: str) -> bool:
    """Whether labels that seem to mean the same do not. A few differences are corrections."""
    if diseases_in(one) and diseases_in(other) and diseases_in(one) != diseases_in(other):
        return True
    first, second = evidence.side_by_side([one], [other])
    given = min((evidence.grid[label] > 0).sum() for label in (one, other))
    return bool((first != second).sum() > 0.5 * given)


def _is_ambiguous(evidence: Evidence, role: str, chosen: Labels, label: str) -> bool:
    """Whether a label that was not understood may be a missing part, or a better whole."""
    like, measure = evidence.meaning(chosen[0]), evidence.meaning(label)
    subset = not (SUBSETS - WORKERS).isdisjoint(words(label))
    grouped = any(measure.group) and not measure.kind and role == "cases"
    if not (measure.kind == role or grouped) or measure.basis not in (like.basis, None):
        return False
    if (measure.other and not subset) or diseases_in(label) - diseases_in(chosen[0]):
        return False
    if like.extra and not diseases_in(chosen[0]):
        return not like.extra <= measure.extra and not measure.classes - like.classes
    if any(like.group):
        return bool(measure.extra and not subset) or (
            grouped and not _cover_everyone([evidence.meaning(x) for x in chosen])
        )
    if measure.other or like.classes or measure.classes or diseases_in(chosen[0]):
        return False
    if measure.basis != like.basis or any(map(is_year, measure.extra)):
        return False
    if not (measure.extra or measure.total):
        return False
    whole, other = evidence.side_by_side(chosen, [label])
    return (
        bool(len(whole))
        and (other > whole).mean() > 0.3
        and not evidence.accumulates(label, chosen[0])
    )


def _cover_everyone(parts: Sequence[Measure]) -> bool:
    sexes, ages, origins = (
        set(values) - {""} for values in zip(*(m.group for m in parts), strict=True)
    )
    if (len(sexes) == 1 and " " not in next(iter(sexes))) or origins == {"imported"}:
        return False
    bounds = sorted(map(age_range, ages))
    joined = all(0 <= after[0] - before[1] <= 1 for before, after in pairwise(bounds))
    return not bounds or (joined and bounds[0][0] == 0 and bounds[-1][1] == inf)


def check_rival_columns(reports: Reports) -> None:
    """Two columns of a long table that are headed alike cannot be told apart."""
    if any(column.heading_date for column in reports.tables[0].columns):
        return
    keys = ["table", "at", "name", "province", "measure"]
    filled = reports.frame[reports.frame["cell"].notna()]
    if filled.groupby("measure")["column"].nunique().max() == 1:
        return
    duplicates = filled[
        filled.duplicated(keys, keep=False) & ~mapped(filled["name"].to_numpy(), is_total, bool)
    ]
    if len(duplicates):
        first = duplicates.iloc[0]
        indexes = duplicates.loc[(duplicates[keys] == first[keys]).all(axis=1), "column"].tolist()
        titles = [c.title for c in reports.tables[first["table"]].columns if c.index in indexes]
        if len(set(titles)) < len(titles):
            titles = list(map(letters, indexes))
        if not reports.wide_by_region:
            raise undecided(reports, "deaths" if first["deaths"] else "cases", titles)
        cause = _("More than one column is headed {name}.", name=quoted(first["name"]))
        raise refusal(reports.place(), cause, _("Rename or delete one of them."))
