"""Translates what Typer says of a faulty line. Anything else that it may say stays in English."""

import re

from planner.cli.helping.pages import in_local_words
from planner.support.i18n import N_, _

_COMPLAINTS = {
    r"No such option:? '?(?P<name>[^\s']+)'?\.?": N_("There is no flag {name}."),
    r"No such command '(?P<name>.*?)'\.": N_("There is no command “{name}”."),
    r"\(Possible options: (?P<name>.*)\)": N_("Did you mean {name}?"),
    r"Did you mean (?P<name>.*)\?": N_("Did you mean {name}?"),
    r"Missing command\.": N_("Name a command."),
    r"Missing argument '(?P<name>.*)'\.": N_("{name} is missing."),
    r"Option '(?P<name>.*)' requires an argument\.": N_("{name} needs a value."),
    r"Option '(?P<name>.*)' does not take a value\.": N_("{name} takes no value."),
    r"Got unexpected extra argument\S* \((?P<name>.*)\)": N_("This is not expected: {name}"),
    r"Invalid value for (?P<name>\S+):": N_("The value of {name} will not do:"),
}


def translated_complaint(text: str, command: str) -> str:
    for pattern, message in _COMPLAINTS.items():
        if found := re.search(pattern, text):
            name = found.groupdict().get("name", "")
            name = in_local_words(name) if found[0].startswith("Missing") else name
            text = text.replace(found[0], _(message, name=name))
    return text + "\n" + _("For help: {command} --help", command=command)
