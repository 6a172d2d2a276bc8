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
