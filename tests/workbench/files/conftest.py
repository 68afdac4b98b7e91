import logging

import pytest


@pytest.fixture(autouse=True)
def _with_notes(caplog):
    caplog.set_level(logging.INFO, "tugbench")
