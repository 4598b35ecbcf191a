import pytest

pytest.register_assert_rewrite("lab", "drifting")


@pytest.fixture
def lab(tmp_path):
    from lab import Lab

    made = Lab(tmp_path)
    yield made
    made.close()
