"""The line that counts the steps of a long loop."""

from tensorfe.progress import counted


def test_a_log_is_left_clean(capsys):
    assert list(counted("abc", "Letters")) == ["a", "b", "c"]
    assert not capsys.readouterr().err


def test_a_notebook_sees_the_bar_and_then_a_blank_line(capsys):
    assert list(counted("ab", "Letters", always=True)) == ["a", "b"]
    shown = capsys.readouterr().err.split("\r")
    assert shown[1].startswith("Letters") and "0/2" in shown[1] and not shown[-2].strip()
