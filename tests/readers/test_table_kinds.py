"""What a table is: one scan or several, voxels or averages, time series or correlations."""

import numpy as np
import pytest
import scipy.io
from nibabel.cifti2 import cifti2_axes as axes

from csdash import load
from csdash.errors import InputError, SeveralScans
from csdash.readers.questions import Unanswered
from tests.readers.writing import (
    BY_VALUE,
    LABELS,
    MATRIX,
    ROWS,
    SCAN,
    TIME,
    assert_is_scan,
    cell,
    cifti,
    gifti,
    hemisphere,
    table,
    workbook,
)

MEANS = MATRIX[:, [0, 6, 15]]
VALUES = ["3", "7", "300"]


def said(dataset, words):
    return any(words in notice for notice in dataset.notices)


def assert_is_means(dataset, names=VALUES):
    assert list(dataset) == list(names)
    np.testing.assert_array_equal(np.hstack(list(dataset.values())), MEANS)


def text(head, row):
    return head + "".join(row.format(t, *values) + "\n" for t, values in enumerate(MEANS))


STATS, TABS = "\tMean_3  \tMean_7  \tMean_300  \n", "\t{1}\t{2}\t{3}"
AFNI = {
    "stats.1D": text("File\tSub-brick" + STATS, "errts+tlrc\t{0}[?]" + TABS),
    "labelled.1D": text("File\tSub-brick" + STATS, "rest.nii\t{0}[#{0}]" + TABS),
    "nobriklab.1D": text("File\tSub-brick" + STATS, "rest.nii\t{0}" + TABS),
    "1Dformat.1D": text("#File\tSub-brick\n\t\t#" + STATS, "#errts\t{0}[?]\n\t\t" + TABS),
    "1DRformat.txt": text("name\t\t" + STATS, "errts_{0}[?]\t\t" + TABS),
    "spaces.1D": text("#File Sub-brick\n # Mean_3 Mean_7 Mean_300\n", "#e {0}[?]\n {1} {2} {3}"),
    "nzmean.1D": text(
        "File\tSub-brick" + "".join(f"\tNZMean_{v}\tNZcount_{v}" for v in VALUES) + "\n",
        "e\t{0}[?]\t{1}\t9\t{2}\t1{0}\t{3}\t4",
    ),
    "cpac.csv": text("#Mean_3,Mean_7,Mean_300\n", "{1},{2},{3}"),
    "abide.1D": text("#3\t#7\t#300\n", "{1}\t{2}\t{3}"),
    "abide_with_spaces.1D": text("#3 #7 #300\n", "{1} {2} {3}"),
    "comments.1D": text("# a remark, of any length\n" * 900 + "#3\t#7\t#300\n", "{1}\t{2}\t{3}"),
    "labelled.netts": "".join(
        "\t".join([value, *map(str, row)]) + "\n"
        for value, row in zip(VALUES, MEANS.T, strict=True)
    ),
}


# The first release named regions after a plain header, and scripts know them by those names.
AS_HEADED = {
    "spaces.1D": ["Mean_3", "Mean_7", "Mean_300"],
    "cpac.csv": ["Mean_3", "Mean_7", "Mean_300"],
    "abide.1D": ["#3", "#7", "#300"],
    "abide_with_spaces.1D": ["3", "#7", "#300"],
    "comments.1D": ["#3", "#7", "#300"],
}


@pytest.mark.parametrize("name", AFNI)
def test_afnis_averages_keep_their_label_values(tmp_path, name):
    (tmp_path / name).write_text(AFNI[name])
    assert_is_means(load(tmp_path / name), AS_HEADED.get(name, VALUES))
    table(tmp_path / "dseg.tsv", [["index", "name"], [300, "C"], [3, "A"], [7, "B"]], "\t")
    assert_is_means(load(tmp_path), "ABC")


def test_statistics_of_two_files_are_two_scans(tmp_path):
    (tmp_path / "stats.1D").write_text(AFNI["stats.1D"].replace("errts", "other", 30))
    with pytest.raises(SeveralScans, match="2 files"):
        load(tmp_path)


