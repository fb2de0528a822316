"""Each verb of a random model, set beside two lattices of which one is three times as fine."""

import time
import warnings
from dataclasses import dataclass

import numpy as np

import actuarium
from generated.trees import Lattice, rough_quantile

# Of a probability, from the lattice's FFTs.
ROUNDING = 2e-10


@dataclass(frozen=True)
class Question:
    verb: str
    argument: float | None
    expected: float
    doubt: float  # the lattice's own error


@dataclass(frozen=True)
class Answer:
    question: Question
    value: float
    warned: bool
    wrong: bool
    seconds: float


def _step(marks, least):
    """A step of about `least`, and whether it holds all the marks. It does if any that is near can."""
    steps = np.sort(np.multiply.outer(10.0 ** np.arange(-9, 12), [1, 1.25, 2, 2.5, 5]).ravel())
    steps = steps[steps >= least]
    for step in steps[:12]:
        if np.all(abs(marks / step - np.round(marks / step)) < 1e-7):
            return step / int(step / least), True
    return steps[0], False


def _is_narrow(node, step):
    if not node.continuous:
        return False
    sf = node.sf(step * np.arange(20, 2000, 2.0))
    return np.max(-np.diff(sf)) > 0.3


class _Table:
    def __init__(self, tree, step, cells):
        self.step, (self.masses, self.mean) = step, tree.masses(Lattice(step, cells))
        self.above = 1 - np.cumsum(self.masses)
        self.limited = np.r_[0, np.cumsum(self.above)] * step

    def sf(self, x):
        return np.interp(x / self.step - 0.5, np.arange(len(self.above)), self.above)

    def limited_mean(self, x):
        return np.interp(x / self.step, np.arange(len(self.limited)), self.limited)

    def stop_loss(self, x):
        return self.mean - self.limited_mean(x)

    def pdf(self, x):
        return (self.sf(x - 2 * self.step) - self.sf(x + 2 * self.step)) / (4 * self.step)

    def beside(self, node, side):
        """The sf just below or just above a node."""
        first = round(node / self.step) - (side < 0)
        return 1.5 * self.above[first] - 0.5 * self.above[first + side]

    def ppf(self, level):
        j = np.argmax(self.above <= 1 - level)
        return self.step * (j - 0.5 + (self.above[j - 1] - (1 - level)) / self.masses[j]) if j else 0.0

    def tvar(self, level):
        return np.min(self.step * np.arange(len(self.limited)) + (self.mean - self.limited) / (1 - level))


