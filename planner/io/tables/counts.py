"""From sheets to each region's series. Each step infers a part of the schema, and applies it.

infer, apply    each table's shape and columns, and then one report for each value
period          the cut at --as-of, before any value is looked at
measures        which reports are cases, and which deaths
in_beds         which of the rest are patients in beds
regions         which names are one region, and which are none
repeats         numbers, repeated dates, and sums over groups
forms, spacing  new or cumulative, and the days that each count covers
checks          what is doubtful in the result
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.domain.schema import Field, TableAccount, TableSchema, Value
from planner.io.cells.measures import Measure
from planner.io.cells.vocabulary import is_total
from planner.io.choices import refusal, sorted_out, stop_at_problems
from planner.io.files.sheets import Sheet
from planner.io.side_files.places import locations_beside
from planner.io.tables import checks
from planner.io.tables.apply import Reports
from planner.io.tables.false_regions import without_false_regions
from planner.io.tables.forms import infer_forms
from planner.io.tables.in_beds import InBeds, patients_in_beds
from planner.io.tables.joining import apply_schemas, find_tables, infer_schemas
from planner.io.tables.measures import Measures, apply_measures, infer_measures, with_given_labels
from planner.io.tables.options import Counts, Location, ReadOptions, RegionCounts
from planner.io.tables.period import check_long_gap, within_period
from planner.io.tables.regions import Area, name_regions, wanted_areas
from planner.io.tables.repeats import each_once, with_values
from planner.io.tables.sentences import how_read
from planner.io.tables.spacing import observe
from planner.io.tables.table import Table
from planner.support.errors import InputError
from planner.support.i18n import _
from planner.support.names import name_key
from planner.support.progress import report_progress

_TALLIES = Measures(
    {"cases": [["cases"]], "deaths": [["deaths"]]},
    {kind: Measure(kind, "new") for kind in ("cases", "deaths")},
    [],
    {},
)


def read_counts(sheets: Sequence[Sheet], options: ReadOptions, stored: bool = False) -> Counts:
    """Reads tables of any shape. An InputError lists all that was found wrong with them.

    Counts that a workbook has `stored` were accepted once, so odd dates do not stop them.
    """
    report_progress(_("Reading the counts"))
    tables, remarks = find_tables(sheets, options)
    schemas = infer_schemas(tables, options)
    if stored:
        schemas = {t: replace(each, swapped=bool(each.swapped)) for t, each in schemas.items()}
    reports = apply_schemas(schemas, options).noting(remarks)
    try:
        reports = within_period(reports, options)
        measures, in_beds = _TALLIES, InBeds()
        if not reports.line_list:
            reports, given = with_given_labels(reports, options)
            measures = infer_measures(reports, given, options)
            in_beds = patients_in_beds(reports, options, measures.roles)
        keys = ["table", "column"] + ["label"] * any(s.having("measure") for s in schemas.values())
        labels = reports.frame.loc[~reports.frame.duplicated(keys), ["table", "column", "label"]]
        reports = apply_measures(reports, measures)
        basis = options.counts or measures.meanings[measures.ranks["cases"][0][0]].basis
        reports, areas = name_regions(reports, basis == "cumulative", options)
        wanted = wanted_areas(areas, options)
        if not reports.line_list:
            reports = with_values(reports, areas, wanted, options)
        forms = infer_forms(each_once(reports, options), areas, wanted, measures, options)
        reports = reports.noting(forms.remarks)
        seen = observe(each_once(reports, options), areas, wanted, forms, options)
    except InputError as error:  # Faults in cells come first, since they may be its cause.
        stop_at_problems([*reports.remarks, *error.problems])
        raise
    areas, remarks = without_false_regions(reports, areas, seen.cases, options)
    kept = [at for at in wanted if at in seen.cases and areas[at].kind in ("region", "joint")]
    remarks = [*reports.remarks, *seen.remarks, *remarks]
    remarks += check_long_gap(reports, [seen.cases[at] for at in kept], options, stored)
    stop_at_problems(remarks)
    if not kept:
        cause = _("It gives no count of cases for any region.")
        raise refusal(
            reports.place(), cause, _("Fill in the cases, or check the options for reading.")
        )

    locations = locations_beside(reports, options)
    regions = tuple(
        RegionCounts(
            areas[at].name,
            seen.cases[at],
            seen.deaths.get(at),
            replace(locations.get(at, Location()), parent=areas[at].parent or None),
            tuple(sorted(areas[at].other_names - {areas[at].name})),
        )
        for at in kept
    )
    days = [checks.reported(s)[-1] for r in regions for s in (r.cases, r.deaths) if s]
    as_of = options.as_of or max(days).item()
    reports = _only_regions(reports, areas, kept)
    final = [
        replace(each, counts=forms.cases, death_counts=forms.deaths, interval_days=seen.step)
        for each in _with_measures(reports, labels, measures, in_beds)
    ]
    accounts = tuple(_accounts(tables, dict(zip(schemas, final, strict=True)), reports, in_beds))
    remarks = [*how_read(reports, final, measures, areas), *remarks, *in_beds.in_passing()]
    remarks += checks.check(reports, areas, wanted, seen.cases, regions, as_of, options)
    reading, notes = sorted_out(remarks)
    left_out = _left_out(reports, areas, regions)
    census = in_beds.rows_named({name_key(n): r.name for r in regions for n in r.other_names})
    return Counts(
        regions, as_of, forms.cases == "cumulative", accounts, reading, notes, left_out, census
    )


def _only_regions(reports: Reports, areas: Sequence[Area], kept: Sequence[int]) -> Reports:
    for kind in ("total", "nowhere", "joint", "other", "region"):
        gone = [at for at, area in enumerate(areas) if area.kind == kind and at not in kept]
        reason = "other" if kind == "region" else kind
        reports = reports.keeping(~reports.frame["area"].isin(gone), reason) if gone else reports
    return reports


def _with_measures(
    reports: Reports, labels: pd.DataFrame, measures: Measures, in_beds: InBeds
) -> Iterator[TableSchema]:
    """The schemas, with what each column of counts and each row's label was taken for."""
    roles = measures.roles | in_beds.roles
    unused = {label: why for label, why in measures.unused.items() if label not in roles}
    held = labels.groupby(["table", "column"])["label"].agg(list).to_dict()
    for table, schema in enumerate(reports.schemas):
        own = {field: held.get((table, field.index), []) for field in schema.having("counts")}

        def settled(field: Field, labels: list[str]) -> Field:
            found = {roles.get(label, "") for label in labels} or {"counts"}
            reason = unused.get(labels[0], _("it is empty")) if found == {""} else ""
            return replace(field, role=found.pop() if len(found) == 1 else "counts", reason=reason)

        values = [
            Value(field.header, label, roles.get(label, "ignore"), unused.get(label, ""))
            for field in schema.having("measure")[:1]
            for label in dict.fromkeys(label for each in own.values() for label in each)
        ]
        fields = (settled(field, own[field]) if field in own else field for field in schema.fields)
        yield replace(schema, fields=tuple(fields), values=(*schema.values, *values))


