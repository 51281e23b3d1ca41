"""A generator of one's own, functions of its draws, and neutral selection."""

from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from labkit.arrays import Floats
from labkit.checks import (
    Exercise,
    Formula,
    Function,
    Mistake,
    Prediction,
    Property,
    Value,
    binomial_tests,
    law_tests,
    number,
)

from .derivations import first_steps
from .own_generator import (
    Generator,
    calls,
    is_plausible,
    require_counts,
    require_uniforms,
    results_of,
    single_draws,
)
from .problems import any_problem, practice_problem
from .strips import draw_strips
from .transformations import Transformation, uniform

_A, _C, _M = 1664525, 1013904223, 2**32
_STEPS = 6


class _Right:
    """The right generator. Each mistake below changes one thing about it."""

    def __init__(self, seed: int) -> None:
        self.state = seed

    def after(self, x: int) -> Any:
        return (_A * x + _C) % _M

    def __call__(self) -> Any:
        self.state = self.after(self.state)
        return self.state

    def uniform(self) -> Any:
        return self() / _M


class _Shared(_Right):
    last = 0

    def __init__(self, seed: int) -> None:
        _Shared.last = seed

    def __call__(self) -> Any:
        _Shared.last = self.after(_Shared.last)
        return _Shared.last


class _SeedFirst(_Right):
    def __call__(self) -> Any:
        before = self.state
        super().__call__()
        return before


class _Forgetful(_Right):
    def __call__(self) -> Any:
        return self.after(self.state)


def _but(**methods: Function) -> type:
    return type("Wrong", (_Right,), methods)


