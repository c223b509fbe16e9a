"""`python -m soltracker`."""

import sys

from soltracker.cli import main

sys.exit(main())
