"""A known outbreak, in a random shape and among distractions, gives its true totals or is asked."""

import random
from datetime import date, timedelta

import numpy as np
import pytest

import planner
from planner.support.errors import InputError
from tests.io.helpers import totals, write

NAMES = ("Alvara", "Borimo", "Cendal", "Dusk Bay")
SEEDS = range(72)
ASKED = {"unclassified_cases", "deaths_not_read", "classification_not_understood"}


class Outbreak:
    """New cases and deaths as (region, report), and one way of writing them."""

    def __init__(self, seed):
        self.random, numbers = random.Random(seed), np.random.default_rng(seed)
        self.names = NAMES[: self.random.randint(2, 4)]
        step = self.pick(1, 7)
        steps = [step] * self.pick(7, 10) + [8 - step] * self.pick(0, 0, 4)  # It may change.
        self.days = [date(2024, 3, 10) + timedelta(int(days)) for days in np.cumsum(steps)]
        self.cases = numbers.negative_binomial(3, 0.35, (len(self.names), len(self.days))) + 1
        self.deaths = numbers.binomial(self.cases, 0.4)
        self.part = numbers.binomial(self.cases, 0.4)
        self.noise = numbers.integers(0, 60, self.cases.shape)
        self.cumulative = self.maybe()

    def pick(self, *options):
        return self.random.choice(options)

    def maybe(self, chance=0.5):
        return self.random.random() < chance

    def some(self, options):
        return {key: value for key, value in options.items() if self.maybe(0.25)}

    def shuffled(self, items):
        return self.random.sample(list(items), len(items))

    def measures(self):
        """Each label with its values: those that give the truth, and distractions."""
        basis = (
            self.pick("Cumulative ", "Total ", "cum_") if self.cumulative else self.pick("New ", "")
        )
        rest = self.cases - self.part
        cases = self.pick(
            {"cases": self.cases},
            {"Ebola cases": self.cases},
            {"confirmed cases": rest, "probable cases": self.part},
            {"cases under 5": self.part, "cases 5 and over": rest},
            {"cases in children": self.part, "cases in adults": rest},
            {"male cases": self.part, "female cases": rest},
            {"local cases": rest, "imported cases": self.part},
            {"hospital cases": rest, "community cases": self.part},
            {"cases": self.cases, "imported cases": self.part, "cases under 5": self.part},
        )
        counts = cases | {"deaths": self.deaths}
        counts |= self.some(
            {
                "cases among health workers": self.part // 2,
                "community deaths": self.deaths // 2,
                "malaria cases": self.noise,
                "cholera deaths": self.noise // 9,
                "contacts": 5 * self.noise,
                "samples tested": self.cases + self.noise,
                "non-cases": self.noise,
            }
        )
        found = {
            basis + label: each.cumsum(1) if self.cumulative else each
            for label, each in counts.items()
        }
        if self.maybe(0.3):
            other = "New " if self.cumulative else self.pick("Cumulative ", "Total ")
            found |= {
                other + x: counts[x] if self.cumulative else counts[x].cumsum(1)
                for x in (*cases, "deaths")
            }
        found |= self.some(
            {
                "CFR": (100 * self.deaths / self.cases).round(1),
                "Cases per 100,000": (self.cases / 1.7).round(2),
                "Beds": 0 * self.noise + 40,
            }
        )
        return dict(self.shuffled(found.items()))

    def with_total(self, measures):
        if self.maybe(0.6):
            return self.names, measures
        summed = {label: np.vstack([each, each.sum(0)]) for label, each in measures.items()}
        return (*self.names, self.pick("Total", "National")), summed

    def codes(self):
        return self.some(
            {
                "YYYYMMDD": lambda day: f"{day:%Y%m%d}",
                "serial": lambda day: (day - date(1899, 12, 30)).days,
                "Year": lambda day: day.year,
                "Source": lambda day: "Ministry",
            }
        )


def long(truth):
    (names, measures), codes = truth.with_total(truth.measures()), truth.codes()
    yield "Date", truth.pick("District", "nom", "Zone de santé"), *codes, *measures
    for at, day in enumerate(truth.days):
        for row, name in enumerate(names):
            yield (
                day,
                name,
                *(f(day) for f in codes.values()),
                *(m[row, at] for m in measures.values()),
            )


def by_measure(truth):
    names, measures = truth.with_total(truth.measures())
    yield "Date", "District", truth.pick("Indicator", "Description", "Item"), "Value"
    for at, day in enumerate(truth.days):
        for label, values in measures.items():
            yield from ((day, name, label, values[row, at]) for row, name in enumerate(names))


