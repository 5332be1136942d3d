"""From a record to its beats, median beat and wave marks."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from team_code.arrays import Array, Bools, Floats, Ints
from team_code.records.record import Record
from team_code.waves.analysis import (
    FEW_LEADS,
    MARKS,
    MEDIAN_BEFORE,
    MEDIAN_LENGTH,
    P_PEAK,
    P_WAVE,
    QRS_OFFSET,
    QRS_ONSET,
    RATE_HZ,
    Analysis,
    MovedMark,
    Template,
    WaveOptions,
    samples_in,
)
from team_code.waves.beat_search import BeatSearch
from team_code.waves.boundaries import beat_lead_marks, template_lead_marks
from team_code.waves.filtering import CleanSignal, clean_signal
from team_code.waves.gaps import unpadded_span
from team_code.waves.given_marks import levelled, ordered, with_moved_marks, with_neurokit_marks
from team_code.waves.kernels import middle
from team_code.waves.lone_p_waves import add_lone_p_waves
from team_code.waves.ordering import put_in_order
from team_code.waves.pacing import from_pacemaker
from team_code.waves.resampling import resampled_length
from team_code.waves.t_support import with_supported_t_ends
from team_code.waves.templates import make_template, make_templates, with_p_wave
from team_code.waves.tracking import Beats, intervals_around
from team_code.waves.wavelets import P_SCALE, slopes

_DEFAULTS = WaveOptions()
_RIVAL = 0.6  # a group with this fraction of the largest one's beats may be the dominant one
_CLEARLY_NARROWER = samples_in(0.02)
_QRS = slice(MEDIAN_BEFORE - samples_in(0.08), MEDIAN_BEFORE + samples_in(0.08))
_UNRELATED = 0.04 * RATE_HZ  # P waves that typically stray so far from one place give no PR
_NOISE_PENALTY = 4.0
_SMALLEST_QRS = 4.0  # times the noise, in a lead that holds an ECG


def _rows(array: Array, chosen: Bools) -> Array:
    return array if all(chosen.tolist()) else array[chosen]


def _among(leads: Sequence[str], usable: Bools, wanted: Collection[str] | None) -> Bools:
    """Which of the usable leads are wanted; all of them if none is."""
    if wanted is None:
        return usable[usable]
    chosen = np.array([lead in wanted for lead in leads])[usable]
    return chosen if chosen.any() else ~chosen


def _lead_weights(clean: CleanSignal) -> Floats:
    """Factors that give the usable leads a like say, but a faint or noisy lead less."""
    power, noise = clean.power_mv2[clean.usable], clean.noise_mv[clean.usable]
    typical = middle(power)
    return np.asarray(np.sqrt(typical / (power + 0.1 * typical + (_NOISE_PENALTY * noise) ** 2)))


def _without_beats(leads: tuple[str, ...], clean: CleanSignal) -> Analysis:
    return Analysis(
        leads=leads,
        signal_mv=clean.signal_mv,
        usable=clean.usable,
        noise_mv=clean.noise_mv,
        valid=np.logical_or.reduce(_rows(clean.present, clean.usable)),
        beats=np.zeros(0, np.int64),
        groups=np.zeros(0, np.int64),
        likeness=np.zeros(0),
        beat_marks=np.zeros((0, len(MARKS))),
        median_mv=np.full((len(leads), MEDIAN_LENGTH), np.nan, np.float32),
        median_marks=np.full(len(MARKS), np.nan),
        median_lead_marks=np.full((len(leads), len(MARKS)), np.nan),
        spikes=clean.spikes,
        present=clean.present,
    )


def _dominant(beats: Beats, groups: Ints, templates: Sequence[Template]) -> Template:
    """The largest group's template; but of rivals, as in bigeminy, the narrow or unhurried one."""
    sizes = np.bincount(groups)
    if len(templates[0].members) * (1 + _RIVAL) > len(groups):  # the usual case, with no rival
        return templates[0]
    rivals = []
    for group in np.flatnonzero(sizes >= _RIVAL * sizes[0])[:4]:
        members = np.flatnonzero(groups == group)
        whole = (
            t for t in templates if t.members[0] == members[0] and len(t.members) == len(members)
        )
        rivals.append(next(whole, None) or make_template(beats, members)[0])
    if len(rivals) == 1:
        return rivals[0]
    widths = [rival.marks[QRS_OFFSET] - rival.marks[QRS_ONSET] for rival in rivals]
    narrow = [r for r, w in zip(rivals, widths, strict=True) if w < min(widths) + _CLEARLY_NARROWER]
    return max(narrow, key=lambda rival: np.nansum(beats.intervals[rival.members]))


