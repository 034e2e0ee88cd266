"""The order of instructions may change, but not what they read."""

from itocheck.numeric.lanes.ordering import interleaved


def chain(vector, first, length):
    return [f"%v{k + 1}.{vector} = fmul double %v{k}.{vector}, 2.0" for k in range(first, first + length)]


def test_independent_chains_take_turns():
    one, other = chain(0, 0, 5), chain(0, 10, 5)
    assert list(interleaved([one + other])) == [line for pair in zip(one, other, strict=True) for line in pair]


def test_every_line_is_written_once_and_after_its_operands():
    vectors = [[*chain(number, 0, 50), f"%v99.{number} = bitcast double %v50.{number} to i64"] for number in range(3)]
    ordered = list(interleaved(vectors))
    assert len(ordered) == 153
    for lines in vectors:
        assert [line for line in ordered if line in lines] == lines


def test_loads_and_stores_keep_their_order():
    memory = ["%v20.0 = load double, ptr %row", "store double %v5.0, ptr %row", "%v30.0 = load double, ptr %row"]
    # The last load begins the longest chain, and the first is needed by nothing here.
    ordered = interleaved([[*chain(0, 0, 5), *memory, *chain(0, 30, 20)]])
    assert [line for line in ordered if line in memory] == memory
