import pickle

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import fft, integrate, stats

from actuarium import claims, reinsurance
from actuarium.reinsurance import ExcessOfLoss, Program, QuotaShare, StopLoss, Tower
from contracts import Outcomes, every_year, settle

AMOUNTS, CHANCES = np.array([1, 4, 7, 13]), [0.5, 0.25, 0.15, 0.1]
TOTAL = claims.Compound(claims.Poisson(2), claims.Empirical(AMOUNTS, CHANCES))
NUMBERS, WEIGHTS = every_year(stats.poisson.pmf(np.arange(26), 2), CHANCES)
FIRST = ExcessOfLoss(2, 3, 0.8, aggregate_deductible=1, reinstatements=[1, 0.5], name="first")
TOWER = Tower([FIRST, ExcessOfLoss(5, 6)])


def test_the_premium_and_its_reinstatements_meet_the_expected_loss():
    used = np.maximum(NUMBERS @ np.clip(AMOUNTS - 2, 0, 3) - 1, 0)
    income = 1 + (np.minimum(used, 3) + 0.5 * np.clip(used - 3, 0, 3)) / 3
    assert_allclose(FIRST.premium(TOTAL), 0.8 * WEIGHTS @ np.minimum(used, 9) / (WEIGHTS @ income), rtol=1e-6)


@pytest.mark.parametrize("prices", [[], [0], [1], [1, 0.5]])
def test_premiums_of_a_pareto_layer_agree_with_a_fine_lattice(prices):
    step, cells = 0.05, 2**16
    limited = 500 * (1 - (1 + step * np.arange(2001) / 100) ** -0.2)
    masses = -np.diff(np.r_[1, np.diff(limited) / step, 0])
    chances, used = fft.irfft(np.exp(0.5 * (fft.rfft(masses, cells) - 1))), step * np.arange(cells)
    income = 1 + sum(price * np.clip(used - 100 * k, 0, 100) / 100 for k, price in enumerate(prices))
    expected = chances @ np.minimum(used, 100 * (len(prices) + 1)) / np.sum(chances * income)
    total = claims.Compound(claims.Poisson(0.5), claims.Pareto(1.2, threshold=100))
    assert_allclose(ExcessOfLoss(100, 100, reinstatements=prices).premium(total), expected, rtol=1e-6)


def test_a_price_sheet_has_the_figures_of_every_possible_year():
    program = Program([TOWER, QuotaShare(0.25)])
    sheet, (net, paid) = program.price_sheet(TOTAL, 0.99), settle(program, AMOUNTS, NUMBERS)
    assert sheet["layer"].to_list() == ["first", "excess of loss", "quota share", "ceded", "gross", "net"]
    assert sheet["step"].to_list() == [1, 1, 2, None, None, None]
    laws = [Outcomes(values, WEIGHTS) for values in (*paid, paid.sum(axis=0), NUMBERS @ AMOUNTS, net)]
    expected = [(law.mean, np.sqrt(law.var), law.ppf(0.99), law.tvar([0.99])[0]) for law in laws]
    assert_allclose(sheet.select("mean", "std", "value_at_risk", "tvar").rows(), expected, rtol=2e-5)
    first, second, _, ceded, *_ = sheet.iter_rows(named=True)
    assert_allclose(
        [first[f"{name}_probability"] for name in ("attachment", "exhaustion", "full_loss")],
        [laws[0].sf(0)[0], laws[0].sf(7.1)[0], -np.expm1(-0.5)],
        rtol=1e-6,
    )
    assert second["exhaustion_probability"] is None
    assert_allclose(first["rate_on_line"], FIRST.premium(TOTAL) / 2.4)
    assert_allclose(first["premium"] + first["reinstatement_premium"], first["mean"])
    assert_allclose(
        [ceded["premium"], ceded["attachment_probability"]],
        [program.premium(TOTAL), -np.expm1(-2)],
        rtol=1e-6,
    )


