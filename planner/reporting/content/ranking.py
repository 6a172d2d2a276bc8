"""Ranks warnings by how much they could change the result, since few readers get past the first.

A kind's weight is a judgement. It is less for a warning that bears on few of the cases.
"""

from collections.abc import Iterable

from planner.support.errors import Note

_KINDS = {
    # The plan spends money that is not there.
    6: "budget_spent_again",
    # The plan is not the one that was asked for, or rests on a false premise.
    5: """funds_run_out no_resources nothing_can_open beds_prevent_nothing time_limit
        floor_too_tight vaccine_efficacy adopted_beyond_means""",
    # Rows may be lost or doubled in bulk, all of them misread, or too few to tell.
    4: """rows_passed_over undated_cases cases_left_out suspected_left_out other_records
        files_not_read hidden_rows missing_parts basis_in_doubt mixed_counts repeated_cases
        relisted_cases unassigned_cases classification_not_understood classification_not_used
        later_reports_not_used not_cases unclassified_cases late_date short_history
        all_frozen basis_inferred unread_header copied_series renamed_regions repeated_dates
        files_differ long_gap shared_identifiers total_by_name total_differs""",
    # The forecast or the beds that it starts from may be far off.
    3: """no_beds_given no_cases no_counts stale_counts old_counts reports_stopped sudden_zeros
        recent_onsets backlog last_total_leaps single_curve ward_load emptier_wards
        population_reached beds_unlike_plan schedule_assumed past_patient_costs
        deaths_basis deaths_not_read regions_without_reports wards_repeated rule_does_better""",
    # Labels, maps, old counts and side questions.
    1: """misspellings_merged na_region mondays measure_renamed fractional_counts few_cases
        downward_revisions outlines_missing outlines_astray travel_one_way travel_one_side
        travel_unknown_places unused_periods partial_search implausible_alpha short_series
        questions_cut_short""",
}
_WEIGHTS = {kind: weight for weight, kinds in _KINDS.items() for kind in kinds.split()}
_USUAL_WEIGHT = 2
_BULK_SHARE = 0.05  # A warning on so many of the cases has its whole weight.


def ranked(notes: Iterable[Note]) -> list[Note]:
    """The warnings, the weightiest first, and then the other notes in their own order."""
    return sorted(
        notes, key=lambda note: (-_stake(note), -(note.share or 0)) if note.warning else (1,)
    )


def _stake(note: Note) -> float:
    reach = 1.0 if note.share is None else min(note.share / _BULK_SHARE, 1)
    return _WEIGHTS.get(note.kind, _USUAL_WEIGHT) * reach
