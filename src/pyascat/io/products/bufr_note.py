"""What our messages say in section 2, for which the WMO's sequence has no element."""

import json
from dataclasses import replace

from ...model.gmf import CALIBRATION_GMF, MIXED
from ...model.records import Origin
from ...model.settings import CHECKSUM

_OURS, _CALIBRATED = b"\0pyascat ", b"calibrated"


def note_of(origin: Origin) -> bytes:
    """The section's content, or nothing if there is nothing to say."""
    facts = {
        "gmf": origin.gmf,
        "background_wind_kind": origin.background_kind,
        CALIBRATION_GMF: origin.settings.get(CALIBRATION_GMF),
    }
    facts |= {key: value for key, value in origin.settings.items() if key.endswith(CHECKSUM)}
    facts = {key: value for key, value in facts.items() if value}
    text = _CALIBRATED if origin.settings.get("calibration") else b""
    text += json.dumps(facts).encode() if facts else b""
    return text and _OURS + text


def with_notes(origin: Origin, notes: set[bytes]) -> Origin:
    """From the sections of a file's messages."""
    texts = sorted(note.removeprefix(_OURS) for note in notes if note.startswith(_OURS))
    facts = [json.loads(text.removeprefix(_CALIBRATED).rstrip(b"\0") or "{}") for text in texts]

    def said(key: str) -> set[str]:
        return {str(each[key]) for each in facts if isinstance(each, dict) and key in each}

    if len(said("gmf")) > 1 or len(said(CALIBRATION_GMF)) > 1:
        raise ValueError("the file mixes model functions")
    keys = {
        key for each in facts if isinstance(each, dict) for key in each if key.endswith(CHECKSUM)
    }
    settings = {key: " ".join(sorted(said(key))) for key in keys}
    if any(text.startswith(_CALIBRATED) for text in texts):
        settings |= {"calibration": "as its messages say"}
        settings |= {CALIBRATION_GMF: "".join(said(CALIBRATION_GMF))}
    kinds = said("background_wind_kind")
    kind = MIXED if len(kinds) > 1 else "".join(kinds)
    return replace(origin, settings=settings, gmf="".join(said("gmf")), background_kind=kind)
