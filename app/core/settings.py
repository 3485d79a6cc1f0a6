"""Settings, read from `SZBOARD_*` environment variables. docs/operations.md explains each."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from runner.limits import KEPT_MB
from scoring.files.limits import Limits

_LIMITS = Limits()


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SZBOARD_", env_ignore_empty=True, hide_input_in_errors=True)

    data_dir: Path = Path("szboard-data")
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    public_url: str | None = Field(default=None, pattern=r"^https?://[^/\s]+/?$")
    site_name: str = Field(default="szboard", max_length=100)
    privacy_url: str | None = Field(default=None, pattern=r"^https?://[^/\s]+\S*$")
    secret: SecretStr | None = None
    trusted_proxies: str = ""
    metrics_token: SecretStr | None = None
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"

    smtp_host: str | None = None
    smtp_port: int = 587
    smtp_security: Literal["starttls", "tls", "none"] = "starttls"
    smtp_user: str | None = None
    smtp_password: SecretStr = SecretStr("")
    smtp_from: str | None = None

    max_upload_bytes: PositiveInt = _LIMITS.upload_bytes
    max_unpacked_bytes: PositiveInt = _LIMITS.unpacked_bytes
    max_files: PositiveInt = _LIMITS.files
    max_rows: PositiveInt = _LIMITS.rows
    max_line_bytes: PositiveInt = _LIMITS.line_bytes
    max_upload_seconds: PositiveInt = _LIMITS.upload_seconds
    max_recording_days: int = Field(default=_LIMITS.recording_days, ge=1, le=500)

    # Per address; high enough for a whole summer school behind one router.
    registrations_per_hour: PositiveInt = 600
    # Per account and address, in a quarter of an hour.
    failed_logins: PositiveInt = 10
    # Per person, and as many refused uploads again.
    checks_per_hour: PositiveInt = 120

    # Files for teams, a folder a challenge. By default `downloads` in the data folder.
    downloads_dir: Path | None = None

    # docs/runs.md explains these.
    signals_dir: Path | None = None
    run_slots: PositiveInt = 1
    runtime: Path | None = None
    container_engine: str = ""
    registries: str = ""
    wheels: str = Field(default="", repr=False)
    cpu_wheels: str = Field(default="", repr=False)
    gpus: str = ""
    kept_mb: PositiveInt = KEPT_MB

    job_attempts: PositiveInt = 5
    # A dead worker's job waits this long, so recovery stays well inside a minute.
    job_lease_seconds: PositiveFloat = 15
    job_time_limit_seconds: PositiveFloat = 120
    job_retry_seconds: PositiveFloat = 1
    sweep_seconds: PositiveFloat = 2

    @field_validator("public_url")
    @classmethod
    def _without_slash(cls, url: str | None) -> str | None:
        return url and url.rstrip("/")

    @model_validator(mode="after")
    def _mail_is_complete(self) -> Self:
        # A link in a mail must never be built from a request's Host header, which the sender chooses.
        if self.smtp_host and not (self.public_url and self.smtp_from):
            raise ValueError("SZBOARD_SMTP_HOST also needs SZBOARD_PUBLIC_URL and SZBOARD_SMTP_FROM")
        return self

    @property
    def limits(self) -> Limits:
        return Limits(
            upload_bytes=self.max_upload_bytes,
            unpacked_bytes=self.max_unpacked_bytes,
            files=self.max_files,
            rows=self.max_rows,
            line_bytes=self.max_line_bytes,
            upload_seconds=self.max_upload_seconds,
            recording_days=self.max_recording_days,
        )
