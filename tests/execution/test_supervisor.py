"""The supervisor, against stand-ins for a process that misbehaves."""

import itertools
from contextlib import nullcontext

import pytest

from labkit.execution.job import Event, Job
from labkit.execution.limits import Limits
from labkit.execution.supervisor import Supervisor

JOB = Job(((1, ""), (2, "")), ("count_mean", "count_std"), ("01_histograms",))


@pytest.fixture
def diagnoses(runner):
    def examine(events):
        def launch(job):
            stream = iter(events)
            return nullcontext(lambda seconds: next(stream, None))

        clock = itertools.count(step=0.1).__next__
        found = Supervisor(runner.examiner, launch, Limits(), clock).examine(JOB)
        assert all(result.status == "error" for result in found.results.values())
        return {name: result.diagnosis for name, result in found.results.items()}

    return examine


def test_a_process_that_never_starts_is_not_restarted(diagnoses):
    assert diagnoses([]) == dict.fromkeys(JOB.exercises, "not-run")


def test_endless_events_do_not_put_off_the_limit(diagnoses):
    events = itertools.cycle([Event("running", 1), Event("running", 2)])
    assert diagnoses(events) == dict.fromkeys(JOB.exercises, "not-run")


def test_a_process_that_always_crashes_is_given_up_on(diagnoses):
    assert diagnoses([Event("running", 1)]) == dict.fromkeys(JOB.exercises, "not-run")


def test_only_the_jobs_own_exercises_get_results(diagnoses):
    names = ("square_pdf", "nonsense", *JOB.exercises)
    events = [Event("probed", exercise=name, body=b"passed") for name in names]
    assert diagnoses(events) == dict.fromkeys(JOB.exercises, "bad-evidence")
