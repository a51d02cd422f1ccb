import pytest

from xvasens.base.faults import InputError


@pytest.fixture
def write(tmp_path):
    """Write text or bytes, exactly as given, to a file in a fresh folder."""

    def write_file(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def refusal():
    """The message with which a reader refuses a file. It must begin with the file's name."""

    def message(read, path):
        with pytest.raises(InputError) as caught:
            read(path)
        assert str(caught.value).startswith(str(path))
        return str(caught.value)

    return message
