#!/usr/bin/env python
"""Score an entry: -d DATA -o OUT [-s SCORES], or DATA OUT [SCORES [CLASS_SCORES]]."""

import sys

from team_code.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["evaluate", *sys.argv[1:]]))
