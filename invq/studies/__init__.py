"""The kinds of study. A new kind is a module with a `KIND`, and a line here."""

KINDS = {
    "thin-bed": "invq.studies.thin_bed",
    "well-tie": "invq.studies.well_tie",
    "vsp-q": "invq.studies.vsp_q",
    "ava": "invq.studies.ava",
    "pattern": "invq.studies.pattern",
    "angle-gathers": "invq.studies.angle_gathers",
    "gather-q": "invq.studies.gather_q",
    "migration": "invq.studies.migration",
    "inverse-q": "invq.studies.inverse_q",
    "drift": "invq.studies.drift",
    "joint": "invq.studies.joint",
    "volume": "invq.studies.volume",
}