def questions(tree, level, cells):
    """`cells` is the size of the finer lattice."""
    nodes = list(tree.walk())
    point = max(rough_quantile(tree, level), rough_quantile(tree, 0.9) / 4)
    point = point or rough_quantile(tree, 0.9999)
    if not point:
        return []
    end = max(1.3 * point, *(node.reach / 2 for node in nodes))
    marks = np.concatenate([node.marks() for node in nodes])
    step, aligned = _step(marks, 3 * end / cells)
    size = int(1.3 * point / step) + 64
    # Grids that shared their nodes would share their errors at an atom between them.
    coarse, fine = _Table(tree, step * (1 if aligned else 1.137), size), _Table(tree, step / 3, 3 * size)
    others = [coarse] if aligned else [coarse, _Table(tree, step * 1.618, size)]
    atoms = tree.masses(Lattice(step / 3, 3 * size, atoms_only=True))[0]
    discrete = not any(node.continuous for node in nodes)
    if tree.claims > 30 and any(_is_narrow(node, fine.step) for node in nodes):
        # Many claims that are much alike make steps, which the lattice blurs as it does those of atoms.
        atoms, aligned = fine.masses, False
    blur = 1 if aligned else int(2 + 2 * np.sqrt(tree.claims))

    def near(masses, x, beyond=0):
        node, width = round(x / fine.step), blur + beyond
        return abs(masses[max(node - width, 0) : node + width + 1]).sum()

    def ask(verb, argument, read, doubt):
        return Question(
            verb,
            argument,
            read(fine),
            (1 if aligned else 3) * max(abs(read(fine) - read(other)) for other in others) + doubt,
        )

    quantile = fine.ppf(level)
    noise = ROUNDING / max(near(fine.masses, quantile), 1e-300) * (2 * blur + 1) * fine.step
    moved = blur * fine.step * min(3 * near(atoms, quantile) / max(near(fine.masses, quantile), 1e-300), 1)
    # A density that changes within a step is not read well between the nodes.
    around = abs(fine.masses[max(round(quantile / fine.step) - 2, 0) :][:5])
    moved += fine.step * np.ptp(around) / around.max()
    found = [
        ask("mean", None, lambda table: table.mean, ROUNDING * end * tree.claims),
        ask("ppf", level, lambda table: table.ppf(level), moved + noise),
        ask("tvar", level, lambda table: table.tvar(level), moved + ROUNDING * end / (1 - level)),
    ]
    for verb, share in ("sf", 0.97), ("cdf", 0.6), ("stop_loss", 0.9), ("limited_mean", 0.5), ("pdf", 0.8):
        x = (int(share * point / step) + 0.5) * step
        hidden = 0 if aligned else near(atoms, x)
        # The tolerance is promised for probabilities down to 1e-4.
        if not 1e-4 <= fine.sf(x) <= 1 - 1e-4:
            continue
        if verb in ("sf", "cdf"):
            found.append(
                ask(verb, x, lambda t, x=x, v=verb: t.sf(x) if v == "sf" else 1 - t.sf(x), hidden + ROUNDING)
            )
        elif verb != "pdf":
            doubt = (hidden + near(fine.masses, x)) * blur * fine.step + ROUNDING * end
            found.append(ask(verb, x, lambda t, x=x, v=verb: getattr(t, v)(x), doubt))
        elif near(atoms, x, 12) < 1e-11 and abs(coarse.pdf(x) - fine.pdf(x)) < 1e-6 * fine.pdf(x) > 1e-10 / x:
            # The density is promised only away from kinks, and so where the lattices agree on it.
            found.append(
                ask(verb, x, lambda t, x=x: t.pdf(x), 100 * ROUNDING / x + 1e-15 * fine.mean / step**2)
            )
    return found + (_at_heaviest_atom(coarse, fine, atoms, discrete) if aligned else [])


def _at_heaviest_atom(coarse, fine, atoms, discrete):
    node = 6 + np.argmax(atoms[6:-12])
    x, mass = float(f"{node * fine.step:.13g}"), atoms[node]
    if mass < 1e-4:
        return []
    if discrete:
        above, doubt = fine.above[node], 0
    else:
        above, doubt = (
            fine.beside(x, 1),
            abs(fine.beside(x, 1) - coarse.beside(x, 1)) + near_nodes(atoms, node),
        )
        # Small claims within a step of the atom look like part of it.
        doubt += 2 * np.ptp((fine.masses - atoms)[node : node + 3])
    jumps = [table.beside(x, -1) - table.beside(x, 1) for table in (coarse, fine)]
    near = doubt + near_nodes(atoms, node - 4)
    found = [
        Question("pmf", x, *((mass, ROUNDING) if discrete else (jumps[1], np.ptp(jumps) + near + ROUNDING)))
    ]
    return found + ([Question("sf", x, above, doubt + ROUNDING)] if above > 1e-4 else [])


def near_nodes(atoms, node):
    return abs(atoms[node + 1 : node + 4]).sum()


def answers(tree, rtol, asked):
    """The law is made once, and its time counts with the first answer."""
    found, law = [], None
    for question in asked:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", actuarium.AccuracyWarning)
            start = time.perf_counter()
            law = law or tree.law(rtol)
            value = getattr(law, question.verb)(*[question.argument] * (question.argument is not None))
            seconds = time.perf_counter() - start
        warned = any(issubclass(one.category, actuarium.AccuracyWarning) for one in caught)
        right = abs(value - question.expected) <= rtol * abs(question.expected) + question.doubt
        found.append(Answer(question, float(value), warned, not (right or warned), seconds))
    return found
