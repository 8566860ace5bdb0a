"""`make fits`: fit the recovered models again, into data/fits and data/cases."""

from cutcover._support.paths import DATA_DIR
from cutcover.errors import InputError
from cutcover.studies.back_analysis.recovery import refit

if __name__ == "__main__":
    try:
        for subject in "duct", "station":
            refit(subject).save(DATA_DIR / "fits", DATA_DIR / "cases")
    except InputError as error:
        raise SystemExit(str(error)) from None
