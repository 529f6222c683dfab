"""Messages are whole strings, so that they can be translated."""

import pytest

from ppg_core.wording import listed, phrase, plural, sentences
from tools.check_messages import SOURCES, check, find_faults


def test_no_message_is_built_from_fragments():
    assert check(*SOURCES) == []


@pytest.mark.parametrize(
    "source",
    [
        'note(f"There are {count} rows.")',
        'note("Saved." + " It is simulated." * simulated)',
        'note("The file " + name)',
        'phrase("There are {count} rows.", rows=3)',
        'plural("{count} row in {tab}.", "{count} rows in {tab}.", 3)',
    ],
)
def test_the_checker_finds_each_kind_of_fault(source):
    assert find_faults(source)


@pytest.mark.parametrize(
    "source",
    [
        'phrase("There are {count} rows.", count=3)',
        'key = f"figure-{name}"',
        """st.html(f'<p class="ppg-small">{escape(text)}</p>')""",
    ],
)
def test_the_checker_accepts_whole_messages_keys_and_markup(source):
    assert find_faults(source) == []


def test_braces_in_a_users_text_stay_text():
    assert phrase("Added {code}.", code="{0.__class__}") == "Added {0.__class__}."


def test_plurals_lists_and_sentences():
    assert [plural("{count} row", "{count} rows", n) for n in (0, 1, 2)] == [
        "0 rows",
        "1 row",
        "2 rows",
    ]
    assert [listed(list("abc")[:n]) for n in range(4)] == ["", "a", "a and b", "a, b and c"]
    assert sentences("One.", None, "", "Two.") == "One. Two."
