"""Look at whole folders, before and after a command."""

from tests.classroom import marketlib


def contents(root):
    files = (path for path in root.rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in files}


def succeed(*arguments):
    done = marketlib(*arguments)
    assert done.exit_code == 0, done.output
    return done.output
