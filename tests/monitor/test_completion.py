import shutil
import subprocess

import pytest

from support.manual import ENVIRONMENT, help_examples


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


@pytest.mark.parametrize(
    ("shell", "script"),
    [
        ("bash", "{}; complete -p arcwatch"),
        ("zsh", "autoload compinit; compinit -D -u; {}; echo $_comps[arcwatch]"),
        ("fish", "{}; complete arcwatch"),
    ],
)
def test_the_line_in_the_help_registers_the_completion(shell, script, tmp_path):
    if shutil.which(shell) is None:
        pytest.skip(f"{shell} is not installed")
    (line,) = (line for line in help_examples() if f"completion {shell}" in line)
    env = ENVIRONMENT | {"HOME": str(tmp_path)}
    assert b"_arcwatch_completion" in subprocess.check_output([shell, "-c", script.format(line)], env=env)
