"""`Property` and `Value`, with their evidence sent as it is between processes."""

import random
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from labkit.checks import Exact, Exercise, Formula, Mistake, Property, Sampler, Value, plain_data
from labkit.checks.evidence import BadEvidence, Evidence, decode, encode
from labkit.checks.examination import judge, probe
from labkit.standing.states import commonest, state_from
from tests.kinds import CHECKS

# Run from text, so that pytest does not rewrite the asserts.
LECTURER = {"__name__": "labkit.checks.course"}
exec(CHECKS, LECTURER)
A = LECTURER["A"]
DECLARED = {exercise.name: exercise.judge for exercise in LECTURER["EXERCISES"]}
VALUES, VECTORS = np.linalg.eigh(A)


def lecturers(body, arguments="result, matrix"):
    exec(f"def written({arguments}):\n " + body.replace("\n", "\n "), LECTURER)
    return LECTURER["written"]


def students(source):
    exec(source, names := {"__name__": "__main__"})
    return names["Stack"]


def state(declared, answer):
    exercise = Exercise("answer", declared)
    return state_from(judge(exercise, decode(encode(probe(exercise, answer, 1)))))


@pytest.mark.parametrize(
    ("result", "status", "words"),
    [
        ((VALUES[1], VECTORS[:, 1]), "passed", "all 2 cases"),
        ([VALUES[1], list(-VECTORS[:, 1])], "passed", ""),
        ((VALUES[1], 2 * VECTORS[:, 1]), "failed", "Your vector is not of unit length.\nIt was"),
        ((VALUES[1] + 1e-6, VECTORS[:, 1]), "failed", "tolerance = 1e−09"),
        (3.6, "failed", "gives one number. What type and shape"),
        (None, "failed", "end in a `return`"),
        ((3.6, np.ones(4) / 2), "failed", "a tuple of one number and an array of shape (4,)"),
        ((1, 2, 3), "failed", "a tuple of 3 numbers. What type and shape"),
        ((3.6, iter([1])), "failed", "`list(…)`"),
        ((..., ...), "unanswered", "still to be written"),
        (np.zeros(4_000_000), "by hand", "24 MB"),
    ],
)
def test_an_eigenpair(result, status, words):
    seen = state(DECLARED["power_iteration"], lambda matrix, tolerance: result)
    assert (seen.status, words in seen.message) == (status, True), seen.message


@pytest.mark.parametrize(
    "body",
    [
        "assert result == undefined",
        "assert np.linalg.nrm(result) < 1",
        "assert result.shape == matrix.sape",
        "first = result[0]\nrow = matrix[5]\nassert first == row",
        "a, b, c = matrix\nassert result",
        "assert np.isclose(result)",
        "return bool(result.any())",
    ],
)
def test_a_fault_in_the_test_goes_to_a_person(body):
    assert state(Property(lecturers(body), [(A,)]), lambda matrix: matrix).status == "by hand"


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("ax = Figure().subplots()\nplot(ax)\nreturn ax.lines[0].get_ydata()", "failed"),
        ("ax = Figure().subplots()\nplot(ax)\nreturn ax.get_lnes()", "by hand"),
        ("return [][0], None", "by hand"),
        ("return plot(1, 2)", "failed"),
        ("assert plot(0), 'Return the axes.'", "failed"),
    ],
)
def test_an_error_in_use_is_blamed_on_its_cause(body, status):
    declared = Property(lecturers("assert result", "result"), use=lecturers(body, "plot"))
    assert state(declared, lambda ax: ax and None).status == status


@pytest.mark.parametrize(
    ("methods", "status", "words"),
    [
        ("push = list.append", "passed", "That is right."),
        ("def put(self, x): self.append(x)", "failed", "has no attribute 'push'"),
        ("def push(self, x): self.append(x)\n def pop(self): ...", "failed", "`pop` does nothing"),
        ("def push(self, x): self.insert(0, x)", "failed", "That is a queue."),
        ("def push(self, x): self[5] = x", "error", "IndexError"),
        ("def push(self, x): assert x < 0", "error", "AssertionError"),
        ("def push(self, x): raise NotImplementedError", "unanswered", ""),
        ("def push(self, x): ...", "unanswered", ""),
    ],
)
def test_a_class(methods, status, words):
    seen = state(DECLARED["Stack"], students(f"class Stack(list):\n {methods}"))
    assert (seen.status, words in seen.message) == (status, True), seen.message


