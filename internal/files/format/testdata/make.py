"""Write the fixtures in this folder with NumPy, SciPy and openpyxl.

Each holds the same made-up network of four regions. Run it from this folder.
"""

import bz2
import io
import zipfile

import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

WEIGHTS = np.array([[0, 1, 0, 2], [3, 0, 4, 0], [0, 5, 0, 6], [7, 0, 0.5, 0]])
LABELS = ["front", "côté", "back", "deep"]
COORDS = np.arange(12.0).reshape(4, 3)
LENGTHS = 10 * (WEIGHTS + WEIGHTS.T)


def text(matrix: np.ndarray) -> bytes:
    out = io.BytesIO()
    np.savetxt(out, matrix)
    return out.getvalue()


def write_numpy() -> None:
    np.save("plain.npy", WEIGHTS)
    np.save("fortran.npy", np.asfortranarray(WEIGHTS.astype(">f4")))
    np.save("half.npy", WEIGHTS.astype("f2")[None])
    np.save("signed.npy", np.array([-128, -1, 127], "i1"))
    np.save("pickled.npy", np.array(LABELS, object))
    np.savez_compressed("named.npz", sc=WEIGHTS, labels=LABELS, xyz=COORDS, lengths=LENGTHS)
    np.savez("two.npz", sc=WEIGHTS, fc=WEIGHTS.T, modules=[2, 1, 2, 1], hz=[9.5, 10, 10.5, 11])
    for layout in ("csr", "csc", "coo"):
        scipy.sparse.save_npz(f"{layout}.npz", scipy.sparse.coo_matrix(WEIGHTS).asformat(layout))


def write_matlab() -> None:
    sparse = scipy.sparse.csc_matrix(WEIGHTS)
    scipy.io.savemat("v4.mat", {"sc": WEIGHTS, "names": ["a", "bb", "c", "d"]}, format="4")
    scipy.io.savemat("v4sparse.mat", {"sc": sparse}, format="4")
    scipy.io.savemat("sparse.mat", {"sc": sparse, "cube": np.ones((2, 2, 2)), "z": [1j, 2]})
    net = {"sc": WEIGHTS, "labels": np.array(LABELS, object), "coords": COORDS, "len": LENGTHS}
    scipy.io.savemat("struct.mat", {"net": net}, do_compression=True)
    channels = np.array([(name, i) for i, name in enumerate(LABELS)], [("name", object), ("n", object)])
    scipy.io.savemat("records.mat", {"sc": WEIGHTS, "roi": channels})


def write_workbooks() -> None:
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "SC"
    sheet["B1"] = "Subject 3"
    sheet.append([])
    sheet.append([None, None, *LABELS])
    for label, row in zip(LABELS, WEIGHTS):
        sheet.append([None, label, *row])
    sheet["E7"].number_format = "0"  # 0.5 is displayed rounded.
    book.save("sheet.xlsx")
    target = book.create_sheet("Target")
    for row in [("region", "cluster"), *zip(LABELS, "abab")]:
        target.append(row)
    book.save("sheets.xlsx")


def write_tvb() -> None:
    centres = "".join(f" {label} {x} {y} {z} None\n" for label, (x, y, z) in zip(LABELS, COORDS))
    with zipfile.ZipFile("tvb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/brain/._weights.txt", b"\0\5")
        archive.writestr("brain/weights.txt.bz2", bz2.compress(text(WEIGHTS)))
        archive.writestr("brain/tract_lengths.txt", text(LENGTHS))
        archive.writestr("brain/centres.txt", centres)


if __name__ == "__main__":
    write_numpy()
    write_matlab()
    write_workbooks()
    write_tvb()
