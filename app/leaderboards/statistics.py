from sqlalchemy.orm import Session

from app.challenges.models import Challenge
from app.leaderboards.models import BoardStatistics


def compute(session: Session, challenge: Challenge) -> list[BoardStatistics]:
    return []