def _accounts(
    tables: Sequence[Table], schemas: dict[Table, TableSchema], reports: Reports, in_beds: InBeds
) -> Iterator[TableAccount]:
    """The rows used are counted in what was read, and those left out by their fates."""
    in_use = np.zeros(len(reports.fates), dtype=bool)
    for frame in (reports.frame, in_beds.frame):
        if frame is not None:
            in_use[reports.starts[frame["table"]] + frame["at"]] = True
    spans = dict(zip(schemas, map(slice, reports.starts, reports.starts[1:]), strict=False))
    for table in tables:
        if span := spans.get(table):
            fates = reports.fates[span]
            yield table.account(
                schemas[table], int(in_use[span].sum()), fates[(fates != "") & ~in_use[span]]
            )
        else:
            fields = (
                column.field("", _("no row of its table is read")) for column in table.columns
            )
            yield table.account(
                table.bare_schema("long", *fields), 0, ["filtered"] * len(table.rows)
            )


def _left_out(
    reports: Reports, areas: Sequence[Area], regions: Sequence[RegionCounts]
) -> tuple[str, ...]:
    kept = {name_key(name) for region in regions for name in (region.name, *region.other_names)}
    names = {area.name for area in areas}
    for table, schema in zip(reports.tables, reports.schemas, strict=True):
        names |= {field.region for field in schema.fields}
        names.update(*(table[field].values for field in schema.having("region")))
    return tuple(sorted(n for n in names if n and name_key(n) not in kept and not is_total(n)))
