"""The flag of each input, by its keyword in the API. Any other setting is given with --set."""

import re

_NAMED_ALIKE = """
    absent as_of boundaries budget completeness counts day_order decimal draws encoding example
    force from_table method move_days new_beds objective out overrun_chance pathogen periods places
    previous referral_hours referral_km region_word require rows seed sheet solver status
    target_served travel wards week_date weeks only year death_counts occupancy
"""
FLAGS = {name: "--" + name.replace("_", "-") for name in _NAMED_ALIKE.split()} | {
    "aliases": "--alias",
    "build_cost_per_bed": "--build-cost",
    "columns": "--column",
    "parameters": "--parameter",
    "regions": "--region",
    "running_cost_per_bed_day": "--running-cost",
    "scenarios": "--scenario",
    "settings": "--set",
    "values": "--value",
    "start": "--from",
    "time_limit_seconds": "--time-limit",
}


def as_flag(name: str, value: object = None) -> str:
    """An input as it is typed, such as `--set staff_per_bed=2`. A tuple repeats the flag."""
    if isinstance(value, tuple):
        return " ".join(as_flag(name, each) for each in value)
    if name not in FLAGS:
        return as_flag("settings", name if value is None else f"{name}={value}")
    return FLAGS[name] if value is None else f"{FLAGS[name]} {shell_word(str(value))}"


def keyword_of(flag: str) -> str:
    return next(name for name, known in FLAGS.items() if known == flag)


def shell_word(text: str) -> str:
    """`text` as it can be pasted, in the quotation marks that every shell accepts."""
    return text if re.fullmatch(r"[\w=.:-]+", text) else '"' + text.replace('"', '\\"') + '"'
