"""The manual's page of case fields follows from the descriptions in the code."""

import pytest
from tests.tools.case_fields import PAGE, all_tables, page


def test_the_search_finds_the_tables_inside_lists_and_choices():
    places = {table.__name__: paths for table, paths in all_tables().items()}
    assert places["Soil"] == ["ground.layers.*", "ground.backfill.layers.*"]
    assert "box.floors.*.wall.ends.bars" in places["Faces"]


@pytest.mark.parametrize("table", all_tables(), ids=lambda table: table.__name__)
def test_every_field_has_a_description(table):
    assert [name for name, field in table.model_fields.items() if not field.description] == []


def test_a_row_gives_the_bounds_the_default_and_the_description():
    assert "| `dt_s` | number, at least 0.0001, at most 0.02 | 0.001 | The longest time step, in s." in page()


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run `make fields`"
