import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp.core.errors import InputError
from awmp.publish.notebooks import find_notebook
from awmp.publish.parameters import as_argument, read_list


@pytest.mark.parametrize("text", ["T3-1a,T3-2b", '["T3-1a","T3-2b"]', "['T3-1a', 'T3-2b']", " [T3-1a, T3-2b]"])
def test_a_list_is_read_with_or_without_brackets_and_quotes(text):
    assert find_notebook("type3").plan({"trials": text}).values.trials == ["T3-1a", "T3-2b"]


def test_an_sla_keeps_its_commas_and_a_pattern_its_brackets():
    for text in ("zero,pbr:a=1,label=B", '["zero", "pbr:a=1,label=B"]', "[zero,pbr:a=1,label=B]"):
        assert read_list("slas", text) == ["zero", "pbr:a=1,label=B"]
    assert read_list("trials", "[BT]3-1[ab]") == ["[BT]3-1[ab]"] and read_list("trials", "[]") == []


@given(st.lists(st.text("aé1 ,=[]'\"\\", min_size=1)))
def test_the_recorded_command_gives_back_any_list(items):
    assert read_list("slas", as_argument("slas", items)) == items


def test_a_key_that_is_no_parameter_is_pointed_to_settings():
    with pytest.raises(InputError, match="give it as -p settings allee_size=50"):
        find_notebook("type3").plan({"allee_size": "50"})
