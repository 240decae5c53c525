"""The problem document itself."""

from taktline import Format, Problem

JSON = Format(
    "json",
    recognises=lambda file: file.text.lstrip()[:1] in ("{", "["),
    read=lambda file: Problem.from_json(file.text),
)
