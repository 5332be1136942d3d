"""The options that choose how beats and waves are found."""

import argparse
from dataclasses import replace

from team_code.waves.analysis import WaveOptions

_DEFAULTS = WaveOptions()


def add_wave_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--detector",
        choices=("default", "gqrs", "neurokit"),
        help="what finds the beats: our multi-lead detector, WFDB's gqrs or NeuroKit2",
    )
    parser.add_argument(
        "--delineator",
        choices=("default", "neurokit"),
        help="what marks the waves: our multi-lead wavelet delineator or NeuroKit2",
    )


def wave_options_from(args: argparse.Namespace, base: WaveOptions = _DEFAULTS) -> WaveOptions:
    """`base`, such as a preset's options, with whatever the command line chose in its place."""
    return replace(
        base,
        detector=args.detector or base.detector,
        delineator=args.delineator or base.delineator,
    )