def test_netts_without_labels_and_with_a_file_for_each_region(tmp_path):
    np.savetxt(tmp_path / "net.netts", MEANS.T, delimiter="\t")
    assert_is_means(load(tmp_path / "net.netts"), "123")
    for number, row in enumerate(MEANS.T, 1):
        table(tmp_path / "INDIV" / f"ROI_00{number}.netts", [[number, *row]], "\t")
    assert_is_means(load(tmp_path / "INDIV"), ["ROI_001", "ROI_002", "ROI_003"])


@pytest.mark.parametrize("delimiter", ",\t ")
def test_a_table_under_any_number_of_comments(tmp_path, delimiter):
    path = table(tmp_path / "scan.txt", [LABELS, *ROWS], delimiter)
    path.write_text("# 3dcalc -a x; y, z\n\n" * 700 + path.read_text())
    assert_is_scan(load(path))


@pytest.mark.parametrize(
    ("files", "header"),
    [
        ("a b", ["Insula", "Pons", "V1"]),
        ("a b", ["ROI_1", "ROI_2", "ROI_3"]),
        ("a b", ["Region 1", "Region 2", "Region 3"]),
        ("a b", ["#1", "#2", "#3"]),
        ("a b", [2001, 2002, 2101]),
        ("sub-01 sub-02", []),
        ("sub-ab_task-rest sub-cd_task-rest", ["V1", "V2", "V3"]),
        ("rest_run1 rest_run2", []),
        ("Subject001 Subject002", [0, 1, 2]),
        ("sub-01/series sub-02/series", []),
    ],
)
def test_subjects_and_runs_are_never_regions(tmp_path, files, header):
    for name, rows in zip(files.split(), (MEANS, MATRIX[:50, 1:4]), strict=True):
        table(tmp_path / f"{name}.csv", [header, *rows])
    with pytest.raises(SeveralScans, match="csdash batch"):
        load(tmp_path)


def test_subjects_as_arrays_variables_and_sheets(tmp_path):
    people = {"sub01": MEANS, "sub02": MEANS[::-1]}
    np.savez(tmp_path / "all.npz", **people)
    workbook(tmp_path / "all.xlsx", {name: rows.tolist() for name, rows in people.items()})
    for name, rows in people.items():
        np.save(tmp_path / f"{name}.npy", rows)
    for pattern in ("all.npz", "all.xlsx", "sub*.npy"):
        with pytest.raises(SeveralScans):
            load(tmp_path / pattern)
        assert list(load(tmp_path / pattern, answers={"files": "regions"})) == list(people)


@pytest.mark.parametrize(
    ("form", "outcome"),
    [
        ("ROISignals_{}", "asks"),
        ("005095{}", "asks"),
        ("s{}", "doubts"),
        ("roi{}", "reads"),
        ("sub-01_label-{}", "reads"),
    ],
)
def test_numbered_files_of_one_shape(tmp_path, form, outcome):
    for number in (1, 2):
        table(tmp_path / f"{form.format(number)}.csv", MATRIX[:, number : number + 3])
    if outcome == "asks":
        with pytest.raises(Unanswered, match="csdash batch"):
            load(tmp_path)
    else:
        dataset = load(tmp_path)
        assert (len(dataset), said(dataset, "or a subject")) == (2, outcome == "doubts")


def test_tables_of_averages_for_parts_of_one_scan_are_joined(tmp_path):
    table(tmp_path / "cortex.csv", [["Insula", "Cuneus"], *MEANS[:, :2]])
    table(tmp_path / "deep.csv", [["Pons", "Putamen"], *MATRIX[:, 1:3]])
    assert list(load(tmp_path)) == ["Insula", "Cuneus", "Pons", "Putamen"]


def numbered_names(stems, sizes, form="{}_{}"):
    return [
        form.format(s, i + 1) for s, size in zip(stems, sizes, strict=True) for i in range(size)
    ]


