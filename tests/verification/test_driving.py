from hypothesis import strategies as st

from itocheck.verification.search.driving import Enough, explore, survey


def first_draws(search, strategy, wanted):
    seen = []

    def visit(draw):
        seen.append(draw)
        if len(seen) == wanted:
            raise Enough

    search(strategy, visit, 3, 20)
    return seen


def test_a_survey_gives_the_same_draws_however_many_were_made_before():
    strategy = st.tuples(*[st.booleans()] * 12)
    fresh = first_draws(explore, strategy, 100)
    assert len(set(fresh)) > 10
    for wanted in (4, 9, 2, 100, 100):
        assert first_draws(survey, strategy, wanted) == fresh[:wanted]
