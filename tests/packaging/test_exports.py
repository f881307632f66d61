import pytest

import lotcore


@pytest.mark.parametrize("name", lotcore.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(lotcore, name).__doc__
