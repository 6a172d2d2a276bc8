import pytest

from planner.cli import app
from tests.cli.helpers import run, run_json


@pytest.mark.parametrize("name", [command.name for command in app.registered_commands])
def test_each_help_follows_the_language(name):
    english, french = run(name, "--help").stdout, run(name, "--help", "--lang", "fr").stdout
    assert english.startswith("Usage:")
    assert french.startswith("Utilisation")
    assert not {"the", "of", "Default:"} & set(french.split())
    flags = [
        [line.split()[0] for line in text.splitlines() if line.startswith("  -")]
        for text in (english, french)
    ]
    assert flags[0] == flags[1]


@pytest.mark.parametrize(
    "line", ["--lang fr plan -h", "plan --lang=fr --help", "--help --lang fr", "--lang=fr -h"]
)
def test_the_language_may_stand_anywhere(line):
    assert run(*line.split()).stdout.startswith("Utilisation")


def test_a_language_before_the_command_holds_for_its_work(counts):
    assert run_json("--lang", "fr", "check", counts)["language"] == "fr"


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("plan a.csv --weks 3", "L’option --weks n’existe pas. Vouliez-vous dire "),
        ("plann", "La commande « plann » n’existe pas."),
        ("check", "Il manque ENTRÉE..."),
        ("plan a.csv --weeks", "L’option --weeks attend une valeur."),
        ("validate more", "Ceci est de trop : more"),
        ("--jsn", "L’option --jsn n’existe pas."),
    ],
)
def test_a_faulty_line_is_refused_in_the_language(line, complaint):
    said = run("--lang", "fr", *line.split(), status=2).stderr
    assert complaint in " ".join(said.split())
