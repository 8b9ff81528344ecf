"""The Scale step says how large the scan is, and what speaks against its scale."""

import tifffile

from tests.balls import ball


def test_a_doubt_stands_until_its_figure_is_typed(user, tmp_path):
    described = {"axes": "ZYX", "unit": "micron", "spacing": 5}
    voxels = ball()[::4].astype("u1")
    tifffile.imwrite(
        tmp_path / "a.tif", 10 + 100 * voxels, imagej=True, resolution=(0.2, 0.2), metadata=described
    )
    user.open(tmp_path / "a.tif")
    slices, rows, columns = voxels.shape
    assert f"{5 * columns} × {5 * rows} × {5 * slices} µm" in user.text("scan_size")
    assert ["may be wrong" in user.text(f"{name}_source") for name in ("pixel", "distance")] == [False, True]
    user.type("slice_distance", "0.2")
    assert (user.text("distance_source"), list(user.warnings())) == ("Typed by hand.", ["scale-by-hand"])
    assert user.text("scan_size").endswith(" mm.")


def test_the_distance_typed_for_a_table_of_areas_is_its_period(user, tmp_path):
    (path := tmp_path / "areas.csv").write_text("Area (mm²),Spacing (mm)\n3,2\n9,2\n4,2\n")
    with user.answering(lambda dialog: None):
        user.open(path)
    user.click("step_scale")
    user.type("slice_distance", "5")
    assert user.volume_mm3 == 5 * (3 + 9 + 4)
