import pytest

from ucwhittle_ref.logs import LogFormat, plan


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, exactly as given."""

    def write(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(save):
    """The plan for a log's content, under the given reading options."""
    return lambda content, **options: plan(save(content), 1, LogFormat(**options))
