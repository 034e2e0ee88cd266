"""`python -m itocheck`."""

from itocheck.cli import main

if __name__ == "__main__":
    main()
