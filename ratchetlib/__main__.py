"""`python -m ratchetlib` is the `ratchet` command."""

from ratchetlib.tools.cli import main

if __name__ == "__main__":
    main(prog_name="ratchet")
