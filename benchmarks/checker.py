"""Measure the checker: false alarms, power, mutants caught and time.

Run from the checkout: python -m benchmarks.checker {false-alarms,power,slow-power,mutants,answers}
Its timings are a part of `python -m benchmarks`.
"""

import argparse
import re
import time
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.timing import heading, row
from labkit import check
from labkit.checks import Chain, Sampler, Vectors, effort
from labkit.checks.effort import SIZES
from labkit.checks.evidence import Evidence
from labkit.checks.examination import judge, probe
from labkit.checks.judges import significance
from tests.checks.mutants import build, master_functions, mutants_of, same_mathematics
from tests.checks.right_answers import RIGHT
from tests.checks.solutions import CALLS, define
from tests.checks.wrong_answers import FAILED
from tests.masters import EXERCISES, MASTERS, definitions

SAMPLERS = ("sample_exponential", "sample_exponential_mixture", "sample_gamma_mixture")


def simulate(name, runs, seed, scale=1.0):
    """Yield the p-values of full-size checks of NumPy's own sampler, with its draws scaled."""
    examiner, right = EXERCISES[name].judge, define(name)
    right.__globals__["rng"] = np.random.default_rng([seed, list(CALLS).index(name)])
    for _ in range(runs):
        if name in SAMPLERS:
            samples = [right(SIZES[0], *case) for case in examiner.cases]
        else:
            counted = zip(examiner.cases, examiner.counts, strict=True)
            samples = [[right(*case) for _ in range(k)] for case, k in counted]
        arrays = {str(k): scale * np.asarray(sample) for k, sample in enumerate(samples)}
        yield examiner.p_values(Evidence(arrays))


def false_alarms(runs):
    """Show that p-values are uniform (or larger), which is what the union bound assumes."""
    levels = (0.5, 0.1, 0.01, 0.001, 0.0001)
    print(f"exercise, tests, alarms in {runs}, share of p-values below {levels}, tests not uniform")
    for name in (*SAMPLERS, "mean_squared_error"):
        rows = list(simulate(name, runs, seed=0))
        table = np.array([list(row.values()) for row in rows])
        alarms = sum(bool(significance.rejected(row)) for row in rows)
        shares = " ".join(f"{np.mean(table < level):.5f}" for level in levels)
        fits = stats.kstest(table, "uniform", axis=0).pvalue
        uneven = [test for test, p in zip(rows[0], fits, strict=True) if p < 0.01 / len(fits)]
        print(f"{name:28}{table.shape[1]:4}{alarms:3}  {shares}  {uneven}", flush=True)


def power(runs):
    scales = (1.01, 0.98, 1.02, 0.95, 1.05)
    print(f"Caught in {runs} checks, with every draw multiplied by {scales}")
    for name in SAMPLERS:
        caught = [
            sum(bool(significance.rejected(row)) for row in simulate(name, runs, seed, scale))
            for seed, scale in enumerate(scales, start=1)
        ]
        print(f"{name:28}", *(f"{count:5}" for count in caught), flush=True)


def slow_power(runs):
    """Give every sampler only the fewest draws that a slow one can get."""
    effort.LINES_A_CASE, effort._LINES_IF_NEEDED = -1, -1
    print(
        f"Draws, and checks that failed out of {runs}, with every draw multiplied by 0.8 and 1.25"
    )
    for name, exercise in EXERCISES.items():
        if not isinstance(exercise.judge, Sampler | Vectors | Chain):
            continue
        home = next(n for n in MASTERS if exercise in EXERCISES.of(n))
        right, caught = getattr(definitions(home), name), []
        for scale in (0.8, 1.25):

            def wrong(*given, right=right, scale=scale, judge=exercise.judge):
                if isinstance(judge, Chain):  # here it is the steps that have a scale
                    return right(*given[:-1], scale * given[-1])
                return scale * right(*given)

            found = [probe(exercise, wrong, seed) for seed in range(runs)]
            caught.append(sum(not judge(exercise, evidence) for evidence in found))
        draws = max(array.size for array in found[0].arrays.values())
        print(f"{name:28}{draws:7}", *(f"{count:5}" for count in caught), flush=True)


def mutants(_):
    """Judge each mutant, and print each kind of message once."""
    masters, totals, kinds = master_functions(), Counter(), set()
    for name in CALLS:
        exercise, original = EXERCISES[name], build(masters[name])
        named = {mistake.name for mistake in exercise.judge.mistakes}
        for change, definition in mutants_of(masters[name]):
            mutant = build(definition)
            result = check(mutant, name)
            same = same_mathematics(name, exercise.judge.parameters, original, mutant)
            totals["equivalent" if same else "wrong", result.status.value] += 1
            totals["wrong", "named"] += not same and result.diagnosis in named
            totals["wrong", "pointed at"] += not same and "\nLine " in result.message
            if same != bool(result):
                print(f"MISJUDGED {name}: {change}: {result.message}", flush=True)
            for line in result.message.splitlines():
                kind = re.sub(r"^    .*|^Line .*|`.*?`|\[.*?\]|\S+ = |[\d.,e−+ ]+", "", line)
                if kind not in kinds:
                    kinds.add(kind)
                    print(f"{name}: {line}", flush=True)
    for (kind, status), count in sorted(totals.items()):
        print(f"{kind:12}{status:12}{count:5}")


def answers(_):
    """Print the message for each wrong answer beside its cause, for a reader to compare."""
    totals = Counter()
    for answer in tomllib.loads(Path(__file__).with_name("answers.toml").read_text("utf-8"))[
        "answers"
    ]:
        name = answer["exercise"]
        result = check(define(name, answer["source"]), name)
        state = "passed with a note" if result and result.diagnosis else result.status.value
        totals[f"set {answer['set']}, {'right' if answer['right'] else 'wrong'}, {state}"] += 1
        if not (answer["right"] and result):
            print(f"{name}: {answer['cause']}\n{result}\n", flush=True)
    print(*(f"{kind}: {count}" for kind, count in sorted(totals.items())), sep="\n")


def main():
    """Show the CPU time of one check, once its imports are loaded."""

    def seconds(name, answer):
        function = define(name, answer)
        start = time.process_time()
        check(function, name)
        return time.process_time() - start

    groups = {
        "Right and vectorised": [(name, None) for name in CALLS],
        "Wrong": [(name, answer) for name, pairs in FAILED.items() for _, answer in pairs],
        "Right in every style, slow loops included": [entry[:2] for entry in RIGHT],
    }
    heading("Answers", "Median (s)", "Longest (s)")
    for group, answers in groups.items():
        times = sorted(seconds(*answer) for answer in answers)
        row(group, f"{times[len(times) // 2]:.3f}", f"{times[-1]:.2f}")


if __name__ == "__main__":
    measures = {
        "false-alarms": false_alarms,
        "power": power,
        "slow-power": slow_power,
        "mutants": mutants,
        "answers": answers,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("--runs", type=int, default=200, help="checks to simulate for each figure")
    options = parser.parse_args()
    measures[options.measure](options.runs)
