from miscsim.base.cache import cached


def test_a_product_is_built_once_and_again_if_it_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("MISCSIM_CACHE", str(tmp_path))
    assert cached("kind", "key", lambda: b"first") == b"first"
    assert cached("kind", "key", lambda: b"second") == b"first"
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:-1])
    assert cached("kind", "key", lambda: b"third") == b"third"


def test_a_cache_that_cannot_be_written_is_no_error(write, monkeypatch):
    monkeypatch.setenv("MISCSIM_CACHE", str(write("file", "")))
    assert cached("kind", "key", lambda: b"product") == b"product"
