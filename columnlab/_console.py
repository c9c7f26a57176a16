"""Printing on a console or into a pipe whose code page lacks µ, ε or a user's own script."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "columnlab-spell"
_SPELLINGS = {
    **{"µ": "u", "μ": "u", "ε": "e", "φ": "phi", "λ": "lambda", "Ω": "ohm", "°": "deg"},
    **{"²": "^2", "³": "^3", "⁴": "^4", "⁶": "^6", "×": "x", "±": "+/-", "≤": "<=", "≥": ">="},
    **{"−": "-", "–": "-", "—": "-", "…": "...", "·": "*", "′": "'", "\u00a0": " "},
}


def _spell(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    plain = unicodedata.normalize("NFD", character)[0]
    return plain if plain.isascii() else character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spell, error.object[error.start : error.end])), error.end


def prepare_console() -> None:
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
