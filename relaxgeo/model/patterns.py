"""Families of names, and patterns that pick some."""

import re
from collections.abc import Callable


def family(name: str) -> str:
    """`B[5,10]` is of the family B, and `x12` of the family x."""
    return re.sub(r"\[[^\]]*\]|\([^)]*\)|[\d_,]*\d", "", name)


def matcher(pattern: str) -> Callable[[str], object]:
    """Only `*` and `?` are special in a pattern, since brackets are part of names."""
    regex = re.escape(re.sub(r"\*+", "*", pattern)).replace(r"\*", ".*").replace(r"\?", ".")
    return re.compile(regex).fullmatch


def family_pattern(name: str) -> str:
    """One that fits the name with any other indices: `B[*]` for `B[5,10]`, and `x*` for `x12`."""
    bare = re.sub(r"\([^)]*\)", "(*)", re.sub(r"\[[^\]]*\]", "[*]", name))
    return re.sub(r"\d[\d_,]*", "*", bare)
