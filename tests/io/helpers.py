import csv

import pytest

import planner
from planner.support.errors import InputError


def read(folder, text, name="counts.csv", **options):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return planner.read(path, **options)


def refusal(folder, text, name="counts.csv", **options):
    with pytest.raises(InputError) as error:
        read(folder, text, name, **options)
    return " ".join(f"{each.place}: {each.cause} {each.mend}" for each in error.value.problems)


def totals(outbreak):
    return {
        region.name: (region.cases.total, region.deaths and region.deaths.total)
        for region in outbreak.regions
    }


def cases(outbreak):
    return {region.name: region.cases.total for region in outbreak.regions}


def said(outbreak):
    return " ".join([*outbreak.source.reading, *(note.text for note in outbreak.notes)])


def stop(path, **options):
    """The first problem of an input that is refused."""
    with pytest.raises(InputError) as error:
        planner.read(path, **options)
    return error.value.problems[0]


def write(folder, name, rows):
    path = folder / name
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def warnings(outbreak):
    return {note.kind: note.text for note in outbreak.notes if note.warning}


def offered(problem):
    """The cases that each choice gives, by its flags."""
    return {each.flags: sum(total.cases for total in each.totals) for each in problem.choices}