NETWORKS = ["Default", "SMhand", "Visual", "None"]
GYRI = ["G_Frontal_Sup", "S_Sup_Frontal", "G_Frontal_Mid", "S_Orbital", "N_Caudate", "G_Angular"]
PARCELS = {
    "Gordon in atlas order": [f"{'LR'[i // 12]}_{NETWORKS[i % 4]}_{i + 1}" for i in range(24)],
    "Gordon by network": numbered_names([f"L_{name}" for name in NETWORKS], [6, 9, 4, 5]),
    "Gordon without sides": [f"{NETWORKS[i % 5 % 4]}_{i + 1}" for i in range(24)],
    "AICHA": numbered_names(GYRI, [3, 6, 5, 2, 7, 1], "{}-{}"),
    "AICHA with sides": numbered_names(GYRI, [3, 6, 5, 2, 7, 1], "{}-{}-L"),
    "Brainnetome": [
        f"{g}_{s}_3_{i}" for g in ("SFG", "MFG", "IFG", "OrG") for i in "123" for s in "LR"
    ],
    "sides": numbered_names("LR", [12, 12]),
    "Schaefer": numbered_names(["17Networks_LH_SomMotB_S2", "17Networks_RH_ContA_IPS"], [15, 9]),
    "namesakes": [*(f"Area {letter}" for letter in "ABCDEFGHIJKLMNOPQRSTUV"), "Pons", "Pons"],
}


@pytest.mark.parametrize("atlas", PARCELS)
@pytest.mark.parametrize("in_rows", [False, True])
def test_parcels_do_not_collapse(tmp_path, atlas, in_rows):
    rows = [PARCELS[atlas], *ROWS]
    assert len(load(table(tmp_path / "t.csv", zip(*rows, strict=True) if in_rows else rows))) == 24


@pytest.mark.parametrize(
    ("name", "related", "regions", "asks"),
    [
        ("series", True, 4, False),
        ("series", False, 4, True),
        ("sub-01_atlas-Own_timeseries", False, 24, False),
        ("means", True, 24, True),
        ("sub-01_atlas-Own_voxels", False, 4, False),
    ],
)
def test_the_files_name_and_the_data_weigh_in(tmp_path, name, related, regions, asks):
    rows = ROWS if related else np.random.default_rng(0).normal(size=MATRIX.shape)
    path = table(tmp_path / f"{name}.csv", [numbered_names("ABCD", [6, 9, 4, 5]), *rows])
    dataset = load(path)

    assert (len(dataset), said(dataset, "voxels of one region, or")) == (regions, asks)
    assert (len(load(path, averages=True)), len(load(path, averages=False))) == (24, 4)


def test_the_smooth_axis_of_a_bare_matrix_is_time(tmp_path):
    series = np.random.default_rng(0).normal(size=(80, 6)).cumsum(axis=0)
    for rows, asks in ((series, False), (series.T, True)):
        dataset = load(table(tmp_path / "t.csv", rows))
        assert (len(dataset), said(dataset, "Does time run")) == (6, asks)


R = np.corrcoef(MATRIX.T).round(4)
NODES = [f"Area{chr(65 + i)}" for i in range(24)]
Z = np.where(np.eye(24), np.inf, np.arctanh(R * 0.999))
SQUARES = {
    "bare": R,
    "headed": [NODES, *R],
    "named on both sides": [["", *NODES], *([n, *row] for n, row in zip(NODES, R, strict=True))],
    "numbered on both sides": [["", *range(24)], *([i, *row] for i, row in enumerate(R))],
    "Fisher's z": Z,
    "a gap for a diagonal": np.where(np.eye(24), np.nan, R),
    "a missing region": np.where((np.arange(24) == 3) | (np.arange(24) == 3)[:, None], np.nan, R),
    "covariance": np.cov(MATRIX.T),
    "a triangle": np.triu(R, 1),
    "small": [["", *"ABC"], *([n, *row] for n, row in zip("ABC", R[:3, :3], strict=True))],
}


@pytest.mark.parametrize("form", SQUARES)
def test_a_correlation_matrix_is_refused_as_one(tmp_path, form):
    with pytest.raises(InputError, match=r"t\.csv is a correlation matrix"):
        load(table(tmp_path / "t.csv", SQUARES[form]))


