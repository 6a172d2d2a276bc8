"""`french-names.json` has every French name in the workbook of version 1. Never remake it."""

import json
from pathlib import Path

from planner.domain.fields import specs
from planner.domain.settings import Settings
from planner.io.arguments import parse_arguments
from planner.io.workbook.read import keys_of
from planner.support.names import name_key

RELEASED = json.loads(Path(__file__).with_name("french-names.json").read_bytes())


def test_every_released_name_is_still_recognised():
    assert [old for name, old in RELEASED.items() if name_key(old) not in keys_of(name)] == []


def test_every_released_choice_is_still_read():
    choices = [(spec.name, choice) for spec in specs(Settings) for choice in spec.choices]
    released = [(name, choice) for name, choice in choices if choice in RELEASED]
    assert ("pathogen", "paper") in released
    for name, choice in released:
        assert parse_arguments(**{name: RELEASED[choice]}).settings == {name: choice}
