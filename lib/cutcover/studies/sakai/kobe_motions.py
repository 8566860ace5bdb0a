"""Sakai and Kiyomiya's four pairs of input motions, processed as their section 2(3) says. All are at an outcrop."""

from dataclasses import replace

from cutcover._support.paths import data_files
from cutcover.cases.site import Ground
from cutcover.ground import recover_outcrop
from cutcover.motions import Motion, catalogue_motion, low_pass, match_spectrum, rotate
from cutcover.text.textfiles import read_toml
from cutcover.text.validation import validated

LABELS = {"jma": "JMA", "idt_pi": "IDT-PI", "fit_pi": "FIT-PI", "fit_tkt": "FIT-TKT"}
SENSOR_ROTATION_DEG = 22.0  # The downhole sensor's misalignment is assumed: it is recalled, and not checked.
_RECORDED_AT = {"jma": "jma", "idt_pi": "port_island", "fit_pi": "port_island", "fit_tkt": "takatori"}


def kobe_motions(
    name: str, *, records: str = "", seed: int = 0, rotation_deg: float = SENSOR_ROTATION_DEG
) -> tuple[Motion, Motion]:
    """Make one of the paper's pairs of input motions.

    Parameters
    ----------
    name : str
        `jma` is JMA Kobe's record as it is. `idt_pi` is the outcrop motion that is worked back from Port Island's
        downhole record. `fit_pi` and `fit_tkt` are Port Island's and Takatori's records, matched to the Type II
        spectrum.
    records : str
        The folder of real records. An absent one gets a stand-in.
    seed : int
        The seed of the stand-ins.
    rotation_deg : float
        The angle, in degrees, by which Port Island's horizontal components are turned for `idt_pi`.

    Returns
    -------
    horizontal, vertical : Motion
        The vertical component is never processed.
    """

    def record(component: str) -> Motion:
        return catalogue_motion(component, records=records, seed=seed)

    station = _RECORDED_AT[name]
    horizontal = record(f"{station}_ns")
    if name == "idt_pi":
        path = data_files()["port_island.toml"]
        ground = validated(Ground, read_toml(path)["ground"], str(path))
        north = rotate(horizontal, record("port_island_ew"), rotation_deg)
        outcrop = recover_outcrop(ground.profile().subdivided(1.0), north)
        horizontal = low_pass(outcrop, 20.0)
    elif name != "jma":
        # The Takatori record drifts by metres, so its long periods are not to be kept.
        horizontal = match_spectrum(horizontal, "type2_ground1", keep_long_periods=False)
    # The paper takes the downhole vertical record, and the matched downhole wave, for 2E as they are.
    return replace(horizontal, kind="outcrop", name=LABELS[name]), replace(record(f"{station}_ud"), kind="outcrop")
