"""From a record to its beats, median beat and wave marks."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from team_code.arrays import Array, Bools, Floats, Ints
from team_code.compiled import compilable, compiled
from team_code.records.record import Record
from team_code.waves.analysis import (
    FEW_LEADS,
    MARK_COUNT,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    QRS_ONSET,
    RATE_HZ,
    Analysis,
    MovedMark,
    WaveOptions,
    samples_in,
)
from team_code.waves.beat_search import BeatSearch
from team_code.waves.dominant import dominant_template, in_every_lead
from team_code.waves.filtering import CleanSignal, clean_signal
from team_code.waves.gaps import unpadded_span
from team_code.waves.given_marks import with_moved_marks, with_neurokit_marks
from team_code.waves.kernels import all_true, middle
from team_code.waves.lone_p_waves import add_lone_p_waves
from team_code.waves.ordering import put_in_order
from team_code.waves.pacing import from_pacemaker
from team_code.waves.resampling import resampled_length
from team_code.waves.single_beats import beat_lead_marks
from team_code.waves.t_support import with_supported_t_ends
from team_code.waves.templates import make_templates
from team_code.waves.tracking import Beats, intervals_around, likeness
from team_code.waves.wavelets import P_SCALE, slopes

_DEFAULTS = WaveOptions()
_QRS_REACH = samples_in(0.08)
_NOISE_PENALTY = 4.0
_SMALLEST_QRS = 4.0  # times the noise, in a lead that holds an ECG


def _rows(chosen: Bools, *arrays: Array) -> tuple[Array, ...]:
    return arrays if all(chosen.tolist()) else tuple(array[chosen] for array in arrays)


def _among(leads: Sequence[str], wanted: Collection[str] | None) -> Bools:
    """Which of the leads are wanted; all of them if none is."""
    if wanted is None or not any(lead in wanted for lead in leads):
        return np.array([True] * len(leads))
    return np.array([lead in wanted for lead in leads])


@compilable
def _lead_weights(power_mv2: Floats, noise_mv: Floats) -> Floats:
    """Factors that give the leads a like say, but a faint or noisy lead less."""
    typical, weights = middle(power_mv2), np.empty(len(power_mv2), np.float32)
    for lead in range(len(weights)):
        noise = (_NOISE_PENALTY * float(noise_mv[lead])) ** 2
        weights[lead] = np.sqrt(typical / (float(power_mv2[lead]) + 0.1 * typical + noise))
    return weights


@compiled
def _weigh(slope: Floats, present: Bools, weights: Floats) -> Bools:
    """Weight each lead and clear its gaps, in place. Gives where any lead is present."""
    valid = np.zeros(slope.shape[1], np.bool_)
    for lead in range(len(slope)):
        row, weight = slope[lead], weights[lead]
        for i in range(len(valid)):
            weighted = weight * row[i]
            row[i] = weighted if present[lead, i] else np.float32(0)
        for i in range(len(valid)):
            valid[i] |= present[lead, i]
    return valid


def _without_beats(leads: tuple[str, ...], clean: CleanSignal, valid: Bools) -> Analysis:
    return Analysis(
        leads=leads,
        signal_mv=clean.signal_mv,
        usable=clean.usable,
        noise_mv=clean.noise_mv,
        valid=valid,
        beats=np.zeros(0, np.int64),
        groups=np.zeros(0, np.int64),
        likeness=np.zeros(0),
        beat_marks=np.zeros((0, MARK_COUNT)),
        median_mv=np.full((len(leads), MEDIAN_LENGTH), np.nan, np.float32),
        median_marks=np.full(MARK_COUNT, np.nan),
        median_lead_marks=np.full((len(leads), MARK_COUNT), np.nan),
        spikes=clean.spikes,
        present=clean.present,
    )


def _delineated(
    leads: tuple[str, ...], clean: CleanSignal, valid: Bools, beats: Beats, groups: Ints
) -> Analysis:
    marks, templates = np.empty((len(groups), MARK_COUNT)), []
    for template, own in make_templates(beats, groups):
        templates.append(template)
        marks[template.members] = own
    add_lone_p_waves(beats.slope, marks)
    put_in_order(marks, valid)
    dominant = dominant_template(beats, groups, templates, marks)
    if first := groups[dominant.members[0]]:
        groups = np.where(groups == first, 0, groups + (groups < first))
    median_mv, median_lead_marks = in_every_lead(
        clean.usable, dominant.beat_mv, dominant.marks, dominant.lead_marks, dominant.agreement
    )
    analysis = Analysis(
        leads=leads,
        signal_mv=clean.signal_mv,
        usable=clean.usable,
        noise_mv=clean.noise_mv,
        valid=valid,
        beats=beats.samples,
        groups=groups,
        likeness=likeness(beats.slope, beats.samples, dominant.beat_mv, beats.weights),
        beat_marks=marks,
        median_mv=median_mv,
        median_marks=dominant.marks,
        median_lead_marks=median_lead_marks,
        spikes=clean.spikes,
        templates=tuple(templates),
        present=clean.present,
        dominant=dominant,
    )
    if len(beats.signal_mv) > FEW_LEADS:
        return analysis
    return with_supported_t_ends(analysis, dominant, beats.intervals)


@compilable
def _stands_out(median_mv: Floats, noise_mv: Floats) -> Bools:
    """For each lead, whether it has a median QRS that stands out from its noise."""
    clear = np.zeros(len(median_mv), np.bool_)
    for lead in range(len(median_mv)):
        low_mv = high_mv = median_mv[lead, MEDIAN_BEFORE]
        for i in range(MEDIAN_BEFORE - _QRS_REACH, MEDIAN_BEFORE + _QRS_REACH):
            low_mv, high_mv = min(low_mv, median_mv[lead, i]), max(high_mv, median_mv[lead, i])
        clear[lead] = high_mv - low_mv > _SMALLEST_QRS * noise_mv[lead]
    return clear


def _shows_the_beat(analysis: Analysis) -> Bools:
    """For each lead, whether it recorded the dominant beat, and that stands out from its noise."""
    clear = _stands_out(analysis.median_mv, analysis.noise_mv)
    if not all_true(analysis.present):
        starts = analysis.beats[analysis.groups == 0] - MEDIAN_BEFORE
        first, last = analysis.median_marks[QRS_ONSET], np.nanmax(analysis.median_marks)
        indices = starts[:, None] + np.arange(int(first), int(last))
        clear &= analysis.present.take(indices, axis=1, mode="clip").any(axis=1).all(axis=1)
    return clear


def _measure(leads: tuple[str, ...], clean: CleanSignal, options: WaveOptions) -> Analysis:
    usable = clean.usable
    if not (usable_leads := tuple(compress(leads, usable.tolist()))):
        return _without_beats(leads, clean, np.zeros(clean.present.shape[1], bool))
    signal_mv, bridged_mv, present, power_mv2, noise_mv = _rows(
        usable, clean.signal_mv, clean.bridged_mv, clean.present, clean.power_mv2, clean.noise_mv
    )
    weights, slope = _lead_weights(power_mv2, noise_mv), slopes(bridged_mv, P_SCALE)
    valid = _weigh(slope, present, weights)
    search = BeatSearch(
        signal_mv=signal_mv,
        bridged_mv=bridged_mv,
        present=present,
        weights=weights,
        slope=slope,
        watched=_among(usable_leads, options.detection_leads),
    )
    samples, groups = search.beats(options.detector, valid)
    if not len(samples):
        return _without_beats(leads, clean, valid)
    if options.delineation_leads is not None:
        guides = _among(usable_leads, options.delineation_leads)
        weights, slope = weights * guides, slope[guides]
    beats = Beats(
        leads=usable_leads,
        signal_mv=signal_mv,
        present=present,
        weights=weights,
        slope=slope,
        samples=samples,
        intervals=intervals_around(samples, valid),
    )
    analysis = _delineated(leads, clean, valid, beats, groups)
    clear = _shows_the_beat(analysis)
    if 0 < np.count_nonzero(clear) < len(weights):
        return _measure(leads, replace(clean, usable=clear), options)
    if options.delineator == "neurokit":
        chosen = usable.copy()
        chosen[usable] = weights > 0
        return with_neurokit_marks(analysis, chosen)
    return analysis


def analyse(
    record: Record, options: WaveOptions = _DEFAULTS, moved: Sequence[MovedMark] = ()
) -> Analysis:
    """Find the beats and waves of `record`. One with no ECG in it has no beats."""
    raw_mv = np.require(record.signal_mv, np.float32, ["C", "W"])
    start, stop = unpadded_span(raw_mv, record.rate_hz)
    clean = clean_signal(raw_mv[:, start:stop], float(record.rate_hz))
    analysis = _measure(record.leads, clean, options)
    if len(clean.spikes):
        spikes = from_pacemaker(clean.spikes, clean.spike_sharpness_mv, analysis.beats)
        analysis = replace(analysis, spikes=spikes)
    before = round(start * RATE_HZ / record.rate_hz)
    after = resampled_length(raw_mv.shape[1], record.rate_hz) - before - len(analysis.valid)
    analysis = analysis.with_padding(before, max(after, 0))
    return with_moved_marks(analysis, moved) if moved and len(analysis.beats) else analysis


def lead_marks(analysis: Analysis) -> Floats:
    """Leads × beats × marks, as sample numbers at `RATE_HZ`; NaN where a wave is absent."""
    if analysis.given_lead_marks is not None:
        return analysis.given_lead_marks
    marks = np.full((len(analysis.leads), *analysis.beat_marks.shape), np.nan)
    rows, (signal_mv,) = np.flatnonzero(analysis.usable), _rows(analysis.usable, analysis.signal_mv)
    for template in analysis.templates:
        found = beat_lead_marks(template, signal_mv, analysis.beat_marks[template.members])
        marks[rows[:, None], template.members] = found.swapaxes(0, 1)
    for row in rows:
        put_in_order(marks[row], analysis.valid & (analysis.signal_mv[row] != 0))
    return marks
