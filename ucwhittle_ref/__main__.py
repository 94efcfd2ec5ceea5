"""``python -m ucwhittle_ref`` is the ``ucwhittle`` command."""

from .cli import main

if __name__ == "__main__":
    main()
