"""`fit` from end to end: a simulated log, and what its page says."""

import pandas as pd
import pytest

import selmaint
from studies.campaign_logs import AGE_FACTORS, standard_scores

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")


@pytest.mark.parametrize("repairs", AGE_FACTORS)
def test_a_campaigns_log_gives_back_its_parameters(repairs):
    scores = standard_scores(repairs, 0)
    assert len(scores) == (6 if repairs == "imperfect" else 4)
    # One of so many 95% intervals may well miss. The study counts how often.
    assert sum(abs(score) > 1.96 for score in scores.values()) <= 1
    assert max(map(abs, scores.values())) < 3


def test_a_bound_is_never_shown_as_an_estimate():
    frame = pd.DataFrame({"age": [600], "state": ["working"], "count": [12]})
    text = str(selmaint.fit(frame, shape=2))
    for figure in ("1200.9", "1064.2", "389.79"):  # the scale, the MTTF and the B10
        assert text.count(figure) == text.count(f"at least {figure}") == 1
    assert "Fitted" not in text
    assert "only a lower bound" in text.splitlines()[-1]


@pytest.mark.parametrize(
    ("columns", "repairs", "words"),
    [
        ({"last_seen_working": [0, 20, 30, 60]}, None, "Turnbull"),
        ({"asset": "A"}, "minimal", "mean cumulative function"),
    ],
)
def test_each_kind_of_record_has_its_own_curve(tmp_path, columns, repairs, words):
    frame = pd.DataFrame({"age": [25, 40, 70, 80], "state": "failed", **columns})
    selmaint.fit(frame, repairs=repairs).write(tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert words in page
    assert "MTTF (95%)" in page