@pytest.mark.parametrize("values", [R, np.stack([R] * 5), np.dstack([R] * 5)])
def test_correlations_in_arrays_are_refused_and_a_square_scan_is_not(tmp_path, values):
    np.save(tmp_path / "t.npy", values)
    with pytest.raises(InputError, match="correlation matrix"):
        load(tmp_path / "t.npy")
    assert len(load(table(tmp_path / "t.csv", [LABELS, *ROWS[:24]]))) == 4


def test_conns_cells_of_data_are_the_regions(tmp_path):
    series = list(SCAN.values())
    variables = {
        "data": cell(series),
        "d1data": cell([np.gradient(s, axis=0) for s in series]),
        "names": cell(list(SCAN)),
        "xyz": cell([np.array([i, 2.0, 3]) for i in range(4)]),
        "conditionweights": cell([np.ones(TIME)] * 2),
        "conditionname": "rest",
    }
    scipy.io.savemat(tmp_path / "ROI_Subject001_Condition001.mat", variables)
    dataset = load(tmp_path)

    assert_is_scan(dataset)
    assert dataset.regions[1].centre == (1, 2, 3)


def test_a_gifti_of_one_time_by_vertex_array(tmp_path):
    for side in ("lh", "rh"):
        data, labels = hemisphere(side)
        gifti(tmp_path / f"{side}.func.gii", [np.ascontiguousarray(data.T)])
        gifti(tmp_path / f"{side}.label.gii", [labels], "NIFTI_INTENT_LABEL", BY_VALUE)
    assert_is_scan(load(tmp_path))


def test_a_square_gifti_is_read_as_told_and_never_in_silence(tmp_path):
    values = np.random.default_rng(0).normal(size=(30, 30)).astype(np.float32)
    labels = np.repeat(np.int32([1, 2]), 15)
    gifti(tmp_path / "lh.func.gii", [values])
    gifti(tmp_path / "lh.label.gii", [labels], "NIFTI_INTENT_LABEL", {1: "A", 2: "B"})
    np.testing.assert_array_equal(load(tmp_path, time_axis="rows")["A"], values[:, :15])
    np.testing.assert_array_equal(load(tmp_path, time_axis="columns")["A"], values[:15].T)
    assumed = load(tmp_path)
    np.testing.assert_array_equal(assumed["A"], values[:15].T)
    assert any("as many time points as vertices" in text for text in assumed.notices)


def test_the_medial_wall_of_a_ptseries_is_no_region(tmp_path):
    models = [axes.BrainModelAxis.from_surface([i], 9, "CortexLeft") for i in range(3)]
    parcels = axes.ParcelsAxis.from_brain_models(
        [*zip(["MEDIAL.WALL", *"AB"], models, strict=True)]
    )
    path = cifti(tmp_path / "x.ptseries.nii", MEANS, axes.SeriesAxis(0, 2, TIME), parcels)
    assert list(load(path)) == ["A", "B"]


@pytest.mark.parametrize("heading", ["onset", "Zeit"])
def test_uneven_times_are_no_region(tmp_path, heading):
    times = np.random.default_rng(0).uniform(1, 3, TIME).cumsum()
    assert_is_scan(load(table(tmp_path / "t.csv", [[heading, *LABELS], *np.c_[times, MATRIX]])))


@pytest.mark.parametrize(("form", "cut"), [("%.4f", 1), ("%.6e", 4), ("%.9g", 8), ("%.4f", 0)])
def test_a_file_cut_inside_its_last_number_is_refused(tmp_path, form, cut):
    path = tmp_path / "t.csv"
    np.savetxt(path, MATRIX + 0.001, form, ",", header=",".join(LABELS), comments="")
    path.write_bytes(path.read_bytes()[: -1 - cut])
    if cut:
        with pytest.raises(InputError, match=r"t\.csv is truncated"):
            load(path)
    else:
        assert len(load(path)) == 4


