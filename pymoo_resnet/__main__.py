"""`python -m pymoo_resnet` is the `pymoo-resnet` command."""

from pymoo_resnet.cli import run_and_exit

if __name__ == "__main__":
    run_and_exit()
