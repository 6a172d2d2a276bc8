"""What reading has to tell the user: remarks, refusals, and questions with their choices.

A question is a `Problem` if reading cannot go on, and a warning if it can. Either has `choices`,
each of which is an edit of the schema, given as flags and as options of `planner.read`.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from planner.io.files.sheets import quoted
from planner.support.errors import Choice, InputError, Note, Problem
from planner.support.flags import as_flag
from planner.support.i18n import Message, Setting, _, format_list, joined, naming_settings
from planner.support.names import suggest

MOST_CHOICES, MOST_PROBLEMS = 8, 100
PAIRED = ("columns", "values", "only", "aliases")

Remark = Message | Note | Problem  # How something was read, what is worth knowing, or a fault.


def column_setting(role: str, header: str | None = None) -> Setting:
    return Setting("columns", joined("=", [role, header or _("HEADER")]))


def quoted_list(texts: Iterable[str], most: int = 6) -> Message:
    return format_list((quoted(text, most=90) for text in dict.fromkeys(texts)), most)


def did_you_mean(given: str, known: list[str]) -> Message:
    if near := suggest(given, known):
        return _("Did you mean {name}?", name=quoted(near, most=200))
    return _("It has {names}.", names=quoted_list(known))


def choice(label: str, **options: Any) -> Choice:
    """`options` are those of `planner.read`: text, or a list of pairs."""
    with naming_settings(as_flag):
        return Choice(label, str(as_settings(options)), options)


def as_settings(options: Mapping[str, Any]) -> Message:
    settings = (
        Setting(name, tuple(map("=".join, value)) if name in PAIRED else value)
        for name, value in options.items()
    )
    return joined(" ", settings)


def as_role(label: str, role: str, *titles: str) -> Choice:
    return choice(label, columns=[(role, title) for title in titles])


def as_meaning(label: str, meaning: str, *texts: str) -> Choice:
    return choice(label, values=[(meaning, text) for text in texts])


def without(*titles: str) -> Choice:
    return as_role(_("Without {title}", title=quoted_list(titles)), "ignore", *titles)


def column_choices(role: str, titles: Iterable[str]) -> list[Choice]:
    return [as_role(title, role, title) for title in dict.fromkeys(titles)]


def question(
    place: Message, cause: Message, choices: Iterable[Choice], mend: Message | None = None
) -> Problem:
    """A problem that any of the choices mends. Without a `mend`, it lists their settings."""
    offered = tuple(choices)[:MOST_CHOICES]
    settings = [as_settings(each.options) for each in offered]
    if not mend and len(settings) == 1:
        mend = _("Use {setting}.", setting=settings[0])
    mend = mend or _("Use one of these: {settings}.", settings=joined(" | ", settings))
    return Problem(place, cause, mend, offered)


def stop_to_ask(place: Message, cause: Message, choices: Iterable[Choice]) -> InputError:
    return InputError(question(place, cause, choices))


def refusal(place: Message, cause: Message, mend: Message) -> InputError:
    return InputError(Problem(place, cause, mend))


def warning(kind: str, text: Message, share: float | None = None) -> Note:
    return Note(kind, text, warning=True, share=share)


def doubt(
    kind: str, text: Message, taken: Choice, *others: Choice, share: float | None = None
) -> Note:
    """A question that reading has gone past, on the answer `taken`. Its text names the others."""
    offers = (_("{label}: {flags}", label=c.label, flags=as_settings(c.options)) for c in others)
    text = _(
        "{doubt} If that is wrong, choose. {choices}.", doubt=text, choices=joined(" | ", offers)
    )
    return Note(kind, text, True, share=share, choices=(taken, *others))


def stop_at_problems(remarks: Iterable[Remark]) -> None:
    problems = list(dict.fromkeys(each for each in remarks if isinstance(each, Problem)))
    if len(problems) > MOST_PROBLEMS:
        cause = _("The list of problems stops here, and there are more.")
        mend = _("Mend those above, and check again.")
        problems[MOST_PROBLEMS:] = [Problem(problems[MOST_PROBLEMS].place, cause, mend)]
    if problems:
        raise InputError(problems)


def sorted_out(remarks: Iterable[Remark]) -> tuple[tuple[Message, ...], tuple[Note, ...]]:
    """The sentences on how something was read, and the notes, each once. Raises any problems."""
    distinct = dict.fromkeys(remarks)
    stop_at_problems(distinct)
    notes = tuple(each for each in distinct if isinstance(each, Note))
    return tuple(each for each in distinct if isinstance(each, Message)), notes
