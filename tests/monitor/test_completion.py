import os
import subprocess
import sys
from pathlib import Path

import pytest

ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("sch", ["schema"]), ("schema --in", ["--into"]), ("schema as", ["asyncapi"])],
)
def test_bash_completes_commands_flags_and_values(typed, offered):
    script = f"""
        eval "$(arcwatch completion bash)"
        COMP_WORDS=(arcwatch {typed}) COMP_CWORD={len(typed.split())}
        _arcwatch_completion arcwatch
        echo "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(["bash", "-c", script], env=ENVIRONMENT, capture_output=True, text=True, check=True)
    assert done.stdout.split() == offered
