"""`twelvelead train`, under the name that the Challenge gives it."""

import sys

from team_code.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
