"""One installation: its settings, its database, and the few values it keeps about itself."""

import secrets
from dataclasses import dataclass, field
from functools import cached_property

from app.core.cache import StampedCache
from app.core.database import Database
from app.core.settings import Settings
from app.models.base import upsert
from app.models.storage import SiteValue


@dataclass
class Site:
    settings: Settings
    database: Database
    cache: StampedCache = field(default_factory=StampedCache)
    # Apart, so that one page of charts cannot push the boards out.
    derived: StampedCache = field(default_factory=StampedCache)
    has_other_processes: bool = False

    @cached_property
    def secret(self) -> bytes:
        """The key that the site signs with. Unless it is set, it is made once and shared in the database."""
        if self.settings.secret:
            return self.settings.secret.get_secret_value().encode()
        with self.database.writing() as session:
            fresh = upsert(session, SiteValue).values(name="secret", value=secrets.token_hex(32))
            session.execute(fresh.on_conflict_do_nothing())
            return session.get_one(SiteValue, "secret").value.encode()

    def remember_address(self, address: str) -> None:
        with self.database.writing() as session:
            row = upsert(session, SiteValue).values(name="address", value=address)
            session.execute(row.on_conflict_do_update(index_elements=["name"], set_={"value": address}))

    def address(self) -> str:
        """Where links made outside a request point: the public URL, else where the site was last served."""
        with self.database.reading() as session:
            served = session.get(SiteValue, "address")
            return self.settings.public_url or (served.value if served else "http://127.0.0.1:8000")
