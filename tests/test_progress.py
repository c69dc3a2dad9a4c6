"""The line that counts the steps of a long loop."""

from tensorfe.progress import counted


def test_a_log_is_left_clean(capsys):
    assert list(counted("abc", "Letters")) == ["a", "b", "c"]
    assert not capsys.readouterr().err


def test_a_notebook_sees_each_step_and_then_a_blank_line(capsys):
    assert list(counted("ab", "Letters", always=True)) == ["a", "b"]
    shown = capsys.readouterr().err.split("\r")
    assert shown == ["", "Letters: 1 of 2", "Letters: 2 of 2", " " * len("Letters: 2 of 2"), ""]