def situation_reports(truth):
    (names, measures), codes = truth.with_total(truth.measures()), truth.codes()
    yield "Date", truth.pick("Variable", "Description", "Item"), *codes, *names
    for at, day in enumerate(truth.days):
        for label, values in measures.items():
            yield day, label, *(code(day) for code in codes.values()), *values[:, at]


def by_date(truth):
    names, measures = truth.with_total(truth.measures())
    yield "District", truth.pick("Indicator", "Description"), *truth.days
    for label, values in measures.items():
        yield from ((name, label, *values[row]) for row, name in enumerate(names))


def by_facility(truth):
    title = truth.pick("Facility", "Clinic", "Reporter", "Age group")
    yield "Date", "District", title, "New cases", "New deaths"
    for (row, at), count in np.ndenumerate(truth.cases):
        start, part = (truth.days[at], truth.names[row]), truth.part[row, at]
        yield *start, "First", part, truth.deaths[row, at]
        yield *start, "Second", count - part, 0


def line_list(truth):
    verdicts = truth.pick(
        ("Classification", "Confirmed", "Not a case"),
        ("epi_case_def", "PROBABLE", "NOT_A_CASE_DISCARDED"),
        ("Décision", "Confirmé", "Non cas"),
        ("Lab result", "Positive", "Negative"),
        ("Antigen", "POS", "NEG"),
        ("Classification", "Confirmed", truth.pick("Dropped", "Hakuna")),
        (truth.pick("Is it a case?", "Valid", "Meets case definition"), "Yes", "No"),
        (truth.pick("Disease", "Notified as", "Diagnostic"), "Ebola", "Measles"),
    )
    outcomes = truth.pick(
        ("Outcome", "Dead", "Alive"),
        ("Fin", "décédé", "guéri"),
        ("Died", 1, 0),
        ("Outcome", "RIP", "Alive"),
        ("Issue", "Dead", "Kwenda"),
        ("Desfecho", "óbito", "cura"),
        ("Date of death", truth.days[-1], truth.pick("", "O", "0", "nil")),
    )
    others = truth.some(
        {
            "HIV status": ("POS", "NEG"),
            "Malaria RDT result": ("Positive", "Negative"),
            "Pregnancy test": ("Negative", ""),
            "Vaccination status": ("Vaccinated", "Not vaccinated"),
            "Outcome of source case": ("Dead", "Alive"),
            "Comorbidity": ("HIV", "Malaria", ""),
            "Age": (4, 31, 60),
            "Number of contacts": (0, 3, 12),
            "Ct value": (18.5, 31.0),
        }
    )
    rows = []
    for (row, at), count in np.ndenumerate(truth.cases):
        for person in range(count + truth.noise[row, at] // 30):
            dead = person < truth.deaths[row, at] or person > count
            said = verdicts[1 + (person >= count)], outcomes[2 - dead]
            extra = (truth.pick(*values) for values in others.values())
            rows.append((f"K{len(rows)}", truth.names[row], truth.days[at], *said, *extra))
    header = "case_id", "District", "Date of onset", verdicts[0], outcomes[0], *others
    order = truth.shuffled(range(len(header)))
    return [[row[at] for at in order] for row in (header, *rows)]


SHAPES = (long, by_measure, situation_reports, by_date, by_facility, line_list)


def outcome(folder, seed):
    """Whether it gave the true totals. Any others must come with a question."""
    truth = Outbreak(seed)
    header, *rows = SHAPES[seed % len(SHAPES)](truth)
    files = truth.pick(1, 1, 2)
    for at, part in enumerate(np.array_split(np.arange(len(rows)), files)):
        write(folder, f"report {at}.csv", [header, *(rows[row] for row in part)])
    try:
        outbreak = planner.read(folder)
    except InputError:
        return False
    expected = zip(truth.cases.sum(1), truth.deaths.sum(1), strict=True)
    right = totals(outbreak) == dict(zip(truth.names, expected, strict=True))
    assert right or ASKED & {note.kind for note in outbreak.notes if note.choices}, f"seed {seed}"
    return right


@pytest.mark.parametrize("shape", range(len(SHAPES)), ids=lambda at: SHAPES[at].__name__)
def test_the_true_totals_or_a_stop(tmp_path_factory, shape):
    read = [outcome(tmp_path_factory.mktemp("case"), seed) for seed in SEEDS[shape :: len(SHAPES)]]
    assert np.mean(read) >= 0.25  # A reader that always stopped would never be wrong.
