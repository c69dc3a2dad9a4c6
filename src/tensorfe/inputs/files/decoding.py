"""Turn a file's bytes into text."""

import re

from charset_normalizer import from_bytes

from tensorfe.results.messages import warn

# Without this list, one code page would be taken for another.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
# What UTF-8's accented letters and punctuation look like in Windows-1252, as "Ã©" does for "é".
UTF8_LETTER = re.compile(rb"[\xc2\xc3\xc5][\x80-\xbf]|\xe2[\x80\x82\x84][\x80-\xbf]")


def decoded(content: bytes, name: str, encoding: str | None) -> str:
    """Decode by the user's `encoding`, or else as Unicode or Windows-1252."""
    remedy = "Save the table as CSV in UTF-8, or pass encoding=."
    if encoding:
        try:
            return content.decode(encoding).removeprefix("\ufeff")
        except (LookupError, UnicodeError) as error:
            raise ValueError(f"{name} cannot be read as {encoding}: {error}. {remedy}") from None
    # A table looks like noise to a test that is made for prose, hence the threshold.
    best = from_bytes(
        content, cp_isolation=ENCODINGS, threshold=99, preemptive_behaviour=False
    ).best()
    if best is None or "\0" in (text := str(best)):
        raise ValueError(f"{name} is not text in a usual encoding. Is its suffix wrong? {remedy}")
    if best.encoding == "cp1252" and (odd := re.search(r"\w*[^\0-\x7f]\w*", text)):
        if UTF8_LETTER.search(content):
            raise ValueError(
                f"{name} is partly in UTF-8 and partly not, so one name could be read in two ways. "
                "Convert each of the files from which it was joined to UTF-8."
            )
        warn(
            f"{name} is not UTF-8, so it was read as Windows-1252. "
            f"If {odd[0]!r} looks wrong, pass encoding=."
        )
    return text