def test_a_table_of_numbers_gathers_averages_into_regions(tmp_path):
    table(tmp_path / "t.1D", [[f"#{i}" for i in range(1, 25)], *ROWS], "\t")
    rows = [["parcel", "region"], *reversed(list(enumerate(LABELS, 1)))]
    assert_is_scan(load(tmp_path / "t.1D", labels=table(tmp_path / "networks.tsv", rows, "\t")))


def test_wildcards_are_expanded_where_the_shell_did_not(tmp_path):
    folder = tmp_path / "rat [3]"
    for name, series in SCAN.items():
        table(folder / f"{name}.csv", series)
    assert list(load(folder / "?1.csv")) == ["M1", "S1"]
    with pytest.raises(InputError, match=r"No file matches .*\*\.tsv"):
        load(folder / "*.tsv")


def test_a_run_of_the_first_release_is_read_as_it_was(tmp_path):
    (tmp_path / "abide.1D").write_text(AFNI["abide.1D"])
    assert_is_means(load(tmp_path / "abide.1D", algorithm=1), ["#3", "#7", "#300"])
    means = table(tmp_path / "means.csv", [numbered_names("ABCD", [6, 9, 4, 5]), *ROWS])
    assert (len(load(means, algorithm=1)), len(load(means))) == (4, 24)


def test_a_column_of_remarks_does_not_make_a_name_table(tmp_path):
    rows = [[*"ABC", "Remarks"], *([*row, "checked"] for row in MEANS)]
    assert_is_means(load(table(tmp_path / "t.csv", rows)), "ABC")


@pytest.mark.parametrize("remark", ["comment line 299", "made by fslmeants", "TR = two"])
def test_a_remark_of_as_many_words_as_columns_is_no_header(tmp_path, remark):
    np.savetxt(tmp_path / "t.txt", MEANS, header=remark)
    assert_is_means(load(tmp_path / "t.txt"), "123")


@pytest.mark.parametrize("form", ["{}_{}", "{}_{:03}", "{}:{}"])
def test_voxels_of_regions_named_like_networks_stay_voxels(tmp_path, form):
    stems = ["Visual", "Auditory", "Default", "Salience"]
    header = numbered_names(stems, [6, 9, 4, 5], form)
    assert_is_scan(load(table(tmp_path / "t.csv", [header, *ROWS])), stems)


@pytest.mark.parametrize(
    ("column", "last"), [(np.zeros(TIME), "1.0"), (MEANS[:, 0], "9000.015625")]
)
def test_a_flag_or_spike_in_an_unended_last_line_is_no_cut(tmp_path, column, last):
    path = table(tmp_path / "t.csv", [["A", "B"], *np.c_[MEANS[:, 1], column]])
    path.write_text(f"{path.read_text()}100.015625,{last}")
    assert load(path)["B"][-1, 0] == float(last)


@pytest.mark.parametrize("names", [("patient01", "control01"), ("rest1_LR", "rest1_RL")])
def test_files_named_for_groups_or_hcp_runs_are_no_regions(tmp_path, names):
    for shift, name in enumerate(names):
        np.savetxt(tmp_path / f"{name}.txt", MEANS + shift)
    with pytest.raises(SeveralScans, match="named as subjects or runs"):
        load(tmp_path)


@pytest.mark.parametrize("above", ["made by hand\n", "// a remark\n" * 70])
def test_lines_above_the_header_are_no_part_of_the_names(tmp_path, above):
    np.savetxt(tmp_path / "t.txt", MEANS, header=f"{above}Insula Pons Putamen", comments="")
    assert_is_means(load(tmp_path), ["Insula", "Pons", "Putamen"])


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_empty_rows_are_censored_volumes_with_or_without_a_time(tmp_path, name, timed):
    rows = [["time", "Insula", "Pons", "Putamen"]]
    rows += ([t, *([""] * 3 if t in (0, 1, 9) else row)] for t, row in enumerate(MEANS.tolist()))
    rows = [row[not timed :] for row in rows]
    table(tmp_path / "t.csv", rows)
    workbook(tmp_path / "t.xlsx", {"a": rows})
    assert said(load(tmp_path / name), f"3 of {len(MEANS)} volumes are zero or missing")
