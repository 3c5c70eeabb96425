import subprocess
import sys

import pytest

from emgbench.core.errors import InputError
from emgbench.core.registry import Registry
from emgbench.core.seeds import derive_rng, derive_seed


def test_an_unknown_name_suggests_the_nearest():
    registry = Registry("model")
    registry.add("amplitude", 1)
    registry.add("chance", 2)
    with pytest.raises(InputError, match=r"Unknown model 'Amplitud'. Did you mean 'amplitude'\?"):
        registry.get("Amplitud")
    with pytest.raises(InputError, match="Known: amplitude, chance"):
        registry.get("zzz")


def test_a_name_is_taken_once_but_a_users_file_may_run_again():
    registry = Registry("model")

    def define(value):
        registry.register("mine")(lambda: value)

    define(1)
    define(2)
    assert registry.get("mine")() == 2
    with pytest.raises(InputError, match="already a model named 'mine'"):
        registry.add("mine", derive_seed)


@pytest.mark.slow
def test_an_installed_package_adds_entries_and_a_broken_one_is_reported(tmp_path):
    (tmp_path / "lab_models.py").write_text(
        "import emgbench\n@emgbench.model('from-lab')\ndef build():\n    '''The lab's own.'''\n"
    )
    info = tmp_path / "lab_models-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: lab-models\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[emgbench.plugins]\nlab = lab_models\nbad = absent\n")
    command = [sys.executable, "-m", "emgbench", "list", "models"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "from-lab" in done.stdout
    assert "The lab's own." in done.stdout
    assert "The plug-in 'absent' did not load" in done.stderr


def test_seeds_depend_on_the_root_and_the_whole_path():
    paths = [(0, "a", 1), (1, "a", 1), (0, "a", 2), (0, "a1"), (0, "a", "1"), (0, 1, "a")]
    assert len({derive_seed(*path) for path in paths}) == len(paths)
    assert derive_rng(3, "x").random() == derive_rng(3, "x").random()
