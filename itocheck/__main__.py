"""`itocheck` and `python -m itocheck`."""

from itocheck.reports.status import Status


def main() -> None:
    """The commands answer Ctrl-C themselves, but it may come while they are being loaded."""
    try:
        from itocheck import cli

        cli.main()
    except KeyboardInterrupt:
        raise SystemExit(Status.INTERRUPTED.value) from None


if __name__ == "__main__":
    main()
