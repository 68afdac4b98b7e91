"""A front as the store keeps it: its figures as JSON, and apart from them its schedules."""

import json
import zlib
from dataclasses import replace

from models.contract.front import Front
from models.problem.schedule import Job, Schedule


def packed(front: Front) -> tuple[str, bytes]:
    """Neighbouring points share most jobs, so their schedules compress well together."""
    bare = replace(front, points=tuple(point._replace(schedule=()) for point in front.points))
    jobs = [[(j.ship, j.tugs, j.start, j.end) for j in point.schedule] for point in front.points]
    figures, schedules = (json.dumps(x, separators=(",", ":")) for x in (bare.to_dict(), jobs))
    return figures, zlib.compress(schedules.encode())


def bare_front(figures: str) -> Front:
    """Its points have empty schedules."""
    return Front.from_dict(json.loads(figures))


def unpacked_schedules(schedules: bytes) -> list[Schedule]:
    return [
        tuple(Job(ship, tuple(tugs), start, end) for ship, tugs, start, end in jobs)
        for jobs in json.loads(zlib.decompress(schedules))
    ]
