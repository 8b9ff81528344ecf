import gc
import threading
from types import SimpleNamespace

import pyqtgraph
import pytest
from PySide6.QtCore import QEvent
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication

from cavgui.gui.app import new_window, prepare
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import ViewState
from tests.balls import ball, noisy, outlined_study, write_nifti
from tests.gui.driver import Driver


@pytest.fixture(scope="session")
def styled(qapp):
    prepare(qapp)
    # It would drop mouse moves by the clock.
    pyqtgraph.setConfigOption("mouseRateLimit", 0)
    return qapp


@pytest.fixture
def state(styled):
    """The state objects with no main window, for the tools' own windows."""
    document = StudyDocument()
    view = ViewState(document)
    jobs = Jobs(document, view)
    yield SimpleNamespace(document=document, view=view, jobs=jobs)
    jobs.shut_down()


@pytest.fixture
def user(styled, qtbot):
    """Someone at a main window of 1280 × 720."""
    before = set(QApplication.topLevelWidgets())
    # Keys act on the pane under the pointer, which an earlier test may have left there.
    QCursor.setPos(0, 0)
    window = new_window(styled)
    window.resize(1280, 720)
    window.show()
    yield Driver(window)
    window.jobs.shut_down()
    window.autosave.close()
    window.hide()
    window.deleteLater()
    styled.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("cavgui")]
    assert gc.isenabled()
    assert not [one for one in QApplication.topLevelWidgets() if one not in before and one.isVisible()]


@pytest.fixture
def ball_path(tmp_path):
    return write_nifti(tmp_path / "ball.nii", noisy(ball()))


@pytest.fixture
def opened(user, ball_path):
    """The ball's scan, open at the Outline step."""
    user.open(ball_path)
    user.click("step_outline")


@pytest.fixture
def outlined(user):
    """The ball's study, exactly outlined and open at the Outline step."""
    user.files.adopt(study := outlined_study())
    user.settle()
    return study
