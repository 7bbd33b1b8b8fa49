import sys

from adversary.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
