"""`python -m pymoo_resnet` is the `pymoo-resnet` command."""

import sys

from pymoo_resnet.cli import main

if __name__ == "__main__":
    sys.exit(main())
