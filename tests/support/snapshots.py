"""The rows of a site with an open challenge, which are quicker to copy than to make again over HTTP."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from app.core import clock
from app.models import metadata

# A new challenge only stores these settings, so a copy can take them as they are.
# tests/app/test_snapshots.py checks that for each of them.
PLAIN_SETTINGS = {
    *("accepts", "draft", "requires_approval", "sets", "terms", "timezone"),
    *("benchmark_quota", "daily_quota", "total_quota", "max_channels", "max_final_entries", "max_team_size"),
}


def rows_of(site):
    """By table, parents first. The site's address and secret are left out, since each site has its own."""
    tables = [table for table in metadata.sorted_tables if table.name != "site_values"]
    with site.database.reading() as session:
        return {
            table.name: [*map(dict, session.execute(select(table).order_by(*table.primary_key)).mappings())]
            for table in tables
        }


@dataclass(frozen=True)
class Snapshot:
    rows: dict
    organizer_token: str

    def copy_to(self, site, settings):
        """Fill an empty site, as if its organizer had opened the challenge just now, with these settings."""
        now = clock.now()
        rows = {name: [_made_at(now, row) for row in rows] for name, rows in self.rows.items() if rows}
        rows["challenges"][0] |= settings
        creation = rows["audit_events"][0]
        creation["details"] = creation["details"] | settings
        with site.database.writing() as session:
            for name in rows:
                table = metadata.tables[name]
                session.execute(table.insert(), rows[name])
                if not site.database.is_sqlite and (ids := table.autoincrement_column) is not None:
                    sequence = func.pg_get_serial_sequence(name, ids.name)
                    session.execute(select(func.setval(sequence, func.max(ids))))
        site.database.jobs_waiting.set()


def _made_at(now, row):
    return {column: now if isinstance(value, datetime) else value for column, value in row.items()}
