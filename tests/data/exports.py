"""Horizons and wavelets written as the packages write them, with none of invq's code.

A horizon here is a grid of milliseconds, ``z[i, j]``, with NaN for a null. Node (i, j) is on
inline 101 + j and crossline 201 + i, and lies ``STEP`` apart from ``ORIGIN``.
"""

import struct

import numpy as np

ORIGIN, STEP = (450000.0, 6400000.0), (25.0, 12.5)


def nodes(z, degrees=0.0):
    """Inline, crossline, x, y and z of every node, with crosslines changing fastest."""
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    for j, i in np.ndindex(z.shape[::-1]):
        u, v = i * STEP[0], j * STEP[1]
        x, y = ORIGIN[0] + u * cosine - v * sine, ORIGIN[1] + u * sine + v * cosine
        yield 101 + j, 201 + i, x, y, z[i, j]


def rows(z, form, null):
    return "".join(
        form.format(il=il, xl=xl, x=x, y=y, z=null if np.isnan(t) else t) + "\n"
        for il, xl, x, y, t in nodes(z)
    )


def far_corner(z):
    return [o + (n - 1) * step for o, n, step in zip(ORIGIN, z.shape, STEP, strict=True)]


def irap(z, degrees=0.0):
    (nx, ny), (x, y), (east, north) = z.shape, ORIGIN, far_corner(z)
    head = f"-996 {ny} {STEP[0]} {STEP[1]}\n{x} {east} {y} {north}\n{nx} {degrees} {x} {y}\n"
    values = [f"{value:.4f}" for value in np.nan_to_num(z.T.ravel(), nan=9999900)]
    lines = (" ".join(values[n : n + 6]) for n in range(0, len(values), 6))
    return head + "0 0 0 0 0 0 0\n" + "\n".join(lines) + "\n"


def irap_binary(z, degrees=0.0, order=">", per_record=8):
    def record(form, *values):
        body = struct.pack(order + form, *values)
        count = struct.pack(order + "i", len(body))
        return count + body + count

    (nx, ny), (x, y), (east, north) = z.shape, ORIGIN, far_corner(z)
    values = np.nan_to_num(z.T.ravel(), nan=1e30)
    parts = [values[n : n + per_record] for n in range(0, len(values), per_record)]
    head = record("ii6f", -996, ny, x, east, y, north, *STEP) + record("i3f", nx, degrees, x, y)
    return head + record("7i", *[0] * 7) + b"".join(record(f"{len(p)}f", *p) for p in parts)


def down_columns(z, cell, null):
    columns = ([cell.format(v) for v in np.nan_to_num(own[::-1], nan=null)] for own in z)
    return "".join("".join(own[n : n + 4]) + "\n" for own in columns for n in range(0, len(own), 4))


def zmap(z, width=15):
    (nx, ny), (x, y), (east, north) = z.shape, ORIGIN, far_corner(z)
    head = f"! A grid\n@top HEADER   ,  GRID, 4\n{width}, -9876.5, , 2, 1\n"
    head += f"{ny}, {nx}, {x}, {east}, {y}, {north},\n0.0, 0.0, 0.0,\n@\n+ Values follow\n"
    return head + down_columns(z, f"{{:{width}.2f}}", -9876.5)


def cps3(z):
    (nx, ny), (x, y), (east, north) = z.shape, ORIGIN, far_corner(z)
    head = f"FSASCI 0 1 COMPUTED 0 0.1E+31\nFSATTR 0 0\nFSLIMI {x} {east} {y} {north} 0 1\n"
    head += f"FSNROW {ny} {nx}\nFSXINC 25 12.5\n->MSMODL: Surface of top\n"
    return head + down_columns(z, " {:.7E}", 1e30)


def iesx(z, name="Top A", unit="ms", two_d=False):
    form = "2d_ci7m.ifdf" if two_d else "3d_ci7m.ifdf"
    head = (
        f"PROFILE {name:17}TYPE 1  4 {'':45}{form}     m  {unit}\nSNAPPING PARAMETERS 5     0 1\n"
    )
    card = "{x:16.8E}{y:16.8E}100 14{z:9.2f}{xl:10.2f}{xl:10.2f}{xl:5d}-1.2500000E+03"
    card += " 2 LINE {il}::survey" if two_d else " I{il:7d} survey"
    return head + rows(z, card, 3.4028235e38) + f"EOD  {name}\n"


def openworks(z, name="Top_A", domain="TIME", unit="ms"):
    head = "@File_Version: 4\n@Project_Unit_is: meters , CRS , PROJECTED_COORDINATE_SYSTEM\n"
    head += f"#Export_XY_Unit__________-> meters\n#Horizon_name____________-> {name}\n"
    head += f"#Export_Z_Unit___________-> {unit}\n#Horizon_data_domain_____-> {domain}\n"
    head += "#Horizon_remark_size_____-> 30\nFrom a grid on 14 Aug 13:42 2020\n"
    return head + "#End_of_Horizon_ASCII_Header_\n" + rows(z, " {il}.0 {xl}.0 {x} {y} {z}", 1e37)


