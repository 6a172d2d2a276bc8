import numpy as np

from benchmarks.forecast_outbreaks import outbreak_of
from planner.inference.fitting import fit_outbreak
from planner.reporting.content.fit import fit_report


def lead_and_figures(*counts):
    outbreak = outbreak_of(np.array(counts), span_days=7)
    lead, figures = (
        fit_report(outbreak, fit_outbreak(outbreak.situation)).document.sections[0].blocks[:2]
    )
    return lead.text, repr(figures)


def test_a_flare_up_that_ended_months_ago_is_not_called_growing():
    ended, rising = [2, 4, 7, 12, 20, 35] + [0] * 14, np.geomspace(10, 400, 20).round()
    lead, figures = lead_and_figures(ended, rising)
    assert lead.endswith("growing in Zone 2.")
    assert "region with no case in six weeks" in figures
    assert "last six weeks" in lead_and_figures(ended)[0]