def test_a_stop_loss_sees_what_the_tower_leaves():
    program = Program([TOWER, StopLoss(6, 4)])
    sheet, paid = program.price_sheet(TOTAL), settle(program, AMOUNTS, NUMBERS)[1]
    assert_allclose(
        sheet["tvar"][2:4],
        [Outcomes(own, WEIGHTS).tvar([0.995])[0] for own in (paid[2], paid.sum(axis=0))],
        rtol=1e-6,
    )
    assert_allclose(sheet["exhaustion_probability"][2], WEIGHTS @ (paid[2] > 4 - 1e-9), rtol=1e-6)


def test_a_row_that_is_out_of_reach_keeps_its_mean_and_says_why():
    with pytest.warns(UserWarning, match="the row 'ceded' has only its mean: step 2"):
        sheet = Program([TOWER, StopLoss(6, 4)]).price_sheet(
            claims.Compound(claims.Poisson(2), claims.Gamma(2, 0.5))
        )
    assert sheet.filter(pl.col("tvar").is_null())["layer"].to_list() == ["ceded"]
    assert_allclose(
        [sheet["mean"][3], sheet["mean"][3] + sheet["mean"][5]], [sheet["mean"][:3].sum(), 8], rtol=1e-4
    )


def test_a_grid_of_terms_and_totals_is_each_one_alone():
    attachments, limits, means = np.array([[[1.0]], [[3]]]), np.array([[2.0], [4], [9]]), np.array([1.0, 3])
    grid = ExcessOfLoss(attachments, limits, reinstatements=[1])
    totals = claims.Compound(claims.Poisson(means), claims.Empirical(AMOUNTS, CHANCES))
    premiums, tails, sheet = (
        grid.premium(totals),
        grid.net(totals).tvar(0.99),
        grid.price_sheet(totals, [0.9, 0.99]),
    )
    assert grid.batch_shape == (2, 3, 1)
    for item, (i, j, k) in enumerate(np.ndindex(2, 3, 2)):
        one = ExcessOfLoss(attachments[i, 0, 0], limits[j, 0], reinstatements=[1])
        numbers, chances = every_year(stats.poisson.pmf(np.arange(24), means[k]), CHANCES)
        assert_allclose(
            tails[i, j, k], Outcomes(settle(one, AMOUNTS, numbers)[0], chances).tvar(0.99), rtol=1e-6
        )
        rows = sheet.filter(item=item, level=0.99)
        assert_allclose(
            [rows["premium"][0], rows["tvar"][-1]], [premiums[i, j, k], tails[i, j, k]], rtol=1e-9
        )


def test_terms_on_each_claim_leave_a_compound_total():
    net = Program([ExcessOfLoss(2, 3), QuotaShare(0.5)]).net(TOTAL)
    assert type(net) is claims.Compound
    assert_allclose(pickle.loads(pickle.dumps(net)).largest().ppf(1), 5)
    assert type(ExcessOfLoss(2, 3).ceded(claims.EventLossTable([0.1], [4]))) is claims.Compound


@pytest.mark.parametrize("treaty", [TOWER, Program([ExcessOfLoss(2, 3), StopLoss(20, 9)])])
def test_results_do_not_depend_on_the_threads(on_threads, treaty):
    total = claims.Compound(claims.Poisson(8), claims.Lognormal(0.7, 1), rtol=1e-8)
    assert (
        len(
            set(
                on_threads(
                    lambda: (
                        treaty.net(total, rtol=1e-7).sf(12.345) + treaty.ceded(total, rtol=1e-7).sf(12.345)
                    )
                )
            )
        )
        == 1
    )


