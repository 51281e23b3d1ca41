"""Notebook 02 in the states that students leave it in, and what square_pdf should then get."""

import copy
import random

from labkit.introspection.basis import Definitions
from labkit.notebook.code import Code
from tests.marking.making import JACOBIANS, code, position_of, text, worked
from tests.masters import handed_out, tags

RIGHT = "def square_pdf(y):\n    return np.exp(-y / 2) / np.sqrt(2 * np.pi * y)"
WRONG = RIGHT.replace("2 * np.pi", "8 * np.pi")
MODULE = f"import numpy as np\n{RIGHT}"
STUB = "def square_pdf(y): ..."
WITH_HALF = RIGHT.replace("-y / 2", "-y * half")


def answered(*sources):
    """Put these cells in the place of the answer to square_pdf."""
    notebook = worked()
    at = position_of(notebook, "def square_pdf")
    notebook["cells"][at : at + 1] = map(code, sources)
    return notebook


def seen_to_pass(notebook, checked):
    """Save the card that a kernel would have, had it run the cell `checked`."""
    (definitions := Definitions()).run(1, Code(checked).steps)
    basis = [list(use) for use in definitions.basis(["square_pdf"])]
    stamp = {"exercise": "square_pdf", "status": "passed", "basis": basis}
    card = {"output_type": "display_data", "data": {}, "metadata": {"labkit": stamp}}
    notebook["cells"][position_of(notebook, "check(square_pdf)")]["outputs"] = [card]
    return notebook


def copied(cells):
    return cells + copy.deepcopy(cells)


def empty_copy_below(cells):
    return cells + [cell for cell in handed_out(JACOBIANS)["cells"] if "exercise" in tags(cell)]


def split(cells):
    pieces = []
    for cell in cells:
        divider = "\n\n\n" if cell["cell_type"] == "code" else "\n\n"
        is_own = {"exercise", "answer"} & set(tags(cell))
        pieces += (
            [cell | {"source": s} for s in cell["source"].split(divider)] if is_own else [cell]
        )
    return pieces


def shuffled(cells):
    return random.Random(0).sample(cells, len(cells))


def only_their_own(cells):
    return [cell for cell in cells if {"exercise", "answer"} & set(tags(cell))]


def retyped(cells):
    return [
        code(c["source"]) if c["cell_type"] == "code" else text(c["source"].replace("**Ans", "Ans"))
        for c in cells
    ]


def interrupted(cells):
    nuisances = ["%matplotlib widget", "!pip install seaborn", "%pip install x", "%%bash\nls"]
    nuisances += ["n = int(input())", "import sys; sys.exit()", "exit()", "1 / 0", "def f(:"]
    return [*map(code, [*nuisances, "import os; os._exit(0)"]), *cells]


def without_set_up(cells):
    first = next(cell for cell in cells if cell["cell_type"] == "code")
    return [cell for cell in cells if cell is not first]


EDITS = (
    copied,
    empty_copy_below,
    split,
    shuffled,
    only_their_own,
    retyped,
    interrupted,
    without_set_up,
)
FILLS_MEMORY = "hoard = []\nwhile True:\n    hoard.append(np.ones(10**6))"
POOL = """def square_pdf(y):
    import multiprocessing
    with multiprocessing.Pool(1) as pool:
        return pool.apply(np.exp, [-y / 2]) / np.sqrt(2 * np.pi * y)"""

