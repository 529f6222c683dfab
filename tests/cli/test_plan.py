import pytest

import ppg_core
from tests.support import ppgdesk


@pytest.mark.slow
def test_the_command_and_python_give_one_plan():
    assert ppgdesk("plan", "--json").rows == [ppg_core.plan()]
    found = ppg_core.plan(0.35, limit_share=0.5, failing_share=0.1)
    shown = ppgdesk("plan", "--r2", 0.35, "--limit-share", 0.5, "--failing-share", 0.1).stdout
    assert all(f"  {found[key]}\n" in shown for key in ("to_train", "to_validate", "for_limits"))
