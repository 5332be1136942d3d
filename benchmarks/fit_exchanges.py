"""Fit the score that finds exchanged electrodes, and write team_code/waves/exchange_weights.py.

The score is a conditional logit: of a beat as recorded and with each exchange made, it should
pick the one as recorded. PTB-XL's fold 6 and Chapman's odd-numbered records play no part.
The beats are kept in build/results; delete them there after a change to the analysis.
"""

from pathlib import Path

import numpy as np
from diagnosis_sets import CORPUS, FOLDERS, RESULTS, read_rows
from scipy.optimize import minimize
from scipy.special import softmax

from team_code.features.extract import analyse_record
from team_code.records.record import INDEPENDENT_LEADS
from team_code.records.search import find_records
from team_code.waves.exchange_beat import PARTS, UsualBeat, usual_beat
from team_code.waves.exchanges import LEAD_SETS, Trial
from team_code.waves.quality import why_uninterpretable

TARGET = Path(__file__).parents[1] / "team_code" / "waves" / "exchange_weights.py"
FOLDS = {
    row["record"]: int(row["fold"])
    for name in ("ptbxl100", "ptbxl500")
    for row in read_rows(CORPUS / name / "patients.csv")
}
PENALTY = 30
OTHER_HOSPITALS = 4  # the weight of a record that is not PTB-XL's
PAGE_FRACTION = 0.2  # of the training records lose their QRS variation, as a printed page does
LEAST_ODDS = 3.3  # their logarithm: 27 to 1
MISWIRED_FRACTION = 3e-4  # of the training records, for each exchange; it caps their loss
FLAGGED_FRACTIONS = (0.01, 0.007, 0.003, 0.003, 0.003)  # for each lead set, of folds 4 and 5


def part(name):
    if FOLDS.get(name) == 6 or (name.startswith("JS") and int(name[2:]) % 2):
        return "test"
    return "threshold" if FOLDS.get(name) in (4, 5) else "fit"


def usual_beats():
    """The name and beat of every interpretable record that may be used, measured once."""
    path = RESULTS / "exchange_beats.npz"
    if not path.exists():
        beats = {}
        for file in find_records([*FOLDERS, CORPUS / "brugada"]):
            if part(file.path.stem) != "test":
                analysis = analyse_record(record := file.read())
                if analysis.usable.sum() == 12 and not why_uninterpretable(analysis):
                    beats[record.name] = usual_beat(analysis, INDEPENDENT_LEADS)
        path.parent.mkdir(parents=True, exist_ok=True)
        waves, variations = zip(*beats.values(), strict=True)
        np.savez(path, names=list(beats), waves=waves, variations=variations)
    with np.load(path) as stored:
        return stored["names"], UsualBeat(stored["waves"], stored["variations"])


def some(beats, chosen):
    return UsualBeat(beats.waves_mv[chosen], beats.variation_mv2[chosen])


def one_by_one(beats):
    return map(UsualBeat, beats.waves_mv, beats.variation_mv2)


def mean_products(beats):
    products = np.array([beat.products_mv2() for beat in one_by_one(beats)], float)
    power = np.einsum("npll->np", products)[..., None, None] / len(INDEPENDENT_LEADS)
    return (products / (np.sqrt(power) + 0.005) ** 2).mean(axis=0).round(4)


def measured(trial, leads, beats):
    beats = beats.mixed(np.eye(len(INDEPENDENT_LEADS))[[INDEPENDENT_LEADS.index(x) for x in leads]])
    return np.array([trial.cues.measure(beat) for beat in one_by_one(beats)])


def fit(trial, table, record_weights):
    index = trial.cues.index
    sample = table[::20][:, index]
    scale = np.sqrt(((sample[:, 1:] - sample[:, :1]) ** 2).mean(axis=(0, 1))) + 1e-3

    def loss(weights):
        scores = (table @ trial.scorer(weights / scale).T).astype(float)
        probabilities = softmax(np.pad(scores, ((0, 0), (1, 0))), axis=1)
        right = probabilities[:, 0] + MISWIRED_FRACTION
        pull = probabilities * (record_weights * probabilities[:, 0] / right)[:, None]
        pull[:, 0] = -pull[:, 1:].sum(axis=1)
        slope = np.take_along_axis(pull.T.astype(np.float32) @ table, index, axis=1).sum(axis=0)
        penalty = PENALTY * weights
        return penalty @ weights / 2 - record_weights @ np.log(right), penalty + slope / scale

    start, options = np.zeros(len(scale)), {"maxiter": 150}
    return (minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x / scale).round(3)


def source(moments, thresholds, weights):
    def row(values):
        return f"({', '.join(f'{value + 0:.6g}' for value in values)})"

    lines = [
        '"""Written by benchmarks/fit_exchanges.py, from PTB-XL, Chapman, CPSC, Brugada-HUCA."""',
        "",
    ]
    lines += [
        "# For each part, the mean product of each two of `INDEPENDENT_LEADS`.",
        "MOMENTS = {",
    ]
    for name, matrix in zip(PARTS, moments, strict=True):
        lines += [f'    "{name}": (', *(f"        {row(each)}," for each in matrix), "    ),"]
    lines += ["}", "# These and the weights have one value for each of `LEAD_SETS`."]
    lines += [f"THRESHOLDS = {row(thresholds)}", "WEIGHTS: dict[str, tuple[float, ...]] = {"]
    lines += [f'    "{cue}": {row(each.get(cue, 0) for each in weights)},' for cue in weights[0]]
    return "\n".join([*lines, "}", ""])


def main():
    names, beats = usual_beats()
    fits = np.array([part(name) == "fit" for name in names])
    fitting, spare = some(beats, fits), some(beats, ~fits)
    moments, thresholds, weights = mean_products(fitting), [], []
    fitting.variation_mv2[np.random.default_rng(0).random(fits.sum()) < PAGE_FRACTION] = 0
    record_weights = np.array([1 if name in FOLDS else OTHER_HOSPITALS for name in names[fits]])
    for leads, flagged in zip(LEAD_SETS, FLAGGED_FRACTIONS, strict=True):
        trial = Trial(leads, moments)
        fitted = fit(trial, measured(trial, leads, fitting), record_weights)
        evidence = measured(trial, leads, spare) @ trial.scorer(fitted).T - trial.handicaps
        thresholds.append(max(np.quantile(evidence.max(axis=1), 1 - flagged).round(2), LEAST_ODDS))
        weights.append(dict(zip(trial.cues.names, fitted, strict=True)))
    TARGET.write_text(source(moments, thresholds, weights))
    print(f"{fits.sum()} records gave the weights, and {(~fits).sum()} the thresholds")


if __name__ == "__main__":
    main()
