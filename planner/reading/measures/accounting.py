"""Says which measures were used, and why each of the others was not."""

from collections import defaultdict
from dataclasses import replace

from planner.reading.cells.diseases import diseases_in
from planner.reading.cells.vocabulary import SUBSETS, is_total, words
from planner.reading.choices import flag
from planner.reading.columns.timing import day_of
from planner.reading.files.sheets import quoted
from planner.reading.findings import Findings, quoted_list
from planner.reading.measures.evidence import Evidence, Labels
from planner.support.i18n import _


def account_for_the_rest(
    evidence: Evidence,
    cases: list[Labels],
    deaths: list[Labels],
    cases_given: bool,
    findings: Findings,
) -> None:
    """`cases` and `deaths` hold the chosen labels, then their stand-ins."""
    if any(cases[0]):
        findings.say(_("Cases are taken from {titles}.", titles=quoted_list(cases[0])))
    else:
        findings.say(_("The numbers are taken to be cases."))
    if deaths[0]:
        findings.say(_("Deaths are taken from {titles}.", titles=quoted_list(deaths[0])))
    used = [label for labels in cases + deaths for label in labels]
    unused = [label for label in evidence.labels if label and label not in used]
    reasons: dict[str, Labels] = defaultdict(list)
    for label in unused:
        chosen = deaths[0] if evidence.meaning(label).kind == "deaths" else cases[0]
        reasons[_reason(evidence, label, chosen or cases[0])].append(label)
    for reason, labels in reasons.items():
        findings.say(_("Not used, {reason}: {titles}.", reason=reason, titles=quoted_list(labels)))
    if not cases_given:
        _warn_of_classes(evidence, cases[0], unused, findings)
    _warn_of_gaps(evidence, cases, unused, findings)
    if not deaths[0] and (dead := [x for x in unused if evidence.meaning(x).kind == "deaths"]):
        text = _(
            "No deaths are read, as it is not clear that any column holds them all. To use one, "
            "add for example {flag}.",
            flag=flag("--column", f"deaths={dead[0]}"),
        )
        findings.warn("deaths_not_read", text)


def _reason(evidence: Evidence, label: str, chosen: Labels) -> str:
    measure, like = evidence.meaning(label), evidence.meaning(chosen[0])
    subset = not SUBSETS.isdisjoint(words(label))
    if diseases_in(label) - diseases_in(chosen[0]) and (measure.extra or diseases_in(chosen[0])):
        return _("being of another disease")
    if not measure.kind or (measure.other and not subset):
        return _("being neither cases nor deaths")
    if subset or any(measure.group) or measure.classes:
        return _("being of one class or group")
    if measure.basis != like.basis:
        return _("being counted over another period")
    return _("as another measure fits better")


def _warn_of_classes(evidence: Evidence, cases: Labels, unused: Labels, findings: Findings) -> None:
    like = evidence.meaning(cases[0])
    if len(like.classes) != 1:
        return

    def flags(others: Labels) -> str:
        return " ".join(flag("--column", f"cases={label}") for label in (*cases, *others))

    suspects = replace(like, classes=frozenset({"suspected"}))
    if suspected := [label for label in unused if evidence.meaning(label) == suspects]:
        text = _(
            "Suspected cases are not counted, since many prove negative. To count them, add "
            "{flags}.",
            flags=flags(suspected),
        )
        findings.warn("suspected_left_out", text)
    classless = replace(like, classes=frozenset())
    if unknown := [
        label
        for label in unused
        if (m := evidence.meaning(label)).extra and not diseases_in(label)
        if replace(m, extra=like.extra) == classless
    ]:
        text = _(
            "{titles} may be cases of another class, and are not counted. To count them, add "
            "{flags}.",
            titles=quoted_list(unknown),
            flags=flags(unknown),
        )
        findings.warn("cases_left_out", text)


def _warn_of_gaps(
    evidence: Evidence, cases: list[Labels], unused: Labels, findings: Findings
) -> None:
    """Other counts of cases may go on after the chosen ones stop, or be all that a region has."""
    like = evidence.meaning(cases[0][0])
    others = [
        label
        for label in unused
        if (m := evidence.meaning(label)).kind == "cases" and m.extra <= like.extra and not m.other
        if diseases_in(label) <= diseases_in(cases[0][0])
    ]
    if not others:
        return
    given = evidence.values([label for labels in cases for label in labels]).dropna().reset_index()
    counts = evidence.grid[others]
    cells = counts[(counts > 0).any(axis=1)].reset_index()
    last = cells["key"].map(given.groupby("key")["day"].max()).fillna(0)
    lost = cells[(cells["day"] > last) & ~cells["key"].map(is_total).astype(bool)]
    if len(lost):
        others.sort(key=lambda label: evidence.meaning(label).basis == "new")
        label = next(label for label in others if (lost[label] > 0).any())
        text = _(
            "Reports that give no {chosen} are not used, though they are the latest of their "
            "region: {reports}, up to {day}. To read what they give, add for example {flag}.",
            chosen=quoted(cases[0][0]),
            reports=len(lost),
            day=day_of(lost["day"].max()),
            flag=flag("--column", f"cases={label}"),
        )
        findings.warn("later_reports_not_used", text)
