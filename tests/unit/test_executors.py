"""The processes that run a batch."""

import os

import dask
import distributed  # noqa: F401  (it adds its defaults to Dask's settings)

from cutcover.runs.executors import dask_cluster

SETTING = "distributed.nanny.pre-spawn-environ"


def test_dasks_workers_keep_its_defaults_and_the_users_settings_and_get_one_thread(monkeypatch):
    monkeypatch.setenv("CUTCOVER_WORKERS", "2")
    own = dask.config.get(SETTING) | {"MY_LICENCE": "yes", "OMP_NUM_THREADS": 4}
    names = "MALLOC_TRIM_THRESHOLD_", "MY_LICENCE", "OMP_NUM_THREADS"
    for name in names:  # Dask prefers this process's values, and then sets them here too, which must be undone
        monkeypatch.setenv(name, "")
        monkeypatch.delenv(name)
    with dask.config.set({SETTING: own}), dask_cluster() as executor:
        seen = [executor.submit(os.getenv, name).result() for name in names]
        assert seen == [str(own["MALLOC_TRIM_THRESHOLD_"]), "yes", "1"]
