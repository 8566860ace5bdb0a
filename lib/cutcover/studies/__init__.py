"""One module for each study: its runs, calibration and claims."""
