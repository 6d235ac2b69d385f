"""The plugin in the programs that users start: the QGIS window, where user.py plays the user, and qgis_process."""

import shutil
import subprocess
from pathlib import Path

import pytest
from headless import ROOT

SCENARIOS = [
    "run_works_after_a_second_dialog_opens",
    "each_tasks_sample_opens_once_and_runs",
    "the_panel_explains_a_clicked_strike_and_changes_nothing",
    "the_panel_works_in_a_reopened_project",
    "the_panel_says_what_to_make",
    "disabling_takes_the_panel_and_its_drawing_away",
    "a_dialog_opens_with_inputs_and_never_with_results",
    "a_model_leaves_the_window_free_and_its_warning_in_the_log",
    "chinese_headers_are_read_by_the_drop_downs_alone",
    "a_network_in_json_is_read_by_the_drop_downs",
    "every_dialog_is_short_and_keeps_every_parameter",
    "a_reopened_step_keeps_its_columns",
    "the_plain_dialog_opens_where_processing_has_changed",
    "a_dialog_may_be_closed_while_it_reads",
    "help_opens_the_manual",
    "a_copy_of_a_model_gives_a_styled_layer",
    "disabling_closes_a_dialog_from_the_menu",
    "disabling_closes_a_dialog_from_the_toolbox",
    "disabling_closes_the_dialog_of_a_model",
    "disabling_closes_a_batch_dialog",
    "disabling_cancels_a_run",
    "disabling_cancels_a_model",
    "disabling_cancels_a_batch",
    "disabling_leaves_other_dialogs_open",
    "disabling_leaves_the_model_builder_and_its_work",
    "disabling_closes_a_dialog_from_the_model_builder",
    "a_model_is_copied_where_the_builders_class_is_gone",
    "only_a_report_that_exists_is_announced",
    "a_missing_library_is_named",
]
# No news and no search for updates, under the settings' old and new names.
OFFLINE = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[plugin-manager]
automatically-check-for-updates=false
"""


def start(home, *command, **variables):
    """Run a program with a fresh profile in `home`, which has this checkout as a plugin."""
    link = home / "profiles" / "default" / "python" / "plugins" / "lightning_locator"
    if not link.exists():
        link.parent.mkdir(parents=True)
        link.symlink_to(ROOT)
    environment = {
        "PATH": "/usr/bin",
        "HOME": home,
        "LANG": "C.UTF-8",
        "QGIS_CUSTOM_CONFIG_PATH": home,
        "QT_QPA_PLATFORM": "offscreen",
        "PYTHONDONTWRITEBYTECODE": "1",
        "MALLOC_PERTURB_": "165",  # glibc overwrites freed memory, so that using it crashes every time
        **variables,
    }
    return subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True, timeout=600)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    """One window plays all the scenarios, since it is slow to start."""
    home, user = tmp_path_factory.mktemp("window"), Path(__file__).with_name("user.py")
    options = "--nologo", "--noversioncheck", "--profiles-path", home, "--code", user
    settings = home / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(OFFLINE)
    # The window of QGIS 3.22 crashes offscreen.
    return home, start(
        home, "xvfb-run", "--auto-servernum", "qgis", *options, QT_QPA_PLATFORM="xcb", SCENARIOS=" ".join(SCENARIOS)
    )


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_in_the_window(session, scenario):
    home, done = session
    assert (home / scenario).exists(), (
        f"QGIS ended with {done.returncode}, here or before:\n{done.stdout[:4000]}{done.stderr[-2000:]}"
    )
    assert (home / scenario).read_text() == "passed"


@pytest.mark.parametrize(("module", "package"), [("pyproj", "pyproj"), ("numpy", "numpy"), ("osgeo", "gdal")])
def test_qgis_process_says_what_to_install(tmp_path, module, package):
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper passes an unknown option
    assert start(tmp_path, program, "plugins", "enable", "lightning_locator").returncode == 0
    (tmp_path / "sitecustomize.py").write_text(f"import sys\nsys.modules[{module!r}] = None\n")
    done = start(tmp_path, program, "run", "lightning:locate", PYTHONPATH=tmp_path)
    assert done.returncode and f"python3-{package}" in done.stderr
