"""What runs on a Dask worker: a job, and the memory that keeps it from running twice."""

from collections import deque
from dataclasses import dataclass

from distributed import get_worker

from longcast import __version__
from longcast.studies.runs import Job


@dataclass
class _Attempt:
    topic: str
    key: str
    outcome: bytes | None = None


# Older outcomes are in the scheduler's log. Threads share this, so they read copies.
_recent: deque[_Attempt] = deque(maxlen=256)


def held(topic: str) -> list[str]:
    """The keys of this study's jobs that are under way here, or were lately."""
    return [attempt.key for attempt in _recent.copy() if attempt.topic == topic]


def work(job: Job, key: str, topic: str, version: str) -> bytes:
    if version != __version__:
        raise RuntimeError(f"the worker has longcast {__version__}, not {version}")
    for earlier in _recent.copy():
        if earlier.outcome is not None and (earlier.topic, earlier.key) == (topic, key):
            return earlier.outcome
    attempt = _Attempt(topic, key)
    _recent.append(attempt)
    attempt.outcome = job.execute().packed()
    get_worker().log_event(topic, {"key": key, "outcome": attempt.outcome})
    return attempt.outcome
