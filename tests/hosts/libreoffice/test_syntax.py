import pytest
from hypothesis import given
from hypothesis import strategies as st

from xl_emh.hosts.libreoffice.syntax import calls


@pytest.mark.parametrize(
    ("formula", "shown", "alone"),
    [
        ("=F(A1)", True, True),
        ("{=F(A1)}", True, True),
        ("= ( f(A1) )", True, True),
        ('{=IF(B1="F(";F(A1);"")}', True, False),
        ('{=IFERROR(IF(B1;"";F(A1));"")}', True, False),
        ("{=IF(F(A1);1;2)}", False, False),
        ("=INDEX(F(A1);2;1)", False, False),
        ("{=F(A1)*2}", False, False),
        ("{=-F(A1)}", False, False),
        ("{=SUM(IF(B1;F(A1)))}", False, False),
    ],
)
def test_a_result_counts_as_shown_only_if_nothing_is_worked_out_from_it(formula, shown, alone):
    assert calls(formula, "F") == ((("A1",), shown, alone),)


def test_a_longer_name_or_a_text_is_no_call():
    assert calls("=IF(MY_F(1);\"F(2)\";$'F(3)'.A1)", "F") == ()


def test_a_call_within_a_call_is_found():
    assert [call.arguments for call in calls("=F(;F(1))", "F")] == [("", "F(1)"), ("1",)]


ARGUMENTS = st.one_of(
    st.text("a;(){}[]'\" ").map(lambda text: '"' + text.replace('"', '""') + '"'),
    st.sampled_from(
        [
            "",
            "0",
            "$'It''s (new); Q3'.$A$1:$B$9",
            "Products[[#Headers];[#Data]]",
            "Products[[Cost (net)]:[Buyer''s note]]",
            "Products[a'[b]",
            '{1;2|"}";4}',
            "IF(A1;;B1)",
        ]
    ),
)


@given(st.lists(ARGUMENTS, min_size=1, max_size=6))
def test_arguments_come_apart_as_they_were_joined(arguments):
    (call,) = calls(f"=F({';'.join(arguments)})", "F")
    assert call.arguments == (() if arguments == [""] else tuple(arguments))
