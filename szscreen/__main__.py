"""The ``szscreen`` command, and ``python -m szscreen``."""

from device.cli import main

if __name__ == "__main__":
    main()
