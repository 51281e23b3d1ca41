"""The judge of a function that returns n successive states of a Markov chain on the line."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labkit.arrays import Floats
from labkit.checks.calls import call_for_numbers
from labkit.checks.effort import FEWEST
from labkit.checks.evidence import Evidence
from labkit.checks.exercise import Case, Function, Mistake
from labkit.checks.judges import significance
from labkit.checks.judges.base import argument_names, sole_mistake
from labkit.checks.judges.repeats import seed_note
from labkit.checks.judges.sampling import SamplingJudge
from labkit.checks.pictures import Picture
from labkit.checks.verdict import Result, failed, passed
from labkit.checks.wording import number

Mask = NDArray[np.bool_]

# A 25% error in the length of the steps is caught 99 times in 100 by a chain of ENOUGH.
ENOUGH, LONGEST = 6000, 60_000
_FEW = 10_000
OPENINGS = 300
_COMPARED = 15_000
_TILTS = np.outer([-1, 1], 0.02 * 2.0 ** np.arange(9)).ravel()


@dataclass(frozen=True)
class Tally:
    """How often an event happened at some steps of a chain, and how often it was due."""

    steps: int
    seen: int
    due: float

    def p_value(self) -> float:
        """Bound the chance of so large a gap, though each step's chance depends on the past.

        For any tilt t, the product over the steps of exp(t × event) / (1 + chance × (eᵗ − 1)) is
        a martingale of mean 1. Using the average chance at every step can only make it smaller.
        So its mean over the tilts reaches 1/p with probability at most p (Markov's inequality).
        """
        chance = self.due / max(self.steps, 1)
        logs = _TILTS * self.seen - self.steps * np.log1p(chance * np.expm1(_TILTS))
        return float(np.exp(min(0, np.log(_TILTS.size) - np.logaddexp.reduce(logs))))


@dataclass(frozen=True)
class Chain(SamplingJudge):
    """Test each step of `function(n, *case)`, which begins at `start(*case)`, given the last.

    `transition(x, y, *case)` returns the chance of staying at x, and the cdf at y of a move from
    x. The chance is NaN at a state so remote that a right chain never gets there. A mistake's
    model, `model(rng, states, *case)`, takes one wrong step from each of the states.

    False alarms: the states are dependent, but given the past each step has a known law. So every
    test counts an event of known chance, at steps that are picked by the past alone; see `Tally`.
    Nothing is assumed about burn-in, or about how quickly the chain mixes.
    """

    transition: Function
    start: Function
    cases: Sequence[Case]
    mistakes: Sequence[Mistake] = ()

    @functools.cached_property
    def parameters(self) -> tuple[str, ...]:
        return ("n", *argument_names(self.transition)[2:])

    def enact(self, model: Function, rng: np.random.Generator) -> Function:
        def chain(n: int, *case: object) -> Floats:
            states = [np.array([self.start(*case)], float)]
            while len(states) < n:
                states.append(model(rng, states[-1], *case))
            return np.concatenate(states)

        return chain

    def probe(self, function: Function) -> Evidence:
        self._draw(function, 50, self.cases[0])
        # A long chain shows its first step only once, and that step has mistakes of its own.
        openings = {
            f"{k} openings": np.ravel([self._draw(function, 2, case) for _ in range(OPENINGS)])
            for k, case in enumerate(self.cases)
        }
        flags = self._flag_seed(function, 200)
        chains = self._long_samples(function, lambda: [ENOUGH] * len(self.cases), LONGEST)
        return Evidence(openings | chains, flags)

    def p_values(self, evidence: Evidence) -> dict[str, float]:
        """Return every test of the check, as `case/event/steps`."""
        return {name: tally.p_value() for name, tally in self._tallies(evidence).items()}

    def judge(self, evidence: Evidence) -> Result:
        chains = self._chains(evidence)
        for k, (case, states) in enumerate(zip(self.cases, chains, strict=True)):
            if not np.isfinite(states).all():
                return failed(
                    "not-finite",
                    f"With {self.settings(case)} some of your states are NaN or infinite. "
                    "Is every entry of the result filled in with a state?",
                )
            starts = np.append(states[0], self._openings(evidence, k)[0])
            if (astray := starts[~np.isclose(starts, self.start(*case))]).size:
                return failed(
                    "wrong-start",
                    f"With {self.settings(case)} your chain begins at {number(astray[0])}. "
                    "What should be recorded before any move is proposed?",
                )
        near = [self._until_remote(*pair) for pair in zip(chains, self.cases, strict=True)]
        if (fault := self._first_fault(evidence, near)) is not None:
            return self._diagnose(near, *fault)
        notes = seed_note("seeded" in evidence.flags)
        if chains[0].size < _FEW:
            notes["slow"] = (
                "your function is slow, so the chains were short and a small error could hide. "
                "Can NumPy draw all the random numbers before the loop begins?"
            )
        return passed(
            f"Chains of at least {min(map(len, chains))} states, at {len(chains)} settings of the "
            "arguments, start where they should, stay put as often as they should, and make the "
            "right moves.",
            notes,
        )

    def _draw(self, function: Function, n: int, case: Case) -> Floats:
        question = "Is there one state for every step, moved or not, with the start among them?"
        return call_for_numbers(function, self.parameters, (n, *case), n, question)

    def _chains(self, evidence: Evidence) -> list[Floats]:
        return [evidence.vector(str(k), FEWEST, LONGEST) for k in range(len(self.cases))]

    def _openings(self, evidence: Evidence, k: int) -> Floats:
        """Return a row of first states and a row of second states."""
        pairs = evidence.vector(f"{k} openings", 2 * OPENINGS).reshape(-1, 2)
        # However often a seeded function is called, it has made only one experiment.
        return pairs[: 1 if "seeded" in evidence.flags else None].T

    def _until_remote(self, states: Floats, case: Case) -> Floats:
        remote = np.isnan(self.transition(states, states, *case)[0])
        return states[: np.argmax(remote) + 1] if remote.any() else states

    def _tallies(self, evidence: Evidence) -> dict[str, Tally]:
        tallies = {}
        for k, (case, states) in enumerate(zip(self.cases, self._chains(evidence), strict=True)):
            for name, tally in _tally(states, *self.transition(states[:-1], states[1:], *case)):
                tallies[f"{k}/{name}"] = tally
            x, y = self._openings(evidence, k)
            stay = self.transition(x, y, *case)[0]
            tallies[f"{k}/stay/first"] = Tally(x.size, int(np.sum(x == y)), float(stay.sum()))
        return tallies

    def _first_fault(self, evidence: Evidence, near: list[Floats]) -> tuple[int, str, str] | None:
        """Return the number of a case, a diagnosis and an observation, if any chain is wrong."""
        for k, (states, part) in enumerate(zip(self._chains(evidence), near, strict=True)):
            if part.size < states.size:
                observation = (
                    f"your chain wanders off to {number(part[-1], 3)}, where the density is next "
                    "to nothing. What should turn it back?"
                )
                return k, "runs-away", observation
        tallies = self._tallies(evidence)
        rejected = significance.rejected({name: each.p_value() for name, each in tallies.items()})
        if not rejected:
            return None
        name = min(rejected, key=lambda test: (not test.endswith("/all"), test.endswith("/first")))
        case, event, steps = name.split("/")
        return int(case), *_describe(event, steps, tallies[name])

    def _diagnose(self, chains: list[Floats], k: int, diagnosis: str, observation: str) -> Result:
        at, shown = self.settings(self.cases[k]), chains[k][:300]
        picture = Picture("Your first states", "step number", np.arange(shown.size * 1.0), shown)
        pairs = list(zip(chains, self.cases, strict=True))
        matches = [m for m in self.mistakes if all(_fits(m.model, *pair) for pair in pairs)]
        if mistake := sole_mistake(matches):
            return mistake.verdict(at, picture)
        return failed(diagnosis, f"With {at} {observation}", picture)


def _tally(states: Floats, stay: Floats, cdf: Floats) -> list[tuple[str, Tally]]:
    """Count several events, over all the steps and over those with a certain kind of past."""
    jumps = np.diff(states)
    moved, previous = jumps != 0, np.append(np.nan, jumps[:-1])
    high = states[:-1] > np.cumsum(states[:-1]) / np.arange(1, states.size)
    every = np.ones_like(moved)
    pasts = {"all": every, "high": high, "low": ~high}
    pasts |= {"after a stay": previous == 0, "after up": previous > 0, "after down": previous < 0}
    events: dict[str, tuple[Mask, Mask, Floats]] = {"stay": (every, ~moved, stay)}
    for share in (0.5, 0.15, 0.01, 0.001):
        events[f"far {share}"] = moved, np.abs(2 * cdf - 1) > 1 - share, np.full(cdf.size, share)
    events["up"] = moved, cdf > 0.5, np.full(cdf.size, 0.5)
    tallies = []
    for event, (among, happened, chance) in events.items():
        for name, past in pasts.items():
            steps = among & past
            seen, due = int(np.sum(happened & steps)), float(np.sum(chance * steps))
            tallies.append((f"{event}/{name}", Tally(int(steps.sum()), seen, due)))
    return tallies


def _describe(event: str, steps: str, tally: Tally) -> tuple[str, str]:
    if steps == "first":
        return "wrong-first-step", (
            f"your first step stays put {tally.seen} times in {tally.steps}, where about "
            f"{tally.due:.0f} are due. Later steps look right. What is set up before the loop?"
        )
    if steps.startswith("after"):
        return "dependent", (
            "your chain is right on average, but its last step helps to predict the next in a "
            "way that it should not. Does each step use fresh random numbers?"
        )
    if steps != "all":
        return "wrong-moves", (
            "your chain is right on average, but not at its high states and its low states "
            "taken apart. Does each step start from the current state, and use its density?"
        )
    if event == "stay":
        seen, due = (number(100 * count / tally.steps, 3) for count in (tally.seen, tally.due))
        return "wrong-acceptance", (
            f"your chain stays put at {seen}% of its steps, where from the same states it should "
            f"at {due}%. How is a move proposed, and what decides whether it is made?"
        )
    ways = ("downwards", "upwards") if event == "up" else ("a short way", "a long way")
    return "wrong-moves", (
        f"your chain too often moves {ways[tally.seen > tally.due]}. From which distribution is "
        "a proposal drawn, and around which point?"
    )


def _fits(model: Function, states: Floats, case: Case) -> bool:
    """Compare the student's jumps with the model's from the same states, up and outwards."""
    states = states[:_COMPARED]
    before = states[:-1]
    jumps, modelled = np.diff(states), model(np.random.default_rng(0), before, *case) - before
    outwards = np.where(before < np.median(before), -1, 1)
    return jumps.size < 20 or all(
        significance.resembles(way * jumps, way * modelled) for way in (1, outwards)
    )
