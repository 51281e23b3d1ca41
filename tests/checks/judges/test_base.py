"""Every judge stands on one base class, and a course needs only the documented names."""

import ast
import re
import tomllib

import numpy as np
import pytest
from scipy import stats

from labkit import checks
from labkit.checks.catalogue import Catalogue
from labkit.checks.diagnosis.repair import findings
from labkit.checks.examination import judge, probe
from labkit.checks.judges.significance import binomial_test
from labkit.course.settings import read_course
from tests.checks.solutions import define
from tests.courses import CHECKS, write_course
from tests.masters import COURSE, EXERCISES, ROOT


def documented(page, heading):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return text.split(f"# {heading}\n")[1].split("\n## ")[0]


def test_the_courses_checks_import_only_public_names():
    starter = tomllib.loads((ROOT / "labkit/authoring/starter.toml").read_text(encoding="utf-8"))
    sources = [path.read_bytes() for path in (COURSE.folder / "checks").glob("*.py")]
    imported = set()
    for node in (
        n for source in [*sources, starter["checks"]] for n in ast.walk(ast.parse(source))
    ):
        if isinstance(node, ast.ImportFrom):
            imported |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
    public = {"labkit.arrays.Floats", *(f"labkit.checks.{name}" for name in checks.__all__)}
    assert "labkit.checks.Formula" in imported
    assert {name for name in imported if name.startswith("labkit")} <= public


def test_the_reference_has_every_public_name():
    text = documented("reference.md", "Declaring checks")
    for_students = {"check", "hint", "predict", "provided", "Hint"}
    assert set(checks.__all__) - for_students <= set(re.findall(r"`(\w+)", text))
    assert all(getattr(checks, name) for name in checks.__all__)


def test_the_cases_of_every_judge_have_one_shape():
    for exercise in EXERCISES.values():
        examiner = exercise.judge
        examiner.validate()
        assert len(examiner.counts) in (0, len(examiner.cases))
        for case, example in zip(examiner.cases, examiner.examples(), strict=examiner.is_numeric):
            assert len(example) == len(examiner.parameters) <= len(case) + 1


def test_the_judge_in_the_manual_works_and_gets_the_search_for_a_cause():
    names = {"np": np}
    exec(documented("checking.md", "A judge of your own").split("```")[1][len("python") :], names)
    [exercise] = names["EXERCISES"]
    exercise.judge.validate()
    source = "def factor(n):\n    return max(k for k in range(1, {}) if n % k == 0)"
    right, wrong = (define("factor", source.format(end)) for end in ("n", "n + 1"))
    assert judge(exercise, probe(exercise, right))
    assert judge(exercise, probe(exercise, wrong)).diagnosis == "no-factor"
    assert "One small change" in findings(exercise, wrong)


def test_a_judge_without_the_base_class_loads_but_fails_nobody(tmp_path):
    own = "class Own:\n    mistakes = ()\nEXERCISES = [Exercise('gain', Own(), ('a', 'b', 'c'))]"
    exercises = Catalogue(read_course(write_course(tmp_path, checks=CHECKS + own)))
    [fault] = exercises.faults("lowpass")
    assert re.search(r"lowpass.py, line \d+: .*extends labkit.checks.Judge", fault)
    result = judge(exercises["gain"], probe(exercises["gain"], np.hypot))
    assert result.diagnosis == "not-run"
    assert "extends labkit.checks.Judge" in result.message


@pytest.mark.parametrize(("trials", "chance"), [(0, 0.5), (1, 0.3), (40, 0.5), (300, 0.01), (9, 1)])
def test_the_binomial_test_agrees_with_scipy(trials, chance):
    seen, law = np.arange(trials + 1), stats.binom(trials, chance)
    expected = np.minimum(1, 2 * np.minimum(law.cdf(seen), law.sf(seen - 1)))
    np.testing.assert_allclose(binomial_test(seen, trials, chance), expected, atol=1e-200)