# For each: the notebook, and the other files in its folder.
PASSED = {
    **{edit.__name__: ({"cells": edit(worked()["cells"])}, {}) for edit in EDITS},
    "module": (answered(STUB, "from helpers import square_pdf"), {"helpers.py": MODULE}),
    "star": (answered("from helpers import *"), {"helpers.py": MODULE}),
    "module of a module": (
        answered("from helpers import square_pdf"),
        {"helpers.py": "from pdfs.chi import *", "pdfs/chi.py": MODULE},
    ),
    "module on a path": (
        answered("import sys\nsys.path.append('lib')\nfrom helpers import square_pdf"),
        {"lib/helpers.py": MODULE},
    ),
    "second upload": (answered("from helpers import square_pdf"), {"helpers-1.py": MODULE}),
    "writefile": (answered(f"%%writefile made.py\n{MODULE}", "from made import square_pdf"), {}),
    "run a script": (answered("%run -i helpers.py"), {"helpers.py": MODULE}),
    "run a notebook": (
        answered("%run 'my tools.ipynb'", WITH_HALF),
        {
            "my tools.ipynb": {
                "cells": [code("half = 0.5") | {"execution_count": None}],
                "metadata": {},
                "nbformat": 4,
                "nbformat_minor": 4,
            }
        },
    ),
    "pylab": (answered("%pylab inline", RIGHT.replace("np.", "")), {}),
    "data": (answered("half = np.loadtxt('data/half.dat')", WITH_HALF), {"data/half.dat": "0.5"}),
    "data by number": (
        answered("half = sum(np.loadtxt(f'run{k}.csv') for k in (1, 2))", WITH_HALF),
        {"run1.csv": "0.25", "run2.csv": "0.25"},
    ),
    "data put in a list": (
        answered("K = []\nraw = np.loadtxt('k.txt')\nK.append(raw)\nhalf = K[0]", WITH_HALF),
        {"k.txt": "0.5"},
    ),
    "below a cell that fills the memory": (answered(FILLS_MEMORY, RIGHT), {}),
    "talk of checks": (
        answered(RIGHT, 'print("Passed", 4, "checks.")  # see labkit.checks\nchecks = "checks/"'),
        {},
    ),
    "a module called checks": (answered("from checks import square_pdf"), {"checks.py": MODULE}),
}
BY_HAND = {
    "lost module": (answered(STUB, "from helpers import square_pdf"), {}),
    "lost module over a draft": (answered(WRONG, "from helpers import *"), {}),
    "lost script": (answered(STUB, "%run helpers.py"), {}),
    "script that fails": (
        answered(STUB, "%run helpers.py"),
        {"helpers.py": "import no_such_library"},
    ),
    "lost library": (
        answered("import no_such_library", RIGHT.replace("np.exp", "no_such_library.exp")),
        {},
    ),
    "lost library inside": (answered(RIGHT.replace("return", "import no_such\n    return")), {}),
    "another version of a library": (answered(RIGHT.replace("np.exp", "np.withdrawn")), {}),
    "lost data": (answered("half = 1\nhalf = np.loadtxt('half.dat')", WITH_HALF), {}),
    "lost data for a list": (
        answered("K = [1]\nK.insert(0, np.loadtxt('k.txt'))\nhalf = K[0]", WITH_HALF),
        {},
    ),
    "typed in": (answered("half = float(input())", WITH_HALF), {}),
    "stored": (answered("%store -r", WITH_HALF), {}),
    "needs much memory": (answered(RIGHT.replace("return", "np.ones(10**12)\n    return")), {}),
    "crash": (answered("def square_pdf(y):\n    import os\n    os._exit(1)"), {}),
    "misspelt": (answered(RIGHT.replace("square_pdf", "square_pfd")), {}),
    "name used again": (answered(RIGHT, "square_pdf = square_pdf(1.0)"), {}),
    "deleted cell that the kernel knew": (seen_to_pass(answered(WITH_HALF), WITH_HALF), {}),
    "run out of order": (seen_to_pass(answered(WITH_HALF, "half = 2"), WITH_HALF), {}),
    "borrowed": (answered(RIGHT, "import labkit.checks.catalogue"), {}),
}
FAILED = {
    "wrong": (answered(WRONG), {}),
    "wrong in a module": (
        answered("from helpers import *"),
        {"helpers.py": MODULE.replace("2 *", "8 *")},
    ),
    "wrong beside other trouble": (
        answered("import no_such\nname = input()\nnp.savetxt('/no/such', [1])", "!ls", WRONG),
        {},
    ),
    "made wrong after passing": (seen_to_pass(answered(WRONG), RIGHT), {}),
}
ERROR = {
    "slip": (answered(RIGHT.replace("/ 2", "^ 2")), {}),
    "slip that is called": (answered(RIGHT.replace("/ 2", "^ 2"), "square_pdf(rng.random(3))"), {}),
    "syntax": (answered(RIGHT[:-1]), {}),
    "unknown name": (answered(WITH_HALF), {}),
}
UNANSWERED = {
    "stub": (answered(STUB), {}),
    "stub beside other trouble": (answered("import no_such", STUB), {}),
    "deleted": (answered(), {}),
}
CASES = {
    name: (status, *case)
    for status, cases in {
        "passed": PASSED,
        "by hand": BY_HAND,
        "failed": FAILED,
        "error": ERROR,
        "unanswered": UNANSWERED,
    }.items()
    for name, case in cases.items()
}
