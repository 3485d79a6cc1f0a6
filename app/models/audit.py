from enum import StrEnum
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from app.models.base import Base, ChallengeId, Created, Key, UserId


class Action(StrEnum):
    CHALLENGE_CREATED = "challenge_created"
    SETTINGS_CHANGED = "settings_changed"
    DRAFT_CLEARED = "draft_cleared"
    IMAGE_UPLOADED = "image_uploaded"
    IMAGE_REMOVED = "image_removed"
    LOGO_CHOSEN = "logo_chosen"
    NEWS_POSTED = "news_posted"
    NEWS_EDITED = "news_edited"
    NEWS_REMOVED = "news_removed"
    ORGANIZER_INVITED = "organizer_invited"
    INVITATION_REVOKED = "invitation_revoked"
    ORGANIZER_ADDED = "organizer_added"
    ORGANIZER_REMOVED = "organizer_removed"
    REFERENCE_UPLOADED = "reference_uploaded"
    REFERENCE_RESTORED = "reference_restored"
    REFERENCE_REMOVED = "reference_removed"
    QUOTA_GRANTED = "quota_granted"
    EXTENSION_ENDED = "extension_ended"
    TEAM_APPROVED = "team_approved"
    TEAM_RENAMED = "team_renamed"
    AFFILIATION_CHANGED = "affiliation_changed"
    TEAM_DISQUALIFIED = "team_disqualified"
    TEAM_REINSTATED = "team_reinstated"
    TEAM_UNRANKED = "team_unranked"
    TEAM_RANKED = "team_ranked"
    MEMBER_REMOVED = "member_removed"
    RESET_LINK_ISSUED = "reset_link_issued"
    ENTRY_DISQUALIFIED = "entry_disqualified"
    ENTRY_REINSTATED = "entry_reinstated"
    CHANNELS_OVERRIDDEN = "channels_overridden"
    BASELINE_UPLOADED = "baseline_uploaded"
    BASELINE_WITHDRAWN = "baseline_withdrawn"
    CARD_EDITED = "card_edited"
    JOB_RETRIED = "job_retried"
    RUN_CANCELLED = "run_cancelled"
    RUN_REPEATED = "run_repeated"
    FILES_OFFERED = "files_offered"
    FILES_WITHDRAWN = "files_withdrawn"
    RANKING_FROZEN = "ranking_frozen"
    RANKING_PUBLISHED = "ranking_published"


class AuditEvent(Base):
    """Only ever added to: the database refuses an update, and a delete unless the challenge is deleted."""

    __tablename__ = "audit_events"

    id: Mapped[Key]
    challenge_id: Mapped[ChallengeId] = mapped_column(index=True)
    user_id: Mapped[UserId]
    action: Mapped[str]
    # `person` is a user's id, never an address, so that erasing an account reaches this table too.
    details: Mapped[dict[str, Any]]
    reason: Mapped[str]
    created_at: Mapped[Created]
