import numpy as np
import pytest

from ucwhittle_ref.experiments import theory_figures


@pytest.fixture(scope="module")
def played():
    return theory_figures.play_both_ways(2500, seed=0)


def test_the_slope_of_a_power_is_its_exponent():
    episodes = np.arange(10, 100)
    assert theory_figures.fitted_slope(episodes, 3 * episodes**0.4) == pytest.approx(0.4)


def test_top_k_regret_stays_above_the_floor_and_threshold_regret_falls_below_it(played):
    chain, top_k = played
    assert np.diff(top_k, axis=0).min() > 0.3055
    assert np.diff(chain["regret"], axis=0)[-500:].mean() < 0.1


def test_the_legend_gives_the_slopes_of_the_plotted_numbers(played):
    figure, columns = theory_figures.regret_picture(*played)
    (legend,) = figure.legends
    assert "250 to 2,500" in legend.get_title().get_text()
    window, slopes = columns["episodes"] >= 250, {}
    for name, label in zip(("bound", "top_k", "threshold"), legend.get_texts(), strict=False):
        x, y = np.log(columns["episodes"][window]), np.log(columns[name][window])
        slopes[name] = np.cov(x, y)[0, 1] / x.var(ddof=1)
        assert label.get_text().endswith(f"slope {slopes[name]:.2f}")
    assert slopes["threshold"] < 0.75 < slopes["top_k"]


def test_the_chain_picture_plots_the_last_totals(played):
    figure, columns = theory_figures.chain_picture(played[0])
    assert figure.axes[0].lines[0].get_xdata() == pytest.approx(columns["total"])
    assert columns["total"][0] == pytest.approx(played[0]["regret"][-1].mean())


def test_full_sets_keep_their_promise_and_shrunk_ones_break_it(monkeypatch):
    monkeypatch.setattr(theory_figures, "SCALES", np.array([0.1, 1.0]))
    columns = theory_figures.coverage_picture().columns
    for name in ("paper", "kl"):
        shrunk, full = columns[name]
        assert 0 < full < columns[f"{name}_promised"][0] < shrunk
