"""Measures that serve where the chosen one is not given: its parts, or another name for it."""

from planner.reading.cells.diseases import diseases_in
from planner.reading.choices import question
from planner.reading.findings import Findings, quoted_list
from planner.reading.measures.evidence import Labels
from planner.reading.measures.preferences import Preferences
from planner.reading.measures.rivals import measure_choices
from planner.support.errors import InputError
from planner.support.i18n import _


def stand_ins(
    preferred: Preferences, role: str, chosen: Labels, rest: Labels, findings: Findings
) -> list[Labels]:
    """Sets of labels that each add up to what `chosen` counts, the best first."""
    evidence = preferred.evidence
    like = evidence.meaning(chosen[0])
    rest = preferred.where(rest, lambda m: m.kind == role and not m.other and m.extra == like.extra)
    rest = [
        x for x in rest if not diseases_in(chosen[0]) or diseases_in(x) <= diseases_in(chosen[0])
    ]
    if not rest:
        return []
    given = evidence.values(chosen).notna()
    found = []
    if parts := _parts(preferred, chosen, rest):
        if (evidence.values(parts).notna() & ~given).any():
            text = _(
                "Where {whole} is not given, {parts} are added up, as they add up to it elsewhere.",
                whole=quoted_list(chosen),
                parts=quoted_list(parts),
            )
            findings.say(text)
            found.append(parts)
        given |= evidence.values(parts).notna()
    while renamed := [
        x for x in rest if x not in parts and not (evidence.grid[x].notna() & given).any()
    ]:
        other = preferred.cases(renamed) if role == "cases" else preferred.deaths(renamed, chosen)
        if not other or not _is_renaming(preferred, role, chosen, other):
            break
        text = _(
            "Some reports give {other} in place of {chosen}. They are read as one measure: check "
            "that they count the same.",
            other=quoted_list(other),
            chosen=quoted_list(chosen),
        )
        findings.warn("measure_renamed", text)
        found.append(other)
        given |= evidence.values(other).notna()
    return found


def _parts(preferred: Preferences, chosen: Labels, rest: Labels) -> Labels:
    """Classes of case whose values add up to the chosen ones wherever both are given."""
    like = preferred.evidence.meaning(chosen[0])
    classes = preferred.where(
        rest, lambda m: len(m.classes) == 1 and m.basis == like.basis and m.group == like.group
    )
    for parts in (classes, preferred.where(classes, lambda m: "suspected" not in m.classes)):
        if parts and preferred.evidence.agree(chosen, parts):
            return parts
    return []


def _is_renaming(preferred: Preferences, role: str, chosen: Labels, other: Labels) -> bool:
    """Of labels that no report gives together. Stops if only other files give the other."""
    evidence = preferred.evidence
    meanings = [[evidence.meaning(label) for label in labels] for labels in (chosen, other)]
    classes = [frozenset().union(*(measure.classes for measure in each)) for each in meanings]
    bases = {each[0].basis for each in meanings} - {None}
    if classes[1] == {"suspected"} != classes[0] or any(meanings[1][0].group):
        return False
    if len(bases) < 2 and (
        classes[0] == classes[1] or not all(classes) or "confirmed" in classes[0] & classes[1]
    ):
        return True
    frame, files = evidence.reports.frame, evidence.reports.files
    holding = [set(files[frame.loc[frame["label"].isin(x), "table"]]) for x in (chosen, other)]
    if role == "cases" and len(bases) > 1 and holding[0].isdisjoint(holding[1]):
        cause = _(
            "It gives {other}, but {file} gives {chosen}. New counts and running totals cannot be "
            "joined.",
            other=quoted_list(other),
            file=min(holding[0]),
            chosen=quoted_list(chosen),
        )
        mend = _("Give every file the same kind of count, or keep one kind with --column.")
        choices = measure_choices(role, chosen + other)[:-1]
        raise InputError(question(min(holding[1]), cause, choices, mend))
    return False
