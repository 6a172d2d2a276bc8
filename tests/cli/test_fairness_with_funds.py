"""Funds, a cost for patients and a fairness floor, in more regions than are solved exactly."""

from tests.cli.helpers import run_json, write_counts

FLAGS = (
    *("--budget", 2_000_000, "--build-cost", 3000, "--running-cost", 100, "--draws", 20),
    *("--set", "care_cost_per_patient_day=30", "--set", "fairness_floor=0.3"),
)


def growing(folder, level):
    weeks = range(-11, 1)
    counts = {f"R{at}": [round(level / (at + 1) * 1.1**w) for w in weeks] for at in range(5)}
    return write_counts(folder / "counts.csv", counts)


def test_funds_too_small_for_the_floor_are_a_named_conflict(tmp_path):
    (conflict,) = run_json("plan", growing(tmp_path, 200), *FLAGS, status=1)["errors"]
    assert "the funds" in conflict["cause"]
    assert "the fairness floor" in conflict["cause"]


def test_funds_that_suffice_give_every_region_beds(tmp_path):
    plan = run_json("plan", growing(tmp_path, 25), *FLAGS)
    assert len({one["region"] for one in plan["openings"]}) == 5
