"""Handing over a report: on standard output, in a folder and as an exit status."""

from __future__ import annotations

import sys

from itocheck.api.results import Report
from itocheck.cli.streams import console, tell, writing
from itocheck.reports import terminal
from itocheck.reports.status import Status


def deliver(report: Report, *, as_json: bool, in_full: bool, out: str | None, jobs: int | None = None) -> Status:
    """`in_full` adds the steps of proofs to the summary."""
    record = report._record
    try:
        if as_json:
            sys.stdout.write(report.to_json())
            sys.stdout.flush()
            for section in filter(record.shows, record.papers):
                for note in section.notes:
                    tell(f"note: {section.file}: {note}")
        else:
            terminal.print_record(console(), record, in_full=in_full)
    finally:
        # Even if nobody reads standard output any more.
        if out is not None:
            _save(report, out, jobs)
    for entry in record.entries:
        if entry.internal_error:
            tell(f"{entry.internal_error}\ninternal error in {entry.id}: a fault in itocheck, not in your file")
    return record.status


def _save(report: Report, out: str, jobs: int | None) -> None:
    from itocheck.reports.folder import write_report

    with writing(out) as folder:
        try:
            report.save(folder, jobs=jobs)
        except KeyboardInterrupt:
            write_report(folder, report._record, report._dossiers)
            tell(f"Interrupted: {folder / 'report.html'} has the verdicts, but no figures.")
            raise
    tell(f"Wrote {folder / 'report.html'}")
