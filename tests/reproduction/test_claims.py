"""Each rule is given made-up runs for which it must come out each of the three ways."""

import numpy as np
import pandas as pd
import pytest

from pbap.reproduction import claims

HOLDS, FAILS, OPEN = "holds", "does not hold", "cannot tell"


def runs(key, measure, levels, seeds=20, noise=1.0):
    """`levels` gives each value of `key` its mean, or a mean for each of four cases."""
    random = np.random.default_rng(0)
    rows = [
        (name, f"case {case}", seed, level + noise * random.normal())
        for name, means in levels.items()
        for case, level in enumerate(np.broadcast_to(means, 4))
        for seed in range(seeds)
    ]
    return pd.DataFrame(rows, columns=[key, "instance", "seed", measure])


@pytest.mark.parametrize(
    ("cga", "verdict", "record"),
    [
        ([90, 90, 90, 90], HOLDS, "in 4 of 4 cases, and SGA in 0"),
        ([90, 90, 90, 110], FAILS, "in 3 of 4 cases, and SGA in 1"),
        ([90, 90, 90, 100], OPEN, "in 3 of 4 cases, and SGA in 0"),
    ],
)
def test_shorter_service_must_be_shown_in_every_case(cga, verdict, record):
    finding = claims.shorter_service(runs("arm", "objective", {"cga": cga, "sga": 100}))
    assert finding.verdict == verdict
    assert record in finding.evidence


@pytest.mark.parametrize(("seeds", "verdict"), [(7, OPEN), (8, HOLDS)])
def test_four_cases_are_corrected_for_as_four_tests(seeds, verdict):
    # A clean sweep of n seeds has p = 2 / 2^n: 4 × 0.0156 is above 0.05, and 4 × 0.0078 below.
    table = runs("arm", "objective", {"cga": 50, "sga": 100}, seeds)
    assert claims.shorter_service(table).verdict == verdict


@pytest.mark.parametrize(
    ("cga", "verdict"), [([5, 5, 5, 15], HOLDS), ([5, 5, 15, 15], FAILS), ([5, 5, 10, 15], OPEN)]
)
def test_faster_convergence_needs_most_cases(cga, verdict):
    table = runs("arm", "convergence", {"cga": cga, "sga": 10})
    assert claims.faster_convergence(table).verdict == verdict


@pytest.mark.parametrize(("level", "verdict"), [(45, HOLDS), (55, FAILS), (50, OPEN)])
def test_claims_of_one_difference_follow_its_direction(level, verdict):
    sooner = runs("arm", "last_generation", {"cga": level, "sga": 50})
    chaos = runs("source", "objective", {"tent": level, "uniform": 50})
    maps = chaos.replace("uniform", "logistic")
    diverse = runs("arm", "diversity", {"cga": 0.5, "sga": level / 100}, noise=0.01)
    assert claims.settles_sooner(sooner).verdict == verdict
    assert claims.chaos_helps(chaos).verdict == verdict
    assert claims.tent_beats_logistic(maps).verdict == verdict
    assert claims.more_diverse(diverse).verdict == verdict


@pytest.mark.parametrize(
    ("gaps", "verdict"), [(0, HOLDS), ([0, 0, 0, 1.5], FAILS), ([0, 0, 0, 0.5], OPEN)]
)
def test_optima_are_judged_by_the_best_run_of_cga_in_each_case(gaps, verdict):
    table = runs("arm", "gap", {"cga": gaps, "sga": 0}, noise=0)
    table.loc[table["seed"] > 0, "gap"] += 5
    assert claims.finds_optima(table).verdict == verdict


@pytest.mark.parametrize(
    ("means", "near_best", "verdict", "place"),
    [
        ([9, 5, 9], [False, True, False], HOLDS, 1),
        ([5, 9, 7], [True, False, False], FAILS, 3),
        ([5, 6, 9], [True, True, False], OPEN, 2),
        ([6, 5, 9], [True, True, False], OPEN, 1),
    ],
)
def test_the_papers_rates_hold_only_as_the_clear_best(means, near_best, verdict, place):
    rates = {"crossover_rate": [0.7, 0.7, 0.4], "mutation_rate": [0.1, 0.4, 0.4]}
    finding = claims.best_rates(pd.DataFrame({**rates, "mean": means, "near_best": near_best}))
    assert finding.verdict == verdict
    assert f"place {place} of 3" in finding.evidence


@pytest.mark.parametrize(
    ("third", "noise", "verdict"), [(1020, 1, HOLDS), (1000.5, 0.01, FAILS), (1000, 100, OPEN)]
)
def test_rates_matter_if_their_effect_is_sure_and_not_tiny(third, noise, verdict):
    table = runs("trial", "objective", {0: 1000, 1: 1000, 2: third}, noise=noise)
    assert claims.rates_matter(table).verdict == verdict


def loads(formulation, ships, noise=1.0):
    """The other formulation has the loads in reverse, and must be ignored."""
    other = "constrained" if formulation == "unconstrained" else "unconstrained"
    return pd.concat(
        runs("berth", "ships", dict(zip("123", levels, strict=True)), noise=noise).assign(
            formulation=name
        )
        for name, levels in ((formulation, ships), (other, ships[::-1]))
    )


@pytest.mark.parametrize(
    ("ships", "verdict"), [((5, 5.3, 4.7), HOLDS), ((4, 4, 7), FAILS), ((4.5, 4.5, 6), OPEN)]
)
def test_an_even_spread_is_within_one_ship(ships, verdict):
    assert claims.even_without_constraint(loads("unconstrained", ships)).verdict == verdict


@pytest.mark.parametrize(
    ("ships", "verdict"), [((4, 4, 7), HOLDS), ((2, 8, 5), FAILS), ((3, 6, 6), OPEN)]
)
def test_the_last_berth_must_lead_each_other_one(ships, verdict):
    assert claims.crowded_with_constraint(loads("constrained", ships)).verdict == verdict


@pytest.mark.parametrize(
    ("constrained", "unconstrained", "seeds", "verdict"),
    [
        (25, 21, 20, HOLDS),
        ([25, 25, 25, 24], 21, 20, FAILS),
        (25, 25, 20, FAILS),
        (25, 21, 3, OPEN),
    ],
)
def test_all_ships_must_be_berthed_with_the_constraint_alone(
    constrained, unconstrained, seeds, verdict
):
    levels = {"constrained": constrained, "unconstrained": unconstrained}
    table = runs("formulation", "berthed", levels, seeds, noise=0).assign(ships=25)
    assert claims.all_berthed(table).verdict == verdict