def _drive(lcg: Function, seed: int) -> dict[str, list[Any]]:
    """Finish with each generator before making the next, until the test of two at once."""
    generator = lcg(seed)
    assert callable(generator), (
        "Your generator cannot be called. Is `__call__` inside the class, and spelt with two "
        "underscores on each side?"
    )
    states = [generator() for _ in range(_STEPS)]
    generator = lcg(seed)
    uniforms = [generator.uniform() for _ in range(_STEPS)]
    generator = lcg(seed)
    mixed = [(generator.uniform(), generator())[1] for _ in range(_STEPS // 2)]
    generator, other = lcg(seed), lcg(seed // 2 + 7)
    beside = [(generator(), other())[0] for _ in range(_STEPS)]
    return {"states": states, "uniforms": uniforms, "mixed": mixed, "beside": beside}


def _is_the_lcg(seen: dict[str, list[Any]], seed: int) -> None:
    for key, method in (("states", "__call__"), ("uniforms", "uniform")):
        assert all(value is not None for value in seen[key]), (
            f"`{method}` returns None. Does it end in a `return`?"
        )
    states, right = list(seen["states"]), _drive(_Right, seed)["states"]
    # Python reads `2^32` as 34, and `x % 2^32` as 32 or 33.
    assert not all(state in range(34) for state in states) or not any(states), (
        "Your states are tiny. In Python `^` is not a power: how is 2³² written?"
    )
    assert states[0] != seed, "The first call returns the seed. Which comes first: step or return?"
    assert len(set(states)) > 1, (
        "Every call gives the same number. Is the new state kept on `self`?"
    )
    assert not all(0 <= state < 1 for state in states), (
        "Calling your generator gives a fraction. Which method should return the state itself, "
        "and which should divide it by m?"
    )
    for k, (yours, wanted) in enumerate(zip(states, right, strict=True), 1):
        question = (
            "Compare your a, c and m with the task's. Is the whole of ax + c reduced mod m, and "
            "just once for each call?"
            if k == 1
            else "The call before was right. Is the state that you keep the one that you return?"
        )
        assert yours == wanted, f"Call {k} returns {yours}, and not {wanted}. {question}"
    for k, (yours, wanted) in enumerate(zip(seen["uniforms"], right, strict=True), 1):
        question = (
            "Does it take exactly one step, and then divide by m itself?"
            if k == 1
            else "The call before was right. Does it leave the new whole-number state on `self`, "
            "or the fraction, or the old state?"
        )
        assert abs(yours * _M - wanted) < 1e-3, (
            f"The states are right, but call {k} of `uniform()` on a new generator gives {yours}, "
            f"and not {wanted / _M}. {question}"
        )
    assert list(seen["mixed"]) == right[1::2], (
        "Each method is right alone, but not when they take turns. Do they step the same state?"
    )
    assert list(seen["beside"]) == right, (
        "One generator is right alone, but a second one disturbs it. Is the state kept on `self`, "
        "or in a place that all generators share?"
    )


lcg = Exercise(
    "LCG",
    Property(
        _is_the_lcg,
        cases=[(1234,), (100,), (0,), (_M - 1,)],
        use=_drive,
        mistakes=[
            Mistake(
                "shared-state",
                _Shared,
                "One generator is right alone, but making or using a second one changes its "
                "numbers. Is the state kept on `self`, or in a global or class variable that all "
                "generators share?",
            ),
            Mistake(
                "seed-first",
                _SeedFirst,
                "Your first call returns the seed, and every later one is a step behind. Should "
                "a call return the state from before its step, or after?",
            ),
            Mistake(
                "state-not-kept",
                _Forgetful,
                "The first number is right, but every call gives it again. Where is the new "
                "state stored, ready for the next call?",
            ),
            Mistake(
                "seed-ignored",
                _but(__init__=lambda self, seed: _Right.__init__(self, 1234)),
                "Every seed gives the numbers of the seed 1234. Does `__init__` use its argument?",
            ),
            Mistake(
                "no-modulus",
                _but(after=lambda self, x: _A * x + _C),
                "Your states grow without limit. Is the whole of ax + c reduced mod m? Without "
                "brackets, Python applies `% m` to c alone.",
            ),
            Mistake(
                "no-step-in-uniform",
                _but(uniform=lambda self: self.state / _M),
                "Calling your generator is right, but `uniform()` gives the same number every "
                "time. Does it take a step?",
            ),
            Mistake(
                "whole-division",
                _but(uniform=lambda self: self() // _M),
                "`uniform()` always gives 0. What is the difference between `/` and `//`?",
            ),
            Mistake(
                "not-divided",
                _but(uniform=lambda self: self()),
                "`uniform()` returns the state itself. What brings that between 0 and 1?",
            ),
        ],
    ),
    hints=(
        "Follow the clock. What does your generator have to remember between calls?",
        "`__init__` stores the seed on `self`. `__call__` replaces it with the next state, and "
        "returns that. Python writes a power with `**`.",
        "Inside `uniform`, `self()` calls the generator, so you need not write the step again.",
    ),
)

uniform_mean = Exercise(
    "uniform_mean",
    Value(
        1 / 2,
        mistakes=[
            Mistake("area", 1.0, "That is the area under the density. What multiplies p(x)?"),
            Mistake("zero", 0.0, "Every value lies between 0 and 1. Can their mean be 0?"),
            Mistake("estimate", 0.49858, "That is a sample's mean. What does the integral give?"),
        ],
    ),
    hints=(
        "Where would the density balance?",
        "The mean is the integral of x p(x) over the range of X.",
        "Here p(x) is 1, and x runs from 0 to 1.",
    ),
)

uniform_variance = Exercise(
    "uniform_variance",
    Value(
        1 / 12,
        rtol=5e-4,
        mistakes=[
            Mistake("second-moment", 1 / 3, "That is the mean of X². What must be taken from it?"),
            Mistake("std", 12**-0.5, "That is the standard deviation. How is it related?"),
            Mistake("mean-squared", 1 / 4, "That is the square of the mean. What is E[X²]?"),
            Mistake(
                "mean-not-squared",
                1 / 3 - 1 / 2,
                "A variance cannot be negative. Do you subtract the mean, or its square?",
            ),
            *(
                Mistake("estimate", near, "That is close, but not exact. Can you give a fraction?")
                for near in (0.08327, 0.083, 0.08)
            ),
        ],
    ),
    hints=(
        "The variance is the mean of the square, less the square of the mean.",
        "E[X²] is the integral of x² p(x) over the range of X.",
        "Integrate x² from 0 to 1, and then use your mean.",
    ),
)


def _covariance(x: Floats, lag: int = 1) -> float:
    return float(np.mean((x[:-lag] - x.mean()) * (x[lag:] - x.mean())))


def _echoing(mean: float, echo: float) -> Floats:
    """Long, and with its ends at its mean, so that all the usual estimators agree."""
    noise = np.random.default_rng(4).uniform(-3, 3, 5001)
    x = noise[1:] + echo * noise[:-1]
    x[[0, -1]] = x[1:-1].mean()
    return np.asarray(x - x.mean() + mean)


lag_covariance = Exercise(
    "lag_covariance",
    Formula(
        lambda x: _covariance(x),
        cases=[(_echoing(2, 0.8),), (_echoing(-1.5, -0.6),)],
        noun="covariance",
        rtol=0.003,
        on_length="If you use `np.cov`, it gives a whole matrix: which entry is the covariance? "
        "If you multiply neighbours, do you then average the products?",
        mistakes=[
            Mistake(
                "mean-left-in",
                lambda x: np.mean(x[:-1] * x[1:]),
                "You return the average product of neighbours. Where does the mean come in?",
            ),
            Mistake(
                "mean-not-squared",
                lambda x: np.mean(x[:-1] * x[1:]) - x.mean(),
                "You subtract the mean from the average product. Multiply out the definition: "
                "what should be subtracted?",
            ),
            *(
                Mistake(
                    "mean-assumed",
                    model,
                    "Your function takes the mean to be ½, but the check's sequences have other "
                    "means. Can you estimate it from `x`?",
                )
                for model in (
                    lambda x: np.mean((x[:-1] - 0.5) * (x[1:] - 0.5)),
                    lambda x: np.mean(x[:-1] * x[1:]) - 0.25,
                )
            ),
            Mistake(
                "variance",
                np.var,
                "You return the variance, which pairs each value with itself. Which values "
                "should be paired? (If you use `np.cov`, which entry is it?)",
            ),
            Mistake(
                "correlation",
                lambda x: _covariance(x) / x.var(),
                "You return the correlation coefficient. Is a covariance divided by the variance?",
            ),
            Mistake(
                "sum-not-mean",
                lambda x: _covariance(x) * (x.size - 1),
                "You return the total of the products. Should the estimate grow with the sample?",
            ),
            Mistake(
                "one-pair",
                lambda x: 0.0,  # the first and last values of each case are at its mean
                "Your covariance is 0, as it is here if only the first or the last pair counts. "
                "Does your loop add with `+=`, and return only after its end? If you have no "
                "loop, do you multiply before you average?",
            ),
            Mistake(
                "lag-two",
                lambda x: _covariance(x, 2),
                "You pair values that are two steps apart. Which value comes next after x[t]?",
            ),
            Mistake(
                "half-the-pairs",
                lambda x: np.mean((x[::2] - x.mean()) * (x[1::2] - x.mean())),
                "You use only every other pair of neighbours. Is x[1] paired with x[2]?",
            ),
        ],
    ),
    hints=(
        "Replace each expectation in the definition by an average.",
        "Subtract the mean from every value, multiply each result by the next, and average.",
        "`x[:-1]` is all but the last value, and `x[1:]` is all but the first.",
    ),
)

_NOT_IN_Y = "Have you put x in terms of y, after differentiating?"

uniform_square_pdf = Exercise(
    "uniform_square_pdf",
    Formula(
        lambda y: 0.5 / np.sqrt(y),
        cases=[(np.r_[np.geomspace(1e-5, 0.04, 20), np.linspace(0.05, 0.999, 40)],)],
        over="y",
        noun="density",
        outside=(-0.5, 1.5, 4.0),
        mistakes=[
            Mistake(
                "two-branches",
                lambda y: 1 / np.sqrt(y),
                "The shape is right, but your density integrates to 2. Are both solutions of "
                "x² = y values that X can take? If you used only one, what is the slope of x²?",
            ),
            Mistake(
                "halved",
                lambda y: 0.25 / np.sqrt(y),
                "The shape is right, but your density integrates to ½. What is p(x) on (0, 1)?",
            ),
            Mistake(
                "jacobian-inverted",
                lambda y: 2 * np.sqrt(y),
                "Your density is highest where the parabola is steepest. Does the formula "
                "multiply by dy/dx, or divide by it?",
            ),
            Mistake(
                "y-for-x", lambda y: 0.5 / y, f"Your slope is 2y, but it should be 2x. {_NOT_IN_Y}"
            ),
            Mistake(
                "no-jacobian",
                np.ones_like,
                "Your density is flat, like that of X. What does squaring do to lengths?",
            ),
            Mistake("cdf", np.sqrt, "You return the cdf. How is the density obtained from it?"),
            Mistake(
                "normal-x",
                lambda y: np.exp(-y / 2) / np.sqrt(2 * np.pi * y),
                "That is the density for a normal X. What is the law of X in this task?",
            ),
            Mistake(
                "bracket",
                lambda y: np.sqrt(y) / 2,
                "Your density rises with y. Python reads `1 / 2 * z` as half of z: is the whole "
                "Jacobian in the denominator?",
            ),
        ],
    ),
    hints=(
        "Which values can X take, and so which solutions of x² = y count?",
        "Divide p(x) by the size of the slope at each solution that counts, and add up.",
        "The slope is 2x. Write that x in terms of y.",
    ),
)


def _logistic(y: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-y)))


def _logit_pdf(y: Floats) -> Floats:
    return _logistic(y) * _logistic(-y)


logit_steps = Exercise(
    "LogitSteps",
    first_steps(Transformation(uniform(0, 1), lambda x: np.log(x) - np.log(1 - x))),
    hints=(
        "What do the two logarithms do as x nears 0, and as it nears 1?",
        "Write the difference as one logarithm, and take the exponential of both sides.",
        "For the slope, differentiate each logarithm. The second needs the chain rule.",
    ),
    practice=True,
)

logit_pdf = Exercise(
    "logit_pdf",
    Formula(
        _logit_pdf,
        cases=[(np.linspace(-9, 9, 60),)],
        over="y",
        noun="density",
        mistakes=[
            Mistake(
                "cdf",
                _logistic,
                "Your curve rises from 0 to 1: it is x in terms of y, which here is the cdf. "
                "How do you get the density from it?",
            ),
            Mistake(
                "jacobian-inverted",
                lambda y: 1 / _logit_pdf(y),
                "Your density is highest where the logit is steepest. Does the formula multiply "
                "by dy/dx, or divide by it?",
            ),
            Mistake("y-for-x", lambda y: y * (1 - y), f"You have y where x should be. {_NOT_IN_Y}"),
            Mistake(
                "negative",
                lambda y: -_logit_pdf(y),
                "Your density is the right size, but negative. Did you take the slope's size?",
            ),
            Mistake(
                "two-branches",
                lambda y: 2 * _logit_pdf(y),
                "The shape is right, but your density integrates to 2. How many x give each y?",
            ),
            *(
                Mistake(
                    "chain-rule",
                    lambda y, sign=sign: sign(_logit_pdf(y) / (1 - 2 * _logistic(y))),
                    "Your density blows up at y = 0, as if the logit were flat there. What sign "
                    "does the chain rule give to the derivative of −ln(1 − x)?",
                )
                for sign in (np.abs, np.positive)
            ),
            Mistake(
                "square-misplaced",
                lambda y: np.exp(y) / (1 + np.exp(2 * y)),
                "Your peak is twice as high as it should be. Is the whole bracket squared, or "
                "only the exponential in it?",
            ),
        ],
    ),
    hints=(
        "The logit always rises, so there is one branch. You need its slope, and its inverse.",
        "Differentiate each logarithm, and put the two terms over one denominator. Then "
        "substitute for x.",
        "Taking exponentials gives exp(y) = x/(1 − x). Solve that for x.",
    ),
)

# The other editions ask for these too, but a function's name belongs to one notebook.
_inverse_cdf = import_module(".03_inverse_cdf", __package__)
waiting_cdf = replace(_inverse_cdf.exponential_cdf, name="waiting_cdf")
waiting_inverse_cdf = replace(_inverse_cdf.exponential_inverse_cdf, name="waiting_inverse_cdf")


def _is_exponential(made: dict[str, Any], mean: float) -> None:
    draws = single_draws(made)

    def has_mean(scale: float) -> bool:
        return is_plausible(law_tests(draws, lambda y: -np.expm1(-np.maximum(y, 0) / scale)))

    is_possible = np.all(np.isfinite(draws) & (draws >= 0))
    if not is_possible or not has_mean(mean):
        require_uniforms(made)
        assert is_possible, (
            f"One of your waits is {number(draws.min())}. What is the sign of the logarithm of a "
            "number below 1, and does `waiting_inverse_cdf` pass its check?"
        )
        assert not has_mean(1 / mean), _RATE
        assert not has_mean(1), _MEAN_IGNORED
        raise AssertionError(
            f"Your draws do not have the exponential law with this mean: they average "
            f"{number(draws.mean(), 3)}, and the largest is {number(draws.max(), 3)}. Is each "
            "one uniform number, put through the inverse cdf?"
        )


_RATE = "Your draws are exponential, but `mean` acts as a rate. Should it multiply, or divide?"
_MEAN_IGNORED = "Your draws are exponential, but always with mean 1. Is `mean` passed on?"

waiting_time = Exercise(
    "waiting_time",
    Property(
        _is_exponential,
        cases=[(2.5,), (0.3,)],
        use=lambda answer, mean: calls(answer, 10_000, mean),
        mistakes=[
            Mistake("rate-for-scale", lambda g, mean: -np.log(1 - g.uniform()) / mean, _RATE),
            Mistake("mean-ignored", lambda g, mean: -np.log(1 - g.uniform()), _MEAN_IGNORED),
            Mistake(
                "cdf-for-inverse",
                lambda g, mean: 1 - np.exp(-g.uniform() / mean),
                "Your draws are uniforms put through the cdf, and never exceed 1. In which "
                "direction does the method use the cdf?",
            ),
            Mistake(
                "density-for-draws",
                lambda g, mean: np.exp(-g.uniform() / mean) / mean,
                "Your values are heights of the density. A density says how often values occur: "
                "which function turns a uniform into such a value?",
            ),
        ],
    ),
    hints=(
        "You have already written the hard part, just above.",
        "Draw one uniform number, and put it through the inverse cdf.",
        "`generator.uniform()` gives the uniform number. Remember to pass `mean` on.",
    ),
)

_REVERSED = "Your ones come with probability 1 − p. How likely is a uniform number to exceed p?"


def _is_bernoulli(made: dict[str, Any], p: float) -> None:
    draws = single_draws(made, is_random=0 < p < 1)
    require_counts(draws, 1, "Do you return the result of the toss?")
    _require_binomial(draws, 1, p, "Which of the uniform numbers does your code turn into a 1?")


def _is_binomial(made: dict[str, Any], n: int, p: float) -> None:
    draws = single_draws(made, is_random=0 < p < 1)
    require_counts(draws, n, "Do you return the number of ones in n trials?")
    if not _fits(draws, n, p):
        require_uniforms(made)
    assert not 0 < p < 1 or n == 1 or not np.isin(draws, [0, n]).all(), (
        "Every draw is 0 or n, as if all the trials came out alike. Does each trial get a "
        "uniform number of its own?"
    )
    _require_binomial(draws, n, p, "Are there n trials, each with a chance p of adding 1?")


def _fits(draws: Floats, n: int, p: float) -> bool:
    if not 0 < p < 1 or n == 0:
        return bool(np.all(draws == n * p))
    return not draws.size or is_plausible(binomial_tests(draws, n, p))


def _require_binomial(draws: Floats, n: int, p: float, question: str) -> None:
    if not _fits(draws, n, p):
        assert not _fits(draws, n, 1 - p), _REVERSED
        assert n == 1 or not _fits(draws, n - 1, p), _ONE_SHORT
        raise AssertionError(
            f"Your draws have mean {number(draws.mean(), 3)} and variance "
            f"{number(draws.var(), 3)}, and do not follow the law, for which those are "
            f"{number(n * p, 3)} and {number(n * p * (1 - p), 3)}. {question}"
        )


def _ones(generator: Generator, n: int, p: float) -> int:
    return sum(generator.uniform() < p for _ in range(n))


_ONE_SHORT = "Your draws count the ones in only n − 1 trials. How many times does your loop run?"

bernoulli = Exercise(
    "bernoulli",
    Property(
        _is_bernoulli,
        cases=[(0.3,), (0.85,), (0.015,), (0.0,), (1.0,)],
        use=lambda answer, p: calls(answer, 20_000 if 0 < p < 1 else 500, p),
        mistakes=[
            Mistake("reversed", lambda g, p: int(g.uniform() > p), _REVERSED),
            Mistake(
                "state-for-uniform",
                lambda g, p: int(g() < p),
                "Your draws are all 0. Calling the generator gives its state, a huge whole "
                "number: which method gives a number between 0 and 1?",
            ),
            *(
                Mistake("p-ignored", model, "Your coin is always fair. Where should `p` come in?")
                for model in (
                    lambda g, p: int(g.uniform() < 0.5),
                    lambda g, p: round(g.uniform()),
                )
            ),
        ],
    ),
    hints=(
        "Find an event about one uniform number that has probability p.",
        "The chance that a uniform number lands in a stretch of (0, 1) is that stretch's length.",
        "Compare `generator.uniform()` with p. `int` turns True into 1 and False into 0.",
    ),
)

binomial = Exercise(
    "binomial",
    Property(
        _is_binomial,
        cases=[(6, 0.3), (1, 0.8), (25, 0.65), (200, 0.02), (7, 0.0), (7, 1.0)],
        use=lambda answer, n, p: calls(answer, 40_000 // (n + 4) if 0 < p < 1 else 50, n, p),
        mistakes=[
            Mistake("reversed", lambda g, n, p: n - _ones(g, n, p), _REVERSED),
            Mistake("one-short", lambda g, n, p: _ones(g, n - 1, p), _ONE_SHORT),
            Mistake(
                "one-over",
                lambda g, n, p: _ones(g, n + 1, p),
                "Your draws count the ones in n + 1 trials. How many times does your loop run?",
            ),
            Mistake(
                "one-trial",
                lambda g, n, p: _ones(g, 1, p),
                "Your function returns after its first trial. Is the `return` inside the loop?",
            ),
            Mistake(
                "share-for-count",
                lambda g, n, p: _ones(g, n, p) / n,
                "You return the share of the trials that gave 1. What does a binomial count?",
            ),
        ],
    ),
    hints=(
        "A binomial variable is a sum of simpler ones, which you can already draw.",
        "Make n Bernoulli draws, all from the same generator, and add them up.",
        "Start a total at 0, and loop over `range(n)`.",
    ),
)


def _is_neutral(made: dict[str, Any], size: int, start: int, generations: int) -> None:
    runs = results_of(made, is_random=0 < start < size and generations > 0)
    assert runs.shape[1] == generations + 1, (
        f"The length of your result is {runs.shape[1]}, and should be {generations + 1}. Does it "
        "hold `start`, and then one count of A for every generation, even after a gene has won?"
    )
    require_counts(runs.ravel(), size, "Is each the number, and not the share, that carry A?")
    assert np.all(runs[:, 0] == start), "Your first count is not `start`. What is generation 0?"
    # Given one generation's counts, the next one's are independent and exactly binomial.
    for t in range(min(generations, 4)):
        for last in np.unique(runs[:, t]):
            _require_step(runs[runs[:, t] == last, t + 1], size, int(last), start)
    before, after = runs[:, :-1], runs[:, 1:]
    is_over = np.isin(before, [0, size])
    assert np.all(after[is_over] == before[is_over]), (
        "A gene that has died out comes back. What is a child's chance of A, if no parent has it?"
    )


def _require_step(counts: Floats, size: int, last: int, start: int) -> None:
    if not _fits(counts, size, last / size):
        assert not _fits(counts, size, 1 - last / size), _OTHER_GENE
        assert not _fits(counts, size, start / size), (
            f"After a count of {last}, your next count is drawn as if from {start}, an earlier "
            "one. Is the probability worked out inside your loop, and from the latest count? If "
            "you find that by an index such as `t - 1`, where does `t` start?"
        )
        raise AssertionError(
            f"After a count of {last}, your next count has mean {number(counts.mean(), 3)} and "
            f"variance {number(counts.var(), 3)}, where the model gives {last} and "
            f"{number(last * (1 - last / size), 3)}. How many children are there, and what is "
            "each one's chance of A? Does `binomial` pass its own check?"
        )


def _breeding(step: Function) -> Function:
    """Make a simulation in which the next count is `step(generator, size, start, last)`."""

    def simulate(generator: Generator, size: int, start: int, generations: int) -> list[int]:
        counts = [start]
        for _ in range(generations):
            counts.append(step(generator, size, start, counts[-1]))
        return counts

    return simulate


_neutral = _breeding(lambda g, size, start, last: _ones(g, size, last / size))
_OTHER_GENE = (
    "A common gene becomes rare in one generation, and a rare one common. Is a child's chance of "
    "A the share of parents with A, or with B? Does `binomial` pass its own check?"
)

neutral_selection = Exercise(
    "neutral_selection",
    Property(
        _is_neutral,
        cases=[(8, 3, 4), (15, 11, 2), (6, 3, 60), (200, 100, 30), (5, 0, 3), (5, 5, 3)],
        use=lambda answer, size, start, generations: calls(
            answer,
            40_000 // (size * generations) if 0 < start < size else 5,
            size,
            start,
            generations,
        ),
        mistakes=[
            Mistake(
                "share-not-updated",
                _breeding(lambda g, size, start, last: _ones(g, size, start / size)),
                "Every generation is drawn from the starting share, so the count never drifts "
                "away. Is the probability worked out again, from the latest count, in your loop?",
            ),
            Mistake(
                "start-left-out",
                lambda *given: _neutral(*given)[1:],
                "Your counts begin at generation 1. What should come first?",
            ),
            Mistake(
                "last-only",
                lambda *given: _neutral(*given)[-1],
                "You return only the last count. Can you keep a list of them all?",
            ),
            Mistake(
                "count-for-share",
                _breeding(lambda g, size, start, last: _ones(g, size, last)),
                "Gene A takes over at once. Is the p that you give to `binomial` a probability, "
                "or a count?",
            ),
            Mistake(
                "whole-division",
                _breeding(lambda g, size, start, last: _ones(g, size, last // size)),
                "Gene A dies out at once. What is the difference between `/` and `//`?",
            ),
            Mistake(
                "only-carriers-breed",
                _breeding(lambda g, size, start, last: _ones(g, last, last / size)),
                "The count of A never rises. How many children does each generation have?",
            ),
        ],
    ),
    hints=(
        "Each generation needs one binomial draw. What are its n and p?",
        "Keep a list that begins with `start`. In a loop, work out p from its last entry, draw "
        "the next count, and append it.",
        "`counts[-1]` is the last entry of a list. Dividing it by `size` gives the share with A.",
    ),
)

EXERCISES = [
    lcg,
    uniform_mean,
    uniform_variance,
    lag_covariance,
    uniform_square_pdf,
    logit_steps,
    logit_pdf,
    waiting_cdf,
    waiting_inverse_cdf,
    waiting_time,
    bernoulli,
    binomial,
    neutral_selection,
    any_problem("Working"),
]

PROVIDED = {"draw_strips": draw_strips, "practice_problem": practice_problem}

PREDICTIONS = [
    Prediction(
        "numbers_shared_with_a_neighbour",
        "The same on both computers",
        "All five, and every later one too. Nothing goes into the calculation but the seed.",
        choices=("none", "only the first", "all five"),
        answer="all five",
    ),
    Prediction(
        "error_with_more_draws",
        "Times smaller",
        "About 10. An average of N independent terms has 1/N of the variance of one, so its "
        "typical error falls as 1/√N.",
        answer=(8, 12),
    ),
    Prediction(
        "dots_with_no_covariance",
        "They must fill it evenly",
        "No. At lag 1 the rival's dots lie on two straight lines, and yet its covariance is zero "
        "to within sampling error.",
        choices=("yes", "no"),
        answer="no",
    ),
    Prediction(
        "fullest_strip",
        "It catches most where the graph is",
        "Where the graph is flat, a wide strip of x lands in the strip of y. Where it is steep, "
        "only a sliver does.",
        choices=("steep", "flat", "highest"),
        answer="flat",
    ),
    Prediction(
        "squares_below_a_quarter",
        "The share below 1/4",
        "Half, because a square is below 1/4 whenever X is below 1/2.",
        choices=("a sixteenth", "a quarter", "half"),
        answer="half",
    ),
    Prediction(
        "shape_of_the_logit",
        "The histogram will be",
        "A bell. Where the logit is steep, it spreads a little probability over a long stretch "
        "of y, so the density is low in both tails.",
        choices=("flat", "a bell", "a U"),
        answer="a bell",
    ),
    Prediction(
        "waits_when_mean_doubles",
        "Each sample",
        "Each sample doubles. The seed fixes the heights, and the cdf is stretched sideways.",
        choices=("halves", "doubles", "changes unpredictably"),
        answer="doubles",
    ),
    Prediction(
        "widest_binomial",
        "Most spread out at p =",
        "At p = 1/2, where the variance is 5. Near 0 or 1 almost every toss comes out alike.",
        answer=(0.45, 0.55),
    ),
    Prediction(
        "count_after_many_generations",
        "The count will usually be",
        "At 0 or 200. Most populations have lost one of the genes by then, although a few are "
        "still undecided.",
        choices=("close to 100", "anywhere, about equally", "at 0 or 200"),
        answer="at 0 or 200",
    ),
    Prediction(
        "wins_from_a_fifth",
        "Percentage of runs",
        "In the long run, 20%. Among only 100 runs, the number of wins has a standard deviation "
        "of 4.",
        answer=(17, 23),
    ),
]
