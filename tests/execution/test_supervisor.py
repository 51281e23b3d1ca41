"""The supervisor, against stand-ins for a process that misbehaves."""

import itertools
from contextlib import nullcontext

from labkit.execution.job import Event, Job
from labkit.execution.supervisor import Limits, examine
from tests.masters import EXERCISES

JOB = Job(((1, ""), (2, "")), ("count_mean", "count_std"))


def diagnoses(events, limits=None):
    def launch(job):
        stream = iter(events)
        return nullcontext(lambda seconds: next(stream, None))

    found = examine(JOB, EXERCISES, launch, limits or Limits())
    assert all(result.status == "error" for result in found.results.values())
    return {result.exercise: result.diagnosis for result in found.results.values()}


def test_a_process_that_never_starts_is_not_restarted():
    assert diagnoses([]) == dict.fromkeys(JOB.exercises, "not-run")


def test_endless_events_do_not_put_off_the_limit():
    events = itertools.cycle([Event("running", 1), Event("running", 2)])
    assert diagnoses(events, Limits(total=0.05)) == dict.fromkeys(JOB.exercises, "not-run")


def test_a_process_that_always_crashes_is_given_up_on():
    assert diagnoses([Event("running", 1)]) == dict.fromkeys(JOB.exercises, "not-run")


def test_only_the_jobs_own_exercises_get_results():
    names = ("square_pdf", "nonsense", *JOB.exercises)
    events = [Event("probed", exercise=name, body=b"passed") for name in names]
    assert diagnoses(events) == dict.fromkeys(JOB.exercises, "bad-evidence")
