"""Narrows a table's labels down to the cases or the deaths, with columns to fall back on."""

from collections.abc import Callable
from dataclasses import dataclass

from planner.io.cells.measures import FEVERS, Measure, diseases_in
from planner.io.choices import question
from planner.io.tables.ambiguous_columns import measure_choices, undecided
from planner.io.tables.evidence import Evidence, Labels
from planner.io.tables.options import Findings, quoted_list, refusal
from planner.support.errors import InputError
from planner.support.i18n import Setting, _

Test = Callable[[Measure], object]


@dataclass(frozen=True)
class Preferences:
    """`filled` counts each label's values."""

    evidence: Evidence
    filled: dict[str, int]

    def cases(self, labels: Labels) -> Labels:
        meaning, counts = self.evidence.meaning, self.evidence.options.counts
        usable = self.where(labels, lambda m: not m.other)
        found = self.where(usable, lambda m: m.kind == "cases")
        bare = self.where(usable, lambda m: not m.kind and not m.extra and not m.origin)
        if not (found or bare):
            raise self._no_cases(labels)
        found = self.where(found or bare, lambda m: not m.extra) or _of_fevers(found)
        found = self._well_filled(found)
        dead = {meaning(label).basis for label in self.where(usable, lambda m: m.kind == "deaths")}
        order = [counts or "cumulative", None, "cumulative", "new"]
        bases = sorted({meaning(label).basis for label in found}, key=order.index)
        if not counts and bases[0] not in dead and bases[1:2] == [None]:
            bases = bases[1:] if None in dead else bases
        return self._whole(self.where(found, lambda m: m.basis == bases[0]), "cases")

    def deaths(self, labels: Labels, cases: Labels) -> Labels:
        meaning = self.evidence.meaning
        like, diseases = meaning(cases[0]), diseases_in(cases[0])
        classes = frozenset().union(*(meaning(label).classes for label in cases))
        found = self.where(labels, lambda m: m.kind == "deaths" and not m.other)
        found = [x for x in found if not diseases or diseases_in(x) <= diseases]
        found = (
            [x for x in found if diseases_in(x) == diseases]
            if diseases and any(map(diseases_in, found))
            else found
        )
        if like.extra:
            shared = max((len(meaning(label).extra & like.extra) for label in found), default=0)
            found = self.where(found, lambda m: len(m.extra & like.extra) == shared)
        found = self.where(found, lambda m: not m.extra or m.extra & like.extra)
        if not found:
            return []
        found = self._well_filled(found)
        order = [like.basis, None, "cumulative", "new"]
        basis = min((meaning(label).basis for label in found), key=order.index)
        found = self.where(found, lambda m: m.basis == basis)
        alike = self.where(found, lambda m: m.classes and m.classes <= classes)
        covered = frozenset().union(*(meaning(label).classes for label in alike))
        whole = self.where(found, lambda m: not m.classes)
        return self._whole(
            alike if covered == classes and alike else whole or alike or found, "deaths"
        )

    def where(self, labels: Labels, test: Test) -> Labels:
        return [label for label in labels if test(self.evidence.meaning(label))]

    def _prefer(self, labels: Labels, test: Test) -> Labels:
        return self.where(labels, test) or labels

    def _well_filled(self, labels: Labels) -> Labels:
        """A total that is seldom given must not displace the counts that are."""
        most = max(self.filled[label] for label in labels)
        parts = self.where(labels, lambda m: m.classes or any(m.group))
        return [label for label in labels if 2 * self.filled[label] >= most or label in parts]

    def _whole(self, labels: Labels, role: str) -> Labels:
        """The label that covers everyone, or else parts that do so without overlapping."""
        meaning = self.evidence.meaning
        labels = self._prefer(labels, lambda m: not any(m.group))
        labels = self._prefer(labels, lambda m: not m.ages and not m.origin)
        labels = self._prefer(labels, lambda m: not m.ages)
        labels = self._prefer(labels, lambda m: not m.classes)
        classes = {meaning(label).classes for label in labels}
        labels = self.where(labels, lambda m: not any(m.classes < other for other in classes))
        labels = self._prefer(labels, lambda m: m.classes != {"suspected"})
        said = {(m.classes, m.group) for m in map(meaning, labels) if not m.total}
        labels = self.where(
            labels,
            lambda m: not (m.total and m.basis == "cumulative" and (m.classes, m.group) in said),
        )
        measures = set(map(meaning, labels))
        classes = {measure.classes for measure in measures}
        overlapping = sum(map(len, classes)) > len(frozenset().union(*classes))
        groups = {(measure.classes, measure.group) for measure in measures}
        if overlapping or len(groups) < len(measures) or len({m.extra for m in measures}) > 1:
            raise undecided(self.evidence.reports, role, labels)
        return labels

    def _no_cases(self, labels: Labels) -> InputError:
        place = self.evidence.reports.place()
        others = self.where(labels, lambda m: m.kind != "deaths")
        if others:
            others.sort(key=lambda label: self.evidence.meaning(label).other)
            cause = _("Nothing in it is headed as cases.")
            return InputError(question(place, cause, measure_choices("cases", others)))
        cause = _("It holds deaths and no cases: {titles}.", titles=quoted_list(labels))
        return refusal(
            place, cause, _("Give the table of cases with it, or add a column headed Cases.")
        )


def _of_fevers(labels: Labels) -> Labels:
    """Among the diseases of a surveillance sheet, the haemorrhagic fever."""
    return [label for label in labels if diseases_in(label) & FEVERS] or labels


def fallback_columns(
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
        mend = _(
            "Give every file the same kind of count, or keep one kind with {columns}.",
            columns=Setting("columns"),
        )
        choices = measure_choices(role, chosen + other)[:-1]
        raise InputError(question(min(holding[1]), cause, choices, mend))
    return False