def opendtect(z):
    head = "# 1: X\n# 2: Y\n# 3: Inline\n# 4: Crossline\n# 5: Z\n# 6: Depth (m)\n# - - - - -\n"
    return head + rows(z, "{x}\t{y}\t{il}\t{xl}\t{z}\t-3.5", 1e30)


def opendtect_bulk(z, name="Top A"):
    return '# "Inline"\t"Crossline"\t"Z"\n# - - - - -\n' + rows(
        z, f'"{name}"\t{{il}}\t{{xl}}\t{{z}}', 1e30
    )


def opendtect_2d(z):
    head = '# "Line name" "X" "Y" "TraceNr" "ShotPointNr" "Z (ms)"\n'
    return head + rows(z, '"Line {il}"   {x}  {y}  {xl}  {xl}.5  {z}', "-")


def petrel_points(z, unit="ms"):
    head = (
        f"# Petrel Points with attributes\n# Unit in X and Y direction: m\n# Unit in depth: {unit}"
    )
    return head + "\nVERSION 1\nBEGIN HEADER\nX\nY\nZ\nEND HEADER\n" + rows(-z, "{x} {y} {z}", -999)


def earthvision(z):
    head = "# Type: scattered data\n# Field: 1 x\n# Field: 2 y\n# Field: 3 z milliseconds\n"
    head += "# Field: 4 column\n# Field: 5 row\n# Null_value: 123\n# End:\n"
    return head + rows(z, "{x} {y} {z} {xl} {il}", 123)


HORIZONS = {
    "irap": irap,
    "irap binary": irap_binary,
    "irap binary, little-endian": lambda z: irap_binary(z, order="<", per_record=3),
    "zmap": zmap,
    "zmap with full fields": lambda z: zmap(z, 8),
    "cps-3": cps3,
    "iesx": iesx,
    "iesx 2-d": lambda z: iesx(z, two_d=True),
    "openworks": openworks,
    "opendtect": opendtect,
    "opendtect bulk": opendtect_bulk,
    "opendtect 2-d": opendtect_2d,
    "opendtect, no header": lambda z: rows(z, "{il}\t{xl}\t{z}\t512.5", 1e30),
    "petrel points": petrel_points,
    "earthvision": earthvision,
    "charisma": lambda z: rows(z, "INLINE :{il:6d} XLINE :{xl} {x} {y} {z}", -999.25),
    "xtgeo": lambda z: rows(z, "{il} {xl} {x} {y} {z}", -1),
    "kingdom": lambda z: "Line,Trace,Time\n" + rows(z, "{il},{xl},{z}", 0),
    "2-d, no header": lambda z: rows(z, "L{il} {xl}.5 {xl} {x} {y} {z}", -999),
    "nines": lambda z: rows(z, "{x} {y} {z}", 999999),
}


def petrel_wavelet(amplitude, step, zero, first=0.0):
    """``step`` is in ms, and ``zero`` the sample at time zero, counted from 0."""
    head = f"WAVELET-NAME  Near 30 Hz\nWAVELET-TFS   {-zero * step:.8f}\nSAMPLE-RATE   {step:.8f}\n"
    body = "".join(f"{first + n * step:16.2f}{a:17.8f}\n" for n, a in enumerate(amplitude))
    return f"{head}WAVELET-DESC  Made from 2 wells\n  1 2\nEOH\n{body}EOD\n"


def lines(amplitude):
    return "".join(f"{a:.8f}\n" for a in amplitude)


WAVELETS = {
    "petrel": petrel_wavelet,
    "petrel, true times": lambda a, step, zero: petrel_wavelet(a, step, zero, -zero * step),
    "hampson-russell": lambda a, step, zero: (
        f"Wavelet 1\n25\n#STRATA_WPARAMS\n~SR {step}\n~TZ {zero + 1}\n~NS {len(a)}\n~PR 0\n"
        + lines(a)
    ),
    "jason": lambda a, step, zero: (
        f'"* Made 1 2 3\n"wavelet", "none", "time", "ms"\n{-zero * step}\n{step}\n{len(a)}\n'
        + lines(a)
    ),
    "landmark": lambda a, step, zero: (
        f"Landmark ASCII Wavelet\n{len(a)} {zero} {step}\n" + lines(a)
    ),
    "comments": lambda a, step, zero: (
        f"# Sample interval: {1000 * step} us\n# Start time (s) = {-zero * step / 1000}\n"
        + lines(a)
    ),
}
