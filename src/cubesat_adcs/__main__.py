"""`python -m cubesat_adcs` is `adcs`."""

from cubesat_adcs.cli.main import main

if __name__ == "__main__":
    main()
