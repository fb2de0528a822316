"""A quick sample of the random models that benchmarks/random_totals.py runs by the thousand."""

import numpy as np
import pytest

from generated import models, offsets, verdicts


@pytest.mark.parametrize("first", range(3000, 3048, 12))
def test_every_verb_is_right_or_warns(first):
    found = []
    for seed in range(first, first + 12):
        tree, rtol, level = models.model(seed)
        with np.errstate(all="ignore"):
            asked = verdicts.questions(tree, level, cells=2**15)
        answers = verdicts.answers(tree, max(rtol, 1e-5), asked)
        assert not [answer for answer in answers if answer.wrong], seed
        found.append(answers)
    assert sum(map(len, found)) > 50
    assert sum(any(answer.warned for answer in answers) for answers in found) <= 1


@pytest.mark.parametrize("first", [0, 6])
def test_no_step_hides_between_the_nodes(first):
    found = [verdict for seed in range(first, first + 6) for verdict in offsets.verdicts(seed, 3e-5)]
    assert "wrong" not in found
    assert found.count("warned") <= 1


def test_the_lattice_tells_a_wrong_answer():
    tree, _, level = models.model(3000)
    asked = verdicts.questions(tree, level, cells=2**15)
    moved = [verdicts.Question(one.verb, one.argument, 1.02 * one.expected, one.doubt) for one in asked[:3]]
    assert all(answer.wrong for answer in verdicts.answers(tree, 1e-4, moved))
