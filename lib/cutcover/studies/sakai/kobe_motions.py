"""Sakai and Kiyomiya's four pairs of input motions, processed as their section 2(3) says. All are 2E."""

from dataclasses import replace

from cutcover._support.paths import data_files
from cutcover.cases.site import Ground
from cutcover.ground import recover_outcrop
from cutcover.motions import Motion, catalogue_motion, low_pass, match_spectrum, rotate
from cutcover.text.textfiles import read_toml
from cutcover.text.validation import validated

LABELS = {"jma": "JMA", "idt_pi": "IDT-PI", "fit_pi": "FIT-PI", "fit_tkt": "FIT-TKT"}
SENSOR_ROTATION_DEG = 22.0  # assumed: the downhole sensor's misalignment, recalled and not checked


def kobe_motions(
    name: str, *, records: str = "", seed: int = 0, rotation_deg: float = SENSOR_ROTATION_DEG
) -> tuple[Motion, Motion]:
    """The horizontal and the vertical input of one of `LABELS`."""

    def record(component: str) -> Motion:
        return catalogue_motion(component, records=records, seed=seed)

    station = {"jma": "jma", "idt_pi": "port_island", "fit_pi": "port_island", "fit_tkt": "takatori"}[name]
    horizontal = record(f"{station}_ns")
    if name == "idt_pi":
        path = data_files()["port_island.toml"]
        site = validated(Ground, read_toml(path)["ground"], str(path)).profile().subdivided(1.0)
        north = rotate(horizontal, record("port_island_ew"), rotation_deg)
        horizontal = low_pass(recover_outcrop(site, north), 20.0)
    elif name != "jma":
        # The Takatori record drifts by metres, so its long periods are not to be kept.
        horizontal = match_spectrum(horizontal, "type2_ground1", keep_long_periods=False)
    # The paper takes the downhole vertical record, and the matched downhole wave, for 2E as they are.
    return replace(horizontal, kind="outcrop", name=LABELS[name]), replace(record(f"{station}_ud"), kind="outcrop")
