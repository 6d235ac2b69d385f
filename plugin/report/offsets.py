"""Naming a constant offset between two networks' clocks."""

from __future__ import annotations

from ..common import tr, utc
from ..reading import DAY_S, LARGEST_OFFSET_S, QUARTER_HOUR_S, TimestampParser


def _ahead_s(scale: str, when_ns: int) -> int:
    timestamp = TimestampParser()(f"{utc(when_ns)} {scale}")
    return (timestamp.wall_ns - timestamp.ns) // 10**9 if timestamp else 0


def _causes(whole_s: int, when_ns: int) -> list[str]:
    """What could make your times this many seconds later. Either side may be the one that is not in UTC."""
    scales = {0: ""}
    for scale, name in (("TAI", tr("TAI")), ("GPST", tr("GPS time"))):
        ahead_s = _ahead_s(scale, when_ns)
        scales[-ahead_s] = tr('the reference is in {scale}: set "Time scale" for it', scale=name)
        scales[ahead_s] = tr('your strokes are in {scale}: set "Time scale"', scale=name)
    scales.update(
        {
            0: "",
            **dict.fromkeys((-1, 1), tr("one side has missed a leap second, or counts from the wrong second pulse")),
        }
    )
    for scale_s, cause in scales.items():
        rest_s = whole_s - scale_s
        hours, minutes = divmod(abs(rest_s) // 60, 60)
        if rest_s and rest_s % DAY_S == 0:
            weeks = rest_s % (1024 * 7 * DAY_S) == 0
            days = (
                tr("a GPS week number has rolled over")
                if weeks
                else tr('the dates differ by whole days: check "Date order"')
            )
            return [days, cause]
        if rest_s % QUARTER_HOUR_S == 0 and abs(rest_s) <= LARGEST_OFFSET_S:
            size = f"{hours}" + f":{minutes:02}" * bool(minutes)
            ours, theirs = (f"UTC{sign}{size}" for sign in ("+-" if rest_s > 0 else "-+"))
            zone = tr(
                'your strokes are in the time zone {ours}, or the reference is in {theirs}: set "Time zone"',
                ours=ours,
                theirs=theirs,
            )
            return [zone * bool(rest_s), cause]
    return []


def describe_offset(offset_ns: int, when_ns: int, within_ns: int) -> str:
    """`offset_ns` is known to within `within_ns`, and `when_ns` is a time of the record."""
    whole_s = round(offset_ns / 1e9)
    is_whole = bool(whole_s) and abs(offset_ns - whole_s * 10**9) <= within_ns
    causes = list(filter(None, _causes(whole_s, when_ns))) if is_whole else []
    seconds = f"{whole_s}" if is_whole else f"{offset_ns / 1e9:.6f}".rstrip("0").rstrip(".")
    if offset_ns > 0:
        text = tr("Your times are steadily {seconds} s later than the reference's.", seconds=seconds)
    else:
        text = tr("Your times are steadily {seconds} s earlier than the reference's.", seconds=seconds.lstrip("-"))
    if causes:
        text += " " + tr("It seems that {causes}.", causes=tr("; and that ").join(causes))
    return (
        text
        + " "
        + tr('To take it off for this comparison, enter {seconds} as "Offset of your times (s)".', seconds=seconds)
    )