def test_a_method_where_a_property_was_asked_for_fails():
    use = lecturers("return Stack().top.real", "Stack")
    declared = Property(lecturers("assert result == 1", "result"), use=use)
    method = "def top(self): return 1"
    assert state(declared, students(f"class Stack:\n @property\n {method}")).status == "passed"
    assert state(declared, students(f"class Stack:\n {method}")).status == "failed"


def test_students_are_counted_together_only_if_one_assert_stopped_them():
    body = "assert result > 0\nnp.testing.assert_equal(result % 2, 0)\n"
    test = lecturers(body + "np.testing.assert_equal(result, 2)", "result")
    declared = Property(test, use=lambda answer: answer)
    states = [("answer", state(declared, each)) for each in (-1, -2, -3, 1, 3, 4)]
    assert [count for count, *_ in commonest(states)] == [3, 2, 1]


def test_an_abstract_base_is_not_waited_for():
    source = "class Base:\n def peek(self): ...\nclass Stack(list, Base):\n push = list.append"
    assert state(DECLARED["Stack"], students(source)).status == "passed"


def test_a_list_and_an_array_do_for_each_other():
    for body, result in [("result == [1, 2]", np.array([1, 2])), ("result.sum() == 3", [1, 2])]:
        declared = Property(lecturers(f"assert {body}", "result"), use=lambda answer: answer)
        assert state(declared, result).status == "passed"


def test_neither_side_can_alter_a_case_and_numpy_shows_no_right_value():
    test = lecturers("rows[0].append(0)\nnp.testing.assert_equal(result, 1234)", "result, rows")
    declared = Property(test, [([[1]],)])
    assert "1234" not in state(declared, lambda rows: rows[0].pop()).message
    assert declared.cases == [([[1]],)]


@pytest.mark.parametrize(
    ("declared", "right", "wrong"),
    [
        (Value(0.35, rtol=0.01), [0.353, np.float32(0.35), [0.35]], [0.354, "0.35", None, np.nan]),
        (Value(1 / 3), [Fraction(1, 3), Decimal("0.3333")], [Fraction(1, 2), len]),
        (Value(1e-20), [1.0001e-20], [0, 5e-21]),
        (Value([1e6, 1e-4]), [[1e6, 1.0001e-4]], [[1e6, 5e-4], [1e6, 0]]),
        (Value([1e6, 1e-4, 0]), [[1e6, 1e-4, 2e-10]], [[1e6, 5e-5, 0], [1e6, 1e-4, 1e-6]]),
        (Value([2.1e11, 0]), [[2.1e11, -3e-5]], [[2.1e11, 1]]),
        (Value([1.5, 0], rtol=1e-12), [[1.5, 1e-15]], [[1.5 + 1e-10, 0]]),
        (Value(0.0), [np.sin(np.pi)], [1e-6]),
        (Value(1.5, rtol=1e-12), [1.5 + 1e-13], [1.5 + 1e-10]),
        (Value(7.5, atol=0.1), [7.59], [7.61]),
        (Value(20000), [2e4, 20000.000000001], [20001, 20000.4]),
        (Value(2**61 - 1), [2**61 - 1], [2**61, 2.0**61]),
        (Value(10**30), [10**30], [10**30 + 1]),
        (Value([np.inf, 0, 2.5]), [(np.inf, 1e-16, 2.5), [[np.inf], [0], [2.5]]], [[np.inf, 1, 3]]),
        (Value(np.eye(2) * 4.25), [[[4.25, 0], [0, 4.25]]], [4.25, [4.25, 0, 0, 4.25]]),
        (Value("stable"), [" Stable"], ["marginal", 1, ["stable", "marginal"]]),
        (Value({"qr", "lu"}), [["lu", "QR"], {"qr", "lu"}], ["x", ["x", "y"], []]),
        (Value(("node", 3j)), [["node", 3j]], [("node", -3j), "x"]),
    ],
)
def test_a_value(declared, right, wrong):
    declared.validate()
    assert {state(declared, each).status for each in right} == {"passed"}
    assert {state(declared, each).status for each in wrong} == {"failed"}
    assert state(declared, ...).status == "unanswered"


