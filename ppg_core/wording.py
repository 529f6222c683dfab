"""Fill in messages, each of which is one whole string that a translator can work on.

A message is never built from fragments, because other languages order and inflect their words
differently. `python -m tools.check_messages` finds the places where that has been done.
"""


def phrase(template: str, /, **values: object) -> str:
    """Fill in the named placeholders of a message.

    Parameters
    ----------
    template : str
        The whole message, with placeholders in the style of `str.format`.
    **values
        A value for each placeholder. Braces inside a value are left as they are.

    Returns
    -------
    str
        The message, ready to show.

    Examples
    --------
    >>> phrase("The heart rate is {rate:.0f} bpm.", rate=71.6)
    'The heart rate is 72 bpm.'
    """
    return template.format(**values)


def plural(for_one: str, for_many: str, count: int, /, **values: object) -> str:
    """Choose the singular or the plural form of a message, and fill it in.

    Parameters
    ----------
    for_one, for_many : str
        The whole message when `count` is 1, and when it is any other number.
    count : int
        The number that decides the form. It also fills the placeholder ``{count}``.
    **values
        A value for each of the other placeholders.

    Returns
    -------
    str
        The message, ready to show.

    Examples
    --------
    >>> plural("{count:,} row was skipped.", "{count:,} rows were skipped.", 1200)
    '1,200 rows were skipped.'
    """
    return (for_one if count == 1 else for_many).format(count=count, **values)


def sentences(*parts: str | None) -> str:
    """Join complete sentences into a paragraph, and leave out any that are empty.

    Examples
    --------
    >>> sentences("The file is empty.", "", "Choose another file.")
    'The file is empty. Choose another file.'
    """
    return " ".join(part for part in parts if part)


def listed(names: list[str]) -> str:
    """Join names into a list that can stand in a sentence.

    Examples
    --------
    >>> listed(["age", "sex", "BMI"])
    'age, sex and BMI'
    """
    if len(names) < 2:
        return "".join(names)
    return phrase("{first} and {last}", first=", ".join(names[:-1]), last=names[-1])