def test_a_plot_lays_gross_beside_net():
    _, tail = TOWER.plot(TOTAL)
    x, y = tail.lines[1].get_data()
    assert [line.get_label() for line in tail.lines] == ["gross", "net"]
    assert_allclose(y[7::50], Outcomes(settle(TOWER, AMOUNTS, NUMBERS)[0], WEIGHTS).sf(x[7::50]), rtol=1e-3)
    plt.close(tail.figure)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Tower([ExcessOfLoss(10, 20), ExcessOfLoss(20, 20)]),
            "overlap at the attachment of layer 2 must be at most 1, not 2",
        ),
        (lambda: Tower([ExcessOfLoss(10, [5, 20], 0.6), ExcessOfLoss(20, 20, 0.5)]), "not 1.1 at position 1"),
        (lambda: Tower([ExcessOfLoss(1, 2), StopLoss(5)]), "all be ExcessOfLoss, or all StopLoss"),
        (lambda: Tower([]), "at least one treaty"),
        (lambda: Program([TOTAL]), r"treaties\[0\] must be a treaty"),
        (
            lambda: ExcessOfLoss(1, 2, aggregate_limit=5, reinstatements=[1]),
            "aggregate_limit must be left out, or 2 times",
        ),
        (lambda: ExcessOfLoss(1, np.inf, reinstatements=[1]), "finite if there are reinstatements"),
        (lambda: ExcessOfLoss(1, 2, reinstatements=2), "must list the premium of each one"),
        (lambda: QuotaShare(30), "such as 0.3 for 30%"),
        (
            lambda: Program([StopLoss(5), ExcessOfLoss(1, 2)]),
            "step 2 of the program acts on each claim, but step 1",
        ),
        (lambda: Program([FIRST, QuotaShare(0.1), ExcessOfLoss(9, 2)]), "step 3 .* but step 1"),
        (lambda: FIRST.net(claims.Lognormal(0, 1)), r"needs each claim, and Lognormal\(.* has none"),
        (lambda: FIRST.ceded(TOTAL.layer(1, 9)), "needs each claim"),
        (lambda: ExcessOfLoss(1, 2).net(FIRST.net(TOTAL)), "needs each claim"),
        (lambda: FIRST.net_claim(claims.Lognormal(0, 1)), "has terms for the year"),
        (
            lambda: ExcessOfLoss([1, 2], 1).net(claims.Compound([1, 2, 3], claims.Gamma(1, 1))),
            "do not broadcast",
        ),
        (lambda: reinsurance.exposure_rating(claims.Beta(1, 2), 1, 2), "either sums_insured"),
        (lambda: reinsurance.exposure_rating(claims.Gamma(9, 1), 1, 2, sums_insured=5), "give policy_limits"),
    ],
)
def test_bad_terms_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_layers_that_touch_in_decimals_do_not_overlap():
    tower = Tower([ExcessOfLoss(0.1, 0.2), ExcessOfLoss(0.3, 0.4)])
    assert_allclose(tower.net_claim(claims.Uniform(0, 1)).pmf(0.1), 0.6, rtol=1e-9)


def test_increased_limit_factors_of_a_lomax_law():
    limits = np.array([50, 100, 1000, np.inf])
    assert_allclose(
        reinsurance.increased_limit_factors(stats.lomax(2, scale=100), limits, 100), 2 / (1 + 100 / limits)
    )


def test_exposure_rating_integrates_the_tail():
    sums, curve = np.array([50, 150, 400, 2000]), stats.beta(0.5, 3)
    area = np.vectorize(lambda low, high: integrate.quad(curve.sf, low, high)[0])
    expected = area(np.minimum(100 / sums, 1), np.minimum(300 / sums, 1)) / curve.mean()
    assert_allclose(reinsurance.exposure_rating(curve, 100, 200, sums_insured=sums), expected, rtol=1e-7)
    paid = np.exp(-np.minimum(sums, 100) / 90) - np.exp(-np.minimum(sums, 300) / 90)
    shares = reinsurance.exposure_rating(claims.Exponential(1 / 90), 100, 200, policy_limits=sums)
    assert_allclose(shares, paid / -np.expm1(-sums / 90), rtol=1e-10)


def test_an_unplaced_layer_costs_nothing_even_without_a_mean():
    total = claims.Compound(claims.Poisson(3), claims.Pareto(0.5, threshold=4))
    tower = Tower([ExcessOfLoss(4, 5), ExcessOfLoss(9, np.inf, share=0)])
    assert_allclose(tower.premium(total), 3 * 4 * (3 - 2))
    assert ExcessOfLoss(9, np.inf).price_sheet(total)["reinstatement_premium"][0] == 0
