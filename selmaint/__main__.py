"""The `selmaint` program."""

from selmaint.console import exit_statuses


def main() -> None:
    # Each command guards itself. This is for what comes before one: imports, help and usage errors.
    with exit_statuses():
        from selmaint import cli

        cli.main()


if __name__ == "__main__":
    main()
