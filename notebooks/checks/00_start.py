"""The practice exercise."""

import numpy as np

from labkit.checks import Exercise, Formula, Mistake, Prediction

from .normal import phi

EXERCISES = [
    Exercise(
        "normal_pdf",
        Formula(
            phi,
            cases=[(np.linspace(-5, 5, 100),)],
            over="x",
            noun="density",
            mistakes=[
                Mistake(
                    "no-constant",
                    lambda x: np.exp(-(x**2) / 2),
                    "The shape is right, but your density integrates to 2.51. What must every "
                    "density integrate to, and what could you divide by to make it so?",
                ),
                Mistake(
                    "no-root",
                    lambda x: np.exp(-(x**2) / 2) / (2 * np.pi),
                    "The shape is right, but your density integrates to 0.399. Compare your "
                    "constant with the handout's: is all of it there?",
                ),
                Mistake(
                    "no-half",
                    lambda x: phi(np.sqrt(2) * x),
                    "Your curve has the right height at x = 0, but is too narrow. Is everything "
                    "in the exponent there?",
                ),
            ],
        ),
        hints=(
            "A density has a shape, and a constant that makes its total area 1.",
            "The standard normal is the general normal density with mean 0 and variance 1.",
            "Write the shape with `np.exp`, then the constant with `np.sqrt` and `np.pi`.",
        ),
    )
]

PREDICTIONS = [
    Prediction(
        "samples_to_match_curve",
        "The number of samples needed is",
        "With 30 bins, the middle of the worst bar is typically out by an eighth of the peak's "
        "height at 1000 samples, by 4% of it at 10,000, and by 1.4% at 100,000. Even then you "
        "can see the steps. Only narrower bins shrink those, and they need more samples still.",
        choices=("a few hundred", "about a thousand", "ten thousand or more"),
        answer="ten thousand or more",
    ),
]
