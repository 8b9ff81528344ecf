"""Everything that the menus, toolbar, shortcuts and shortcut help offer."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QApplication, QWidget

from cavgui.gui.actions import commands
from cavgui.gui.actions.action_set import Action
from cavgui.gui.actions.automatic import Outliner
from cavgui.gui.actions.check_guide import CheckGuide
from cavgui.gui.actions.combining import COMBINATIONS, combine, split_into_pieces
from cavgui.gui.actions.completer import Completer
from cavgui.gui.actions.edits import Edits
from cavgui.gui.actions.tool_windows import ToolWindows
from cavgui.gui.report.saving import export_tables, save_report
from cavgui.gui.state.document import StudyDocument
from cavgui.gui.state.files import Files
from cavgui.gui.state.jobs import Jobs
from cavgui.gui.state.view import Step, ViewState
from cavgui.gui.structures.changes import recolour
from cavgui.gui.tools.catalogue import IN_TOOLBAR, TOOLS
from cavgui.gui.viewer.contrast_dialog import ContrastDialog, reset_contrast
from cavgui.gui.viewer.panes import Panes
from cavgui.gui.widgets.theme import THEMES
from cavgui.imaging.orientation import DisplayOrientation

Menu = list[Action]

_TURNS = (
    ("rotate", "Rotate clockwise", DisplayOrientation.turned_clockwise, ("R",)),
    ("flip_sideways", "Flip left and right", DisplayOrientation.flipped_sideways, ("Shift+X",)),
    ("flip_upside_down", "Flip top and bottom", DisplayOrientation.flipped_upside_down, ("Shift+Y",)),
    ("unturn", "Back to the usual view", None, ("Shift+R",)),
)


# fmt: off
def file_menu(document: StudyDocument, view: ViewState, jobs: Jobs, files: Files, window: QWidget) -> Menu:
    return [
        Action("open", "&Open a file…", "File", files.ask_file, ("Ctrl+O",), needs="nothing"),
        Action("open_folder", "Open a &folder…", "File", files.ask_folder, ("Ctrl+Shift+O",),
               needs="nothing"),
        Action("type_areas", "&Type or paste areas…", "File", files.enter_areas,
               ("Ctrl+T",),
               "For a column of areas or point counts without images.", "nothing"),
        Action("demo", "Try the &demo", "File", files.open_demo, needs="nothing"),
        Action("save", "&Save the study", "File", files.save, ("Ctrl+S",), needs="study",
               icon="save", starts_group=True),
        Action("save_as", "Save the study &as…", "File", partial(files.save, ask_name=True),
               ("Ctrl+Shift+S",), needs="study", shows_name=True),
        Action("pdf", "Save the &PDF report…", "File", partial(save_report, document, view, jobs, window),
               ("Ctrl+P",), needs="study", starts_group=True, shows_name=True),
        Action("export_tables", "&Export tables…", "File",
               partial(export_tables, document, view, jobs, window), ("Ctrl+E",), needs="study",
               shows_name=True),
        Action("export_mask", "Export the outline as a &mask…", "File",
               partial(commands.save_mask, document, view, jobs, window), shows_name=True),
        Action("export_mesh", "Export the shown structures as a mes&h…", "File",
               partial(commands.save_mesh, document, view, jobs, window), tip="STL, PLY or OBJ, in mm.",
               shows_name=True),
        Action("export_labels", "Export all as a &label map…", "File",
               partial(commands.save_mask, document, view, jobs, window, every=True), shows_name=True),
        Action("quit", "&Quit", "File", QApplication.closeAllWindows, ("Ctrl+Q",), needs="nothing",
               starts_group=True),
    ]


def edit_menu(
    document: StudyDocument, view: ViewState, jobs: Jobs, edits: Edits, outliner: Outliner, window: QWidget
) -> Menu:
    return [
        Action("undo", "&Undo", "Edit", document.undo, ("Ctrl+Z",), icon="undo"),
        Action("redo", "&Redo", "Edit", document.redo, ("Ctrl+Shift+Z", "Ctrl+Y"), icon="redo"),
        Action("add_structure", "&Add a structure", "Edit", edits.add_structure, ("Ctrl+N",), icon="add",
               starts_group=True),
        Action("rename", "Re&name the structure", "Edit", view.reveal, ("F2",), needs="study"),
        Action("recolour", "Change its &colour…", "Edit", partial(recolour, document, window),
               needs="study", icon="colour"),
        Action("clear", "C&lear its whole outline", "Edit", outliner.clear_outline,
               tip="On every slice. You are asked about those that are locked.", in_viewer=True),
        Action("remove_structure", "Re&move the structure", "Edit", edits.remove_structure, icon="remove"),
        *(Action(how, f"{title}…", "Edit", partial(combine, document, jobs, window, how),
                 starts_group=how == "union") for how, (title, _) in COMBINATIONS.items()),
        Action("split", "Split into &pieces", "Edit", partial(split_into_pieces, document, view, jobs),
               tip="Each piece that touches no other becomes a structure."),
        _switch(view, "spare_others", "Do not paint over other structures", "spare_others", (), menu="Edit"),
    ]


def outline_menu(
    view: ViewState, edits: Edits, outliner: Outliner, completer: Completer, check_guide: CheckGuide
) -> Menu:
    reshape = partial(edits.reshape, all_slices=False)
    return [
        *_in_viewer(
            Action("specimen", "Outline the &specimen", "Outline", outliner.outline_specimen, ("A",),
                   "One click, for an isolated organ in air or fluid."),
            Action("outline_like", "&Outline like…", "Outline", outliner.outline_like,
                   tip="Outline this scan automatically, like others that are already outlined."),
            Action("import", "&Import an outline…", "Outline", outliner.import_outline, ("Ctrl+I",),
                   "A label map, a Slicer segmentation, DICOM SEG, RTSTRUCT or ImageJ ROIs."),
            Action("import_folder", "Import a folder of masks…", "Outline", outliner.import_folder,
                   tip="A file for each structure, as TotalSegmentator writes, or a picture for each slice."),
            *(_tool(view, name) for name in TOOLS),
            Action("smaller", "Smaller brush", "Outline/Tool", partial(commands.size_brush, view, -1), ("[",),
                   starts_group=True),
            Action("larger", "Larger brush", "Outline/Tool", partial(commands.size_brush, view, 1), ("]",)),
            Action("copy_next", "&Copy to the next slice", "Outline", partial(edits.copy_to_neighbour, 1),
                   ("C",), starts_group=True),
            Action("copy_previous", "Copy to the &previous one", "Outline",
                   partial(edits.copy_to_neighbour, -1), ("Shift+C",)),
            Action("complete", "&Fill in the other slices", "Outline", completer.complete, ("Shift+F",),
                   "From the strokes, and from the slices that you have drawn or corrected."),
            Action("weakest", "Go to the &weakest slice", "Outline", completer.show_weakest, ("W",),
                   "Where a correction would help the filled-in outline most."),
            Action("lock_slice", "Lock or unlock t&his slice", "Outline", completer.toggle_lock, ("K",),
                   "No automatic step changes a locked slice. Drawing, correcting or checking locks it."),
            Action("unlock_slices", "&Unlock all slices", "Outline", completer.unlock_all,
                   tip="The next automatic step may replace them."),
            Action("smooth", "S&mooth", "Outline/Modify this slice", partial(reshape, "smoothed"), ("M",)),
            Action("convex_slice", "Make &convex", "Outline/Modify this slice", partial(reshape, "convex"),
                   ("Shift+M",), "Fill the outline's dents and holes."),
            Action("grow_slice", "&Widen", "Outline/Modify this slice", partial(reshape, "grown"), ("G",)),
            Action("shrink_slice", "&Narrow", "Outline/Modify this slice", partial(reshape, "shrunk"),
                   ("Shift+G",)),
            Action("clear_slice", "Clea&r this slice", "Outline", check_guide.clear_slice, ("Ctrl+Del",),
                   "Take the outline off this slice, to draw it again.", starts_group=True),
            Action("mark_empty", "Mark this slice as &empty", "Outline", check_guide.call_empty, ("Del",),
                   "The structure is absent here.", repeats=False),
            Action("mark_ends", "Mark both e&nds as empty", "Outline", edits.mark_rest_empty, ("Shift+Del",),
                   "The structure is absent beyond the slices that show it so far."),
            Action("mark_lost", "Mark this slice as &lost, or not", "Outline", edits.toggle_lost,
                   tip="The slices on both sides are used in its place.", needs="study"),
            Action("accept", "&Accept this slice of the check", "Outline", check_guide.accept, ("Y",),
                   "In the Check step: the outline is right as it is now.", starts_group=True, repeats=False),
        ),
        Action("begin_check", "Chec&k the outline", "Outline", check_guide.begin,
               tip="Confirm about ten slices, for an interval that covers the outline too."),
    ]


def view_menu(
    document: StudyDocument, view: ViewState, edits: Edits, panes: Panes, window: QWidget
) -> Menu:
    return [
        *(_step(view, step) for step in Step),
        *map(_theme, THEMES),
        *_in_viewer(
            Action("next_slice", "&Next slice", "View", partial(view.step_slices, 1), ("PgDown",),
                   needs="study", starts_group=True),
            Action("previous_slice", "&Previous slice", "View", partial(view.step_slices, -1),
                   ("PgUp",), needs="study"),
            Action("next_to_check", "Next slice to &do or review", "View", edits.next_to_check, ("N",)),
        ),
        Action("zoom_in", "Zoom &in", "View", partial(view.zoom, 1.3), ("Ctrl++", "Ctrl+="),
               needs="study", starts_group=True),
        Action("zoom_out", "Zoom &out", "View", partial(view.zoom, 1 / 1.3), ("Ctrl+-",), needs="study"),
        Action("fit", "&Fit the slice", "View", partial(view.zoom, 0), ("Ctrl+0",), needs="study",
               icon="fit"),
        Action("contrast", "&Contrast and overlay…", "View",
               lambda: ContrastDialog(document, view, window).show(), ("Ctrl+L",), icon="contrast",
               starts_group=True),
        Action("reset_contrast", "&Automatic contrast", "View", partial(reset_contrast, document, view),
               ("Ctrl+Shift+L",)),
        _switch(view, "outlines", "S&how outlines", "show_outlines", ("H",), "outlines"),
        _switch(view, "filled", "Fi&ll the structures", "filled", ("Shift+H",)),
        _switch(view, "smooth_pixels", "S&mooth pixels", "smooth_pixels", ()),
        replace(_switch(view, "side_views", "Side &views", "side_views", ("Shift+V",), "side_views"),
                starts_group=True),
        _switch(view, "show_3d", "&3D view", "solid_view", ("3",), "show_3d"),
        *_in_viewer(
            Action("enlarge", "&Enlarge the view, or go back", "View", panes.enlarge, ("Z",),
                   "The one under the pointer."),
            *(Action(name, text, "View/Rotate and flip", partial(panes.turn, turn), keys)
              for name, text, turn, keys in _TURNS),
        ),
    ]


def tools_menu(windows: ToolWindows) -> Menu:
    return [
        Action("structure_table", "&Table of structures…", "Tools", windows.structures, ("Ctrl+Shift+T",),
               "Sort, search, hide, lock, add up and export them.", "study"),
        Action("planner", "&How many slices do I need?", "Tools", windows.planner, needs="study"),
        Action("cohort", "&Cohort…", "Tools", windows.cohort,
               tip="Measure many specimens in the same way, and compare groups.", needs="nothing"),
        Action("second_reading", "Second &reading…", "Tools", windows.second_reading,
               tip="Another person, or you on a later day, outlines the sampled slices afresh."),
        Action("surface", "&Surface area…", "Tools", windows.surface, starts_group=True),
        Action("length", "&Length in 3D…", "Tools", windows.length, needs="nothing"),
        Action("slice_length", "Length &in a slice…", "Tools", windows.slice_length),
        Action("fractionator", "Smooth &fractionator…", "Tools", windows.fractionator, needs="nothing",
               starts_group=True),
        Action("simulation", "Si&mulation lab…", "Tools", windows.simulation, needs="nothing"),
    ]


def help_menu(windows: ToolWindows, show_shortcuts: Callable[[], object], window: QWidget) -> Menu:
    return [
        Action("manual", "&Manual", "Help", windows.manual, ("F1",), needs="nothing"),
        Action("shortcuts", "&Keyboard and mouse", "Help", show_shortcuts, ("Ctrl+/",),
               needs="nothing"),
        Action("about", "&About cavgui", "Help", partial(commands.about, window), needs="nothing"),
    ]
# fmt: on


def _switch(
    view: ViewState,
    name: str,
    text: str,
    option: str,
    keys: tuple[str, ...],
    icon: str = "",
    menu: str = "View",
) -> Action:
    def is_on() -> bool:
        return bool(getattr(view.options, option))

    return Action(name, text, menu, lambda: view.set(**{option: not is_on()}), keys, icon=icon, checked=is_on)


def _tool(view: ViewState, name: str) -> Action:
    kind = TOOLS[name]
    return Action(
        f"tool_{name}", kind.text, "Outline/Tool" if kind.key else "",
        partial(commands.take_tool, view, name), (kind.key,) if kind.key else (), kind.hint,
        icon=name if name in IN_TOOLBAR else "", checked=lambda: view.options.tool == name,
    )  # fmt: skip


def _step(view: ViewState, step: Step) -> Action:
    return Action(
        f"step_{step.name.lower()}", step.name.title(), "View/Step", partial(view.set, step=step),
        (f"Ctrl+{step + 1}",), needs="study" if step else "nothing",
        checked=lambda: view.options.step == step,
    )  # fmt: skip


def _theme(name: str) -> Action:
    run, is_on = partial(commands.choose_theme, name), partial(commands.is_theme, name)
    return Action(f"theme_{name}", name.title(), "View/Theme", run, needs="nothing", checked=is_on)


def _in_viewer(*actions: Action) -> Iterator[Action]:
    return (replace(action, in_viewer=True) for action in actions)
