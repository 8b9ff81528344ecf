"""Everything that the menus, toolbar, shortcuts and shortcut help offer."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QApplication

from cavgui.gui.actions import automatic, commands, edits
from cavgui.gui.actions.action_set import Action
from cavgui.gui.state.session import Session
from cavgui.gui.state.view_options import Step
from cavgui.gui.structure_list import recolour
from cavgui.gui.tools.catalogue import IN_TOOLBAR, TOOLS
from cavgui.gui.viewer.contrast_dialog import ContrastDialog, reset_contrast
from cavgui.gui.widgets.theme import THEMES


def _switch(name: str, text: str, option: str, keys: tuple[str, ...], icon: str = "") -> Action:
    def is_on(session: Session) -> bool:
        return bool(getattr(session.view, option))

    return Action(
        name, text, "View", lambda s: s.set_view(**{option: not is_on(s)}), keys, icon=icon, checked=is_on
    )


def _tool(name: str) -> Action:
    kind = TOOLS[name]
    return Action(
        f"tool_{name}", kind.text, "Outline/Tool" if kind.key else "", partial(commands.take_tool, name),
        (kind.key,) if kind.key else (), kind.hint, icon=name if name in IN_TOOLBAR else "",
        checked=lambda session: session.view.tool == name,
    )  # fmt: skip


def _step(step: Step) -> Action:
    return Action(
        f"step_{step.name.lower()}", step.name.title(), "View/Step", lambda s: s.set_view(step=step),
        (f"Ctrl+{step + 1}",), needs="study" if step else "nothing", checked=lambda s: s.view.step == step,
    )  # fmt: skip


def _theme(name: str) -> Action:
    run, is_on = partial(commands.choose_theme, name), partial(commands.is_theme, name)
    return Action(f"theme_{name}", name.title(), "View/Theme", run, needs="nothing", checked=is_on)


def _slices(steps: int) -> Callable[[Session], None]:
    return lambda session: session.step_slices(steps)


def _reshape(how: edits.Reshaping) -> Callable[[Session], None]:
    return lambda session: edits.reshape(session, how, all_slices=False)


def _in_viewer(*actions: Action) -> Iterator[Action]:
    return (replace(action, in_viewer=True) for action in actions)


# fmt: off
ACTIONS: tuple[Action, ...] = (
    Action("open", "&Open a file…", "File", lambda s: s.documents.ask_file(), ("Ctrl+O",), needs="nothing"),
    Action("open_folder", "Open a &folder…", "File", lambda s: s.documents.ask_folder(), ("Ctrl+Shift+O",),
           needs="nothing"),
    Action("type_areas", "&Type or paste areas…", "File", commands.enter_areas, ("Ctrl+T",),
           "For a column of areas or point counts without images.", "nothing"),
    Action("demo", "Try the &demo", "File", lambda s: s.documents.open_demo(), needs="nothing"),
    Action("save", "&Save the study", "File", lambda s: s.documents.save(), ("Ctrl+S",), needs="study",
           icon="save", starts_group=True),
    Action("save_as", "Save the study &as…", "File", lambda s: s.documents.save(ask_name=True),
           ("Ctrl+Shift+S",), needs="study"),
    Action("pdf", "Save the &PDF report…", "File", commands.save_pdf, ("Ctrl+P",), needs="study",
           starts_group=True),
    Action("export_tables", "&Export tables…", "File", commands.export_tables, ("Ctrl+E",), needs="study"),
    Action("export_mask", "Export the outline as a &mask…", "File", commands.save_mask),
    Action("quit", "&Quit", "File", lambda _: QApplication.closeAllWindows(), ("Ctrl+Q",), needs="nothing",
           starts_group=True),

    Action("undo", "&Undo", "Edit", Session.undo, ("Ctrl+Z",), icon="undo"),
    Action("redo", "&Redo", "Edit", Session.redo, ("Ctrl+Shift+Z", "Ctrl+Y"), icon="redo"),
    Action("add_structure", "&Add a structure", "Edit", edits.add_structure, ("Ctrl+N",), icon="add",
           starts_group=True),
    Action("rename", "Re&name the structure", "Edit", commands.show_structures, ("F2",), needs="study"),
    Action("recolour", "Change its &colour…", "Edit", recolour, needs="study", icon="colour"),
    Action("remove_structure", "Re&move the structure", "Edit", edits.remove_structure, icon="remove"),

    *_in_viewer(
        Action("specimen", "Outline the &specimen", "Outline", automatic.outline_specimen, ("A",),
               "One click, for an isolated organ in air or fluid."),
        Action("import", "&Import an outline…", "Outline", automatic.import_outline, ("Ctrl+I",),
               "A label map, a Slicer segmentation, DICOM SEG, RTSTRUCT or ImageJ ROIs."),
        *map(_tool, TOOLS),
        Action("smaller", "Smaller brush", "Outline/Tool", partial(commands.size_brush, -1), ("[",),
               starts_group=True),
        Action("larger", "Larger brush", "Outline/Tool", partial(commands.size_brush, 1), ("]",)),
        Action("copy_next", "&Copy to the next slice", "Outline", lambda s: edits.copy_to_neighbour(s, 1),
               ("C",), starts_group=True),
        Action("copy_previous", "Copy to the &previous one", "Outline",
               lambda s: edits.copy_to_neighbour(s, -1), ("Shift+C",)),
        Action("fill_between", "&Fill between outlined slices", "Outline", edits.fill_between, ("Shift+F",),
               "The filled slices are shown and exported, but are no observations."),
        Action("smooth", "S&mooth this slice", "Outline", _reshape("smoothed"), ("M",)),
        Action("grow_slice", "&Grow this slice", "Outline", _reshape("grown"), ("G",)),
        Action("shrink_slice", "S&hrink this slice", "Outline", _reshape("shrunk"), ("Shift+G",)),
        Action("mark_empty", "Mark this slice as &empty", "Outline", edits.mark_empty, ("Del",),
               "The structure is absent here.", starts_group=True),
        Action("mark_ends", "Mark both e&nds as empty", "Outline", edits.mark_rest_empty, ("Shift+Del",),
               "The structure is absent beyond the slices that show it so far."),
        Action("mark_lost", "Mark this slice as &lost, or not", "Outline", edits.toggle_lost,
               tip="Its neighbours stand in for it.", needs="study"),
        Action("clear", "Clea&r the outline", "Outline", edits.clear_outline, tip="Hand edits go too."),
    ),

    *map(_step, Step),
    *map(_theme, THEMES),
    *_in_viewer(
        Action("next_slice", "&Next slice", "View", _slices(1), ("PgDown",), needs="study",
               starts_group=True),
        Action("previous_slice", "&Previous slice", "View", _slices(-1), ("PgUp",), needs="study"),
        Action("next_to_check", "Next slice to &do or review", "View", edits.next_to_check, ("N",)),
    ),
    Action("zoom_in", "Zoom &in", "View", lambda s: s.zoom_asked.emit(1.3), ("Ctrl++", "Ctrl+="),
           needs="study", starts_group=True),
    Action("zoom_out", "Zoom &out", "View", lambda s: s.zoom_asked.emit(1 / 1.3), ("Ctrl+-",), needs="study"),
    Action("fit", "&Fit the slice", "View", lambda s: s.zoom_asked.emit(0), ("Ctrl+0",), needs="study",
           icon="fit"),
    Action("contrast", "&Contrast…", "View", lambda s: ContrastDialog(s).show(), ("Ctrl+L",), icon="contrast",
           starts_group=True),
    Action("reset_contrast", "&Automatic contrast", "View", reset_contrast, ("Ctrl+Shift+L",)),
    _switch("outlines", "S&how outlines", "show_outlines", ("H",), "outlines"),
    _switch("side_views", "Side &views", "side_views", ("Shift+V",), "side_views"),
    _switch("smooth_pixels", "S&mooth pixels", "smooth_pixels", ()),

    Action("planner", "&How many slices do I need?", "Tools", commands.planner, needs="study"),
    Action("cohort", "&Cohort…", "Tools", commands.cohort, tip="Many specimens alike.", needs="nothing"),
    Action("surface", "&Surface area…", "Tools", commands.surface, starts_group=True),
    Action("length", "&Length in 3D…", "Tools", commands.length, needs="nothing"),
    Action("slice_length", "Length &in a slice…", "Tools", commands.slice_length),
    Action("fractionator", "Smooth &fractionator…", "Tools", commands.fractionator, needs="nothing",
           starts_group=True),
    Action("simulation", "Si&mulation lab…", "Tools", commands.simulation, needs="nothing"),

    Action("manual", "&Manual", "Help", commands.manual, ("F1",), needs="nothing"),
    Action("shortcuts", "&Keyboard and mouse", "Help", lambda s: commands.shortcuts(s, ACTIONS), ("Ctrl+/",),
           needs="nothing"),
    Action("about", "&About cavgui", "Help", commands.about, needs="nothing"),
)
# fmt: on