def _with_lone_p_wave(template: Template, marks: Floats, samples: Ints) -> Template:
    """Where the median's P wave could not be confirmed but most beats have one, their median."""
    own = (marks[:, P_WAVE] - samples[:, None] + MEDIAN_BEFORE)[template.members]
    own = own[(own >= 0).all(axis=1)]
    if 2 * len(own) < len(template.members) or not len(own):
        return template
    if middle(np.abs(own[:, P_PEAK] - middle(own[:, P_PEAK]))) > _UNRELATED:
        return template
    return with_p_wave(template, [middle(column) for column in own.T])


def _delineated(blank: Analysis, beats: Beats, groups: Ints) -> Analysis:
    marks, templates = np.empty((len(groups), len(MARKS))), []
    for template, own in make_templates(beats, groups):
        templates.append(template)
        marks[template.members] = own
    add_lone_p_waves(beats.slope, marks)
    put_in_order(marks, blank.valid)
    dominant = _dominant(beats, groups, templates)
    if np.isnan(dominant.marks[P_PEAK]):
        dominant = _with_lone_p_wave(dominant, marks, beats.samples)
    if first := groups[dominant.members[0]]:
        groups = np.where(groups == first, 0, groups + (groups < first))
    blank.median_mv[blank.usable] = levelled(dominant.beat_mv, dominant.marks[QRS_ONSET])
    blank.median_lead_marks[blank.usable] = ordered(template_lead_marks(dominant))
    analysis = replace(
        blank,
        beats=beats.samples,
        groups=groups,
        likeness=beats.likeness(dominant),
        beat_marks=marks,
        median_marks=dominant.marks,
        templates=tuple(templates),
        dominant=dominant,
    )
    if len(beats.signal_mv) > FEW_LEADS:
        return analysis
    return with_supported_t_ends(analysis, dominant, beats.intervals)


def _shows_the_beat(analysis: Analysis) -> Bools:
    """For each lead, whether it recorded the dominant beat, and that stands out from its noise."""
    qrs_mv = analysis.median_mv[:, _QRS]
    clear = qrs_mv.max(axis=1) - qrs_mv.min(axis=1) > _SMALLEST_QRS * analysis.noise_mv
    if not analysis.present.all():
        starts = analysis.beats[analysis.groups == 0] - MEDIAN_BEFORE
        first, last = analysis.median_marks[QRS_ONSET], np.nanmax(analysis.median_marks)
        indices = starts[:, None] + np.arange(int(first), int(last))
        clear &= analysis.present.take(indices, axis=1, mode="clip").any(axis=1).all(axis=1)
    return np.asarray(clear)


def _measure(leads: tuple[str, ...], clean: CleanSignal, options: WaveOptions) -> Analysis:
    blank, usable = _without_beats(leads, clean), clean.usable
    if not usable.any():
        return blank
    signal_mv, present = _rows(clean.signal_mv, usable), _rows(clean.present, usable)
    weights = _lead_weights(clean)
    bridged_mv = _rows(clean.bridged_mv, usable)
    slope = slopes(bridged_mv, P_SCALE)
    slope *= weights[:, None]
    slope[~present] = 0
    search = BeatSearch(
        signal_mv=signal_mv,
        bridged_mv=bridged_mv,
        present=present,
        weights=weights,
        slope=slope,
        watched=_among(leads, usable, options.detection_leads),
    )
    samples, groups = search.beats(options.detector, blank.valid)
    if not len(samples):
        return blank
    guides = _among(leads, usable, options.delineation_leads)
    intervals = intervals_around(samples, blank.valid)
    beats = Beats(
        leads=tuple(compress(leads, usable.tolist())),
        signal_mv=signal_mv,
        present=present,
        weights=weights * guides,
        slope=_rows(slope, guides),
        samples=samples,
        intervals=intervals,
    )
    analysis = _delineated(blank, beats, groups)
    clear = _shows_the_beat(analysis)
    if 0 < np.count_nonzero(clear) < len(weights):
        return _measure(leads, replace(clean, usable=clear), options)
    if options.delineator == "neurokit":
        chosen = usable.copy()
        chosen[usable] = guides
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
    rows, signal_mv = np.flatnonzero(analysis.usable), _rows(analysis.signal_mv, analysis.usable)
    for template in analysis.templates:
        found = beat_lead_marks(template, signal_mv, analysis.beat_marks[template.members])
        marks[rows[:, None], template.members] = found.swapaxes(0, 1)
    for row in rows:
        put_in_order(marks[row], analysis.valid & (analysis.signal_mv[row] != 0))
    return marks
