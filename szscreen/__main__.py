"""The ``szscreen`` command, and ``python -m szscreen``."""

import sys

from szscreen._loading import device_shadow


def main() -> None:
    if message := device_shadow():
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(2)
    from device import cli

    cli.main()


if __name__ == "__main__":
    main()
