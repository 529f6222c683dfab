"""Small pieces of English that messages share."""


def counted(count: int, noun: str) -> str:
    """`1 row`, `1,200 rows`. For nouns whose plural is an added s."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: list[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
