"""The judge of a function that returns the path of a walk on a lattice."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks.calls import Unusable, as_numbers
from labkit.checks.evidence import BadEvidence, Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges import significance
from labkit.checks.judges.base import Judge, argument_names, first_mistake
from labkit.checks.judges.repeats import never_varies, repeated, seed_note
from labkit.checks.verdict import Result, Status, failed, passed
from labkit.checks.wording import number

Labels = NDArray[np.intp]

_LONGEST = 5000
_DEPENDENT = (
    "your moves come up about as often as they should, but earlier steps help to predict later "
    "ones in a way that the rules do not. Does each step use a fresh random number?"
)


class _IllegalPath(Exception):
    """A path that the rules could never give. The arguments are a diagnosis and what was seen."""


class Walk(Judge):
    """Check every step of many paths; `cases` pairs each tuple of arguments with how many.

    `moves` names each displacement. `chances(path, *case)` has a row for each position: the
    probability of each move from there, given the path so far, or zeros where the walk must end.
    A mistake's model has the same form. Paths begin with the sites `start(*case)`, or the origin.

    False alarms: the start, the end and the legality of each step are checked exactly. For the
    frequencies, a forecaster predicts each move from the counts so far in the same context. Its
    likelihood over that of `chances` is a martingale of mean 1 for a right answer, so by Ville's
    inequality it ever reaches 1/p with probability at most p, however paths or the probe stop.
    """

    is_whole = True

    def __init__(
        self,
        moves: Mapping[str, tuple[int, ...]],
        chances: Function,
        cases: Sequence[tuple[Case, int]],
        start: Function | None = None,
        mistakes: Sequence[Mistake] = (),
    ) -> None:
        self.moves, self.chances, self.start, self.mistakes = moves, chances, start, mistakes
        self.cases, self.counts = zip(*cases, strict=True)
        self._displacements = np.array(list(moves.values()), float)

    @property
    def parameters(self) -> tuple[str, ...]:
        return argument_names(self.chances)[1:]

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        def walk(*case: object) -> Floats:
            moves, path = self._displacements, self._first_sites(case)
            while len(path) < _LONGEST and (chances := np.asarray(model(path, *case))[-1]).any():
                path = np.vstack([path, path[-1] + rng.choice(moves, p=chances)])
            return path if moves.shape[1] > 1 else path.ravel()

        return walk

    def probe(self, function: Function) -> Evidence:
        arrays = {}
        for k, case in enumerate(self.cases):
            paths = repeated(functools.partial(self._path, function, case), self.counts[k])
            arrays[f"{k} sites"] = np.concatenate(paths).ravel()
            arrays[f"{k} lengths"] = np.array([len(path) for path in paths])
        return Evidence(arrays)

    def judge(self, evidence: Evidence) -> Result:
        samples = [self._paths(evidence, k) for k in range(len(self.cases))]
        seeded = never_varies(samples)
        if seeded:  # however often it is called, it has made only one experiment
            samples = [paths[:1] for paths in samples]
        fault = self._first_fault(samples, self.chances)
        if fault is None:
            count = sum(len(path) - 1 for paths in samples for path in paths)
            return passed(
                f"Your paths start and stop where they should, and their {count} steps follow "
                "the rules, with the right probabilities.",
                seed_note(seeded),
            )
        at, diagnosis, observation = fault
        if mistake := first_mistake(self.mistakes, lambda m: not self._first_fault(samples, m)):
            return mistake.verdict(at)
        return failed(diagnosis, f"With {at} {observation}")

    def _first_sites(self, case: Case) -> Floats:
        return np.array(self.start(*case), float) if self.start else 0 * self._displacements[:1]

    def _path(self, function: Function, case: Case) -> Floats:
        path = as_numbers(self.call(function, case))
        width = self._displacements.shape[1]
        site = (width,) if width > 1 else ()
        if path.ndim and path.shape[1:] == site and 0 < len(path) <= _LONGEST:
            return path
        raise Unusable(
            Status.FAILED,
            "wrong-shape",
            f"With {self.settings(case)} your function returns "
            f"{f'an array of shape {path.shape}' if path.ndim else 'one number'}. It should "
            f"return the whole path: one {'row' if width > 1 else 'number'} for each position.",
        )

    def _paths(self, evidence: Evidence, k: int) -> list[Floats]:
        calls, width = self.counts[k], self._displacements.shape[1]
        lengths = evidence.vector(f"{k} lengths", 1, calls)
        if not np.all((lengths >= 1) & (lengths <= _LONGEST) & (lengths % 1 == 0)):
            raise BadEvidence("a path has an impossible length")
        sites = evidence.vector(f"{k} sites", int(lengths.sum()) * width)
        return np.split(sites.reshape(-1, width), np.cumsum(lengths[:-1], dtype=int))

    def _first_fault(self, samples: list[list[Floats]], rule: Function) -> tuple[str, ...] | None:
        """Return the arguments, a diagnosis and an observation, if the paths break `rule`."""
        p_values, faults = {}, {}
        for k, (case, paths) in enumerate(zip(self.cases, samples, strict=True)):
            at = self.settings(case)
            try:
                read = [self._steps(path, case, rule) for path in paths]
            except _IllegalPath as illegal:
                return at, *illegal.args
            taken, chances, previous, ahead = map(np.concatenate, zip(*read, strict=True))
            kind = np.unique(chances @ np.pi ** np.arange(len(self.moves)), return_inverse=True)[1]
            for name, history in (("chances", 0), ("memory", previous), ("balance", ahead)):
                # Steps share a context if they have the same chances and the same history.
                counts, due = _tally(taken, chances, kind * (len(self.moves) + 1) + history)
                p_values[f"{k}/{name}"] = _p_value(counts, chances[np.arange(taken.size), taken])
                faults[f"{k}/{name}"] = at, name, counts, due
        if not (rejected := significance.rejected(p_values)):
            return None
        at, name, counts, due = faults[min(rejected, key=lambda test: "chances" not in test)]
        if name != "chances":
            return at, "dependent", _DEPENDENT
        row, move = np.unravel_index(np.argmax((counts - due) / np.sqrt(due + 1)), due.shape)
        seen, right = (number(a[row, move] / counts[row].sum(), 2) for a in (counts, due))
        observation = (
            f"your walker chooses to {list(self.moves)[move]} with probability about {seen}, at "
            f"points where that should be {right}. Which line makes the choice?"
        )
        return at, "wrong-chances", observation

    def _steps(self, path: Floats, case: Case, rule: Function) -> tuple[NDArray[Any], ...]:
        """Give each step's move, its chances, and two labels that depend only on earlier steps."""
        moves, start = self._displacements, self._first_sites(case)
        if not np.array_equal(path[: len(start)], start):
            raise _IllegalPath(
                "wrong-start",
                f"your path does not begin with {', '.join(map(_site, start[:3]))}"
                f"{', …' if len(start) > 3 else ''}. Does it list positions, from the very start?",
            )
        first = len(start) - 1
        matches = (np.diff(path[first:], axis=0)[:, None] == moves).all(axis=2)
        chances = np.asarray(rule(path, *case), float)[first:]
        allowed = (matches * chances[:-1]).any(axis=1)
        if not allowed.all():
            k = int(np.argmin(allowed))
            if not chances[k].any():
                raise _IllegalPath(
                    "too-long",
                    f"your walk goes on after step {k}, at {_site(path[first + k])}, where it "
                    "should have ended. What stops your loop?",
                )
            raise _IllegalPath(
                "illegal-step",
                f"step {k + 1} goes from {_site(path[first + k])} to {_site(path[first + k + 1])}"
                ", which the rules do not allow. Is each position the last plus one allowed move?",
            )
        if chances[-1].any():
            raise _IllegalPath(
                "too-short",
                f"your walk ends after {len(matches)} steps, at {_site(path[-1])}, where it "
                "should go on. What stops your loop, and is the last position kept?",
            )
        taken, surplus = matches.argmax(axis=1), np.cumsum(matches[:, 0] - chances[:-1, 0])
        return taken, chances[:-1], np.append(0, taken + 1)[:-1], np.append(0, surplus > 0)[:-1]


def _tally(taken: Labels, chances: Floats, contexts: Labels) -> tuple[Floats, Floats]:
    """Count each move in each context, and say how many were due."""
    counts, due = np.zeros((2, contexts.max(initial=0) + 1, chances.shape[1]))
    np.add.at(counts, (contexts, taken), 1)
    np.add.at(due, contexts, chances)
    return counts, due


def _p_value(counts: Floats, chances_of_taken: Floats) -> float:
    """The forecaster adds ½ to every count, so its likelihood is a Dirichlet integral."""
    gammaln, prior = scipy.special.gammaln, counts.shape[1] / 2
    forecast = np.sum(gammaln(counts + 0.5) - gammaln(0.5))
    forecast -= np.sum(gammaln(counts.sum(axis=1) + prior) - gammaln(prior))
    return float(np.exp(min(0, np.log(chances_of_taken).sum() - forecast)))


def _site(position: Floats) -> str:
    text = ", ".join(map(number, position))
    return f"({text})" if position.size > 1 else text
