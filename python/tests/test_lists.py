import array
import bisect
import pickle
from typing import Any

import numpy as np
import pytest

from postpack import FormatError, PostingList

LAST = 2**32 - 2


def random_ids(seed: int, count: int, span: int) -> list[int]:
    return sorted(set(np.random.default_rng(seed).integers(0, span, count).tolist()))


@pytest.mark.parametrize(
    "ids", [[], [0], [LAST], [*range(128)], [*range(5, 9000)], random_ids(1, 5000, LAST)], ids=len
)
def test_ids_come_back_by_every_way(ids: list[int]) -> None:
    packed = PostingList.from_ids(iter(ids))
    assert packed.to_numpy().dtype == np.uint32
    assert packed.to_numpy().tolist() == list(packed) == np.asarray(packed).tolist() == ids
    assert list(reversed(packed)) == ids[::-1]
    for data in (packed.to_bytes(), bytearray(bytes(packed)), memoryview(bytes(packed))):
        assert PostingList.from_bytes(data) == packed
    assert list(pickle.loads(pickle.dumps(packed))) == ids


@pytest.mark.parametrize("dtype", ["u1", "i2", "u4", "i4", "i8", "u8", ">u4", ">i8", "O"])
def test_arrays_of_any_integer_type_and_stride(dtype: str) -> None:
    ids = np.arange(100).astype(dtype)
    assert list(PostingList.from_ids(ids)) == [*range(100)]
    assert list(PostingList.from_ids(ids[::7])) == [*range(0, 100, 7)]
    assert list(PostingList.from_ids(ids[::-1].copy()[::-1])) == [*range(100)]
    assert len(PostingList.from_ids(ids[:0])) == 0


def test_other_buffers() -> None:
    unaligned = np.frombuffer(b"\0" + np.array([1, 2], "u4").tobytes(), "u4", offset=1)
    assert list(PostingList.from_ids(unaligned)) == [1, 2]
    assert list(PostingList.from_ids(array.array("I", [3, 4]))) == [3, 4]
    assert len(PostingList.from_ids(np.array([]))) == 0


@pytest.mark.parametrize(
    ("ids", "error", "message"),
    [
        ([3, 3], ValueError, "3 is not above the previous id, 3"),
        (np.array([5, 4], "u4"), ValueError, "4 is not above"),
        ([-1], ValueError, "-1 is not between"),
        (np.array([-1], "i4"), ValueError, "-1 is not between"),
        (np.array([2**32 + 1]), ValueError, "4294967297 is not between"),
        ([2**80], ValueError, "is not between"),
        ([LAST + 1], ValueError, "reserved"),
        (np.zeros((2, 2), "u4"), ValueError, "1 dimension, not 2"),
        (np.array([1.5]), TypeError, "float"),
        (np.array([False, True]), TypeError, "bool"),
        (np.ma.array([1, 2], mask=[False, True]), TypeError, "integer"),
        ("12", TypeError, "str"),
        (7, TypeError, "not iterable"),
    ],
)
def test_bad_ids_are_refused(ids: Any, error: type[Exception], message: str) -> None:
    with pytest.raises(error, match=message):
        PostingList.from_ids(ids)


def test_cut_bytes_are_refused() -> None:
    data = PostingList.from_ids(random_ids(2, 400, 90_000)).to_bytes()
    for length in range(len(data)):
        with pytest.raises(FormatError):
            PostingList.from_bytes(data[:length])


def test_seek_rank_and_index_agree_with_a_list() -> None:
    ids = random_ids(3, 2000, 50_000)
    packed = PostingList.from_ids(ids)
    cursor = packed.cursor()
    for target in [-(2**70), -1, *range(0, 50_100, 37), LAST + 1, 2**70]:
        rank = bisect.bisect_left(ids, target)
        found = ids[rank] if rank < len(ids) else None
        assert packed.rank(target) == rank
        assert packed.seek(target) == cursor.seek(target) == cursor.doc == found
        assert (target in packed) == (found == target)
    assert cursor.advance() is None
    assert (packed[0], packed[700], packed[-1]) == (ids[0], ids[700], ids[-1])
    for index in [len(ids), -len(ids) - 1]:
        with pytest.raises(IndexError):
            packed[index]


def test_a_cursor_outlives_its_list_and_never_moves_back() -> None:
    cursor = PostingList.from_ids([2, 3, 5, 7, 11]).cursor()
    assert (cursor.doc, cursor.advance(), cursor.seek(4), cursor.seek(0)) == (2, 3, 5, 5)
    assert list(cursor) == [5, 7, 11]


def test_set_operations_agree_with_sets() -> None:
    a, b, c = (set(random_ids(seed, 3000 * seed, 20_000)) for seed in (1, 2, 3))
    x, y, z = (PostingList.from_ids(sorted(ids)) for ids in (a, b, c))
    assert list(x & y) == sorted(a & b)
    assert list(x | y) == sorted(a | b)
    assert list(x - y) == sorted(a - b)
    assert list(x.intersection(y, z)) == sorted(a & b & c)
    assert list(x.union(y, z)) == sorted(a | b | c)
    assert x.union() == x.intersection() == x != y
    assert not x & PostingList.from_ids([])
    with pytest.raises(TypeError):
        x & b  # type: ignore[operator]
