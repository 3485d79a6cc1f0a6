import asyncio

import pytest
from sqlalchemy import Integer, bindparam, func, select

from app.core.database import Database
from app.core.settings import Settings

ECHO = select(bindparam("number", type_=Integer))
BACKEND = select(func.pg_backend_pid())
NAP = select(func.pg_sleep(bindparam("seconds", type_=Integer)))


@pytest.fixture
def database(postgres):
    opened = Database(Settings(database_url=postgres.new_database()))
    yield opened
    opened.close()


def test_questions_asked_together_each_get_their_own_answer(database):
    numbers = [number % 7 for number in range(50)]

    async def ask():
        return await asyncio.gather(*(database.lookout.row_soon(ECHO, number=number) for number in numbers))

    assert [row[0] for row in asyncio.run(ask())] == numbers


def test_a_lost_connection_costs_no_answer_and_is_replaced(database):
    async def ask():
        [before] = await database.lookout.row_soon(BACKEND)
        with database.reading() as session:
            assert session.scalar(select(func.pg_terminate_backend(before, 5000)))
        assert tuple(await database.lookout.row_soon(ECHO, number=3)) == (3,)
        [after] = await database.lookout.row_soon(BACKEND)
        assert after not in (before, database.lookout.row(BACKEND)[0])

    asyncio.run(ask())


def test_a_cancelled_question_leaves_nothing_for_the_next(database):
    async def ask():
        await database.lookout.row_soon(ECHO, number=1)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(database.lookout.row_soon(NAP, seconds=30), 0.05)
        return await database.lookout.row_soon(ECHO, number=2)

    assert tuple(asyncio.run(ask())) == (2,)
