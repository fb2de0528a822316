"""The four single totals that were asked most recently keep their series, for as long as they exist."""

import weakref

from actuarium import claims


def total(mean):
    return claims.Compound(claims.Poisson(mean), claims.Gamma(2, 1))


def kept(totals):
    return [law._model.keeps_law for law in totals]


def test_the_least_recently_used_goes_first():
    totals = [total(mean) for mean in range(1, 6)]
    for place in (0, 1, 2, 3, 0, 4):
        totals[place].ppf(0.9)
    assert kept(totals) == [True, False, True, True, True]


def test_a_batch_keeps_nothing_and_displaces_nothing():
    totals, shared = [total(mean) for mean in range(1, 5)], total(9)
    batches = [total([1, 2]), shared.layer([1, 2])]
    for law in totals + batches:
        law.ppf(0.9)
    assert kept(totals) == [True] * 4
    assert kept([*batches, shared]) == [False] * 3


def test_an_approximation_displaces_nothing():
    exact = total(9)
    exact.ppf(0.9)
    approximations = [claims.NormalPower(exact) for _ in range(4)]
    for law in approximations:
        law.ppf(0.9)
    assert kept([exact]) == [True]


def test_a_deleted_total_is_freed_and_gives_up_its_place():
    totals = [total(mean) for mean in range(1, 4)]
    observed = claims.Empirical([1, 2, 5])
    doomed, amounts = claims.Compound(claims.Poisson(3), observed), weakref.ref(observed.params["amounts"])
    for law in [*totals, doomed]:
        law.ppf(0.9)
    del law, doomed, observed
    assert amounts() is None
    totals.append(total(5))
    totals[-1].ppf(0.9)
    assert kept(totals) == [True] * 4
