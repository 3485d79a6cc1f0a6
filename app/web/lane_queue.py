"""Requests for a lane wait here, holding no thread and no file in memory, so a rush starves no one else."""

from collections.abc import AsyncIterator

from anyio import Semaphore
from fastapi import Depends, Request

from app.core.lanes import LANES, PROCESSES_A_LANE, Lane, analyses


def new_turns() -> dict[Lane, Semaphore]:
    # One more than the lane runs, so that the next is ready when a process is.
    return {lane: Semaphore(PROCESSES_A_LANE + 1) for lane in LANES}


def turn(request: Request, lane: Lane) -> Semaphore:
    turns: dict[Lane, Semaphore] = request.app.state.turns
    return turns[lane]


async def _analysis_turn(request: Request) -> AsyncIterator[None]:
    async with turn(request, analyses):
        yield


ANALYSIS_TURN = Depends(_analysis_turn, scope="function")
