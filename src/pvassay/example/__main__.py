"""`python -m pvassay.example FOLDER` simulates the example study anew."""

from argparse import ArgumentParser
from pathlib import Path

from pvassay.example.generate import SEED, write_study

parser = ArgumentParser("python -m pvassay.example", description="Simulate the example study.")
parser.add_argument("folder", type=Path, help="where to write it; files of the same names are replaced")
parser.add_argument("--seed", type=int, default=SEED, help="default: that of the shipped copy")
arguments = parser.parse_args()
write_study(arguments.folder, arguments.seed)
