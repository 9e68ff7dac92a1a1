import pytest

from harness import DATA, HAS_DATA


def pytest_configure():
    if HAS_DATA and not DATA.is_dir():
        raise pytest.UsageError(f"ASOR_DATA is set, but there is no folder {DATA}")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("needs_data") and not HAS_DATA:
            item.add_marker(pytest.mark.skip(reason="ASOR_DATA is not set"))


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_sessionfinish(session, exitstatus):
    """Tells ctest of a file whose tests were all skipped, or left out by -m."""
    stats = session.config.pluginmanager.get_plugin("terminalreporter").stats
    left_out = exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED and stats.keys() & {
        "deselected",
        "skipped",
    }
    if left_out or (exitstatus == 0 and "passed" not in stats):
        session.exitstatus = 77
