"""Write the fixtures in this folder with NumPy, SciPy, h5py and openpyxl.

Each holds the same made-up network of four regions. Run it from this folder.
"""

import bz2
import io
import zipfile

import h5py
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


def put73(group: h5py.Group, name: str, value: object, **storage: object) -> h5py.HLObject:
    """Store a value as MATLAB 7.3 does. A list is a cell, and a tuple an array of structs."""
    refs = group.file.require_group("#refs#")

    def refer(items: list) -> np.ndarray:
        return np.array([[put73(refs, str(len(refs)), item).ref] for item in items], h5py.ref_dtype)

    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, item in value.items():
            put73(node, field, item)
    elif isinstance(value, tuple):
        node, kind = group.create_group(name), "struct"
        for field in value[0]:
            node[field] = refer([record[field] for record in value])
    elif isinstance(value, list):
        node, kind = group.create_dataset(name, data=refer(value)), "cell"
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"), "char"
    elif scipy.sparse.issparse(value):
        node, kind = group.create_group(name), "double"
        node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        node["data"] = value.data
        node["ir"] = value.indices.astype("u8")
        node["jc"] = value.indptr.astype("u8")
    else:
        node, kind = group.create_dataset(name, data=np.atleast_2d(value).T, **storage), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def write_matlab73() -> None:
    with h5py.File("v73.mat", "w", userblock_size=512) as file:
        put73(file, "net", {"sc": WEIGHTS, "labels": LABELS, "coords": COORDS})
        put73(file, "packed", WEIGHTS.astype(">f4"), chunks=(3, 3), compression="gzip", shuffle=True, fletcher32=True)
        put73(file, "sparse", scipy.sparse.csc_matrix(WEIGHTS))
        put73(file, "roi", tuple({"name": name, "n": i} for i, name in enumerate(LABELS)))
        put73(file, "cube", np.arange(12.0).reshape(2, 3, 2, order="F"), chunks=(1, 2, 2))
        put73(file, "ramp", np.arange(-70, 70, dtype="i2"), chunks=(2, 1))  # A tree of two levels.
        put73(file, "z", np.array([1j, 2]))
        put73(file, "table", 0).attrs["MATLAB_class"] = np.bytes_("table")
        put73(file, "lzf", np.zeros((9, 9)), compression="lzf")
    with open("v73.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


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
    write_matlab73()
    write_workbooks()
    write_tvb()