def test_a_card_is_the_same_whatever_the_right_value():
    for one, other in [(0.35, 9e9), ("a", "b"), ([1, 2], [3.5, 4]), ({"a"}, {"b", "c"})]:
        for own in (0.1, "z", [0, 0], [7], None):
            assert state(Value(one), own) == state(Value(other), own)


def anything(rng, depth=0):
    leaves = [None, True, -(2**70), 2**64 - 1, 0.1, np.inf, 2 - 1j, "λ\n\ud800", frozenset({1})]
    if depth > 3 or rng.random() < 0.3:
        kind = rng.choice(["?", "u8", "f4", "c16", "U3"])
        return rng.choice([*leaves, np.ones([rng.randrange(3) for _ in range(depth)], kind)])
    items = [anything(rng, depth + 1) for _ in range(rng.randrange(4))]
    return rng.choice([items, tuple(items), {(k, "a"): x for k, x in enumerate(items)}])


def test_plain_data_comes_back_as_it_was_and_damage_is_refused():
    rng = random.Random(1)
    for _ in range(300):
        text = plain_data.dumps(value := anything(rng))
        assert repr(plain_data.loads(decode(encode(Evidence(data=text))).data)) == repr(value)
    for text in ["", "{}", "[" * 10**5, '{"array": ["O", [1], "AAAAAAAAAAA="]}', '{"set": [[]]}']:
        with pytest.raises(BadEvidence):
            plain_data.loads(text)


@pytest.mark.parametrize(
    ("declared", "words"),
    [
        (Property(lecturers("assert result"), [A]), "list of tuples"),
        (Property(lecturers("assert result"), []), "list of tuples"),
        (Property(lecturers("assert result"), [(1,), (1, 2)]), "same number"),
        (Property(lecturers("assert result"), [(1, 2)]), "the result, and then the 2 values"),
        (Property(lecturers("assert result"), [(1,)], use=len), "use must be a function"),
        (Property(lecturers("print(result)"), [(1,)]), "needs an assert"),
        (Property(lambda result: result is None), "use assert"),
        (Value(None), "must be numbers, text"),
        (Value([1, np.nan]), "must be numbers, text"),
        (Value(1, mistakes=[Mistake("a", lambda: 2, "")]), "not a function"),
        (Value(0.1, rtol=-1), "rtol must be"),
        (Value(0.1, atol=0.2), "0 would pass"),
        (Formula(lambda n: (1.0, np.ones(n)), [(2,)]), "use Property"),
        (Formula(0.35, [()]), "use Value"),
        (Exact(lambda n: "text", [(2,)]), "use Property"),
    ],
)
def test_a_declaration_that_cannot_work_says_why(declared, words):
    with pytest.raises((TypeError, ValueError), match=words):
        declared.validate()


@pytest.mark.parametrize("answer", [lambda *_: 1, lambda *_: [1, 2], lambda *_: 1 / 0])
@pytest.mark.parametrize(
    "declared",
    [
        Exact(lambda: 2, [()]),
        Formula(lambda: 2.5, [()], mistakes=[Mistake("one", lambda: 1, "With {at} it is 1.")]),
        Sampler(lambda x: np.clip(x, 0, 1), [()]),
        Property(lecturers("assert result[2]", "result")),
    ],
)
def test_a_function_with_no_arguments_leaves_no_gap_in_a_message(declared, answer):
    seen = state(declared, answer)
    assert seen.is_wrong and not re.search(r"\S  | ,|[Ww]ith \.", seen.message), seen.message
