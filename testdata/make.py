#!/usr/bin/env python3
"""Makes pal.mpg and ntsc.mpg again: python3 testdata/make.py

Needs cargo, and FFmpeg as `ffmpeg` or in the variable FFMPEG. The VBI comes out the same each
time; the video's bytes depend on FFmpeg's version.
"""

import json
import os
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
SECONDS = 6
HAMMING = bytes.fromhex("1502495e6473382fd0c78c9ba1b6fdea")
RED, GREEN, YELLOW, BLUE, MAGENTA, CYAN, WHITE = map(chr, range(1, 8))
TALL, BACKGROUND, SEPARATED = "\x0d", "\x1d", "\x1a"

LOGO = [
    "###..##...##..######..##...##......##...##..#####...###",
    "###..##...##..######..##...##......##...##..##..##..###",
    ".....##...##....##....##...##......##...##..##..##.....",
    "###..##...##....##....##...##.####.##...##..#####...###",
    "###...##.##.....##.....##.##..####..##.##...#####...###",
    "###...##.##.....##.....##.##........##.##...##..##..###",
    "###....###......##......###..........###....##..##..###",
    "###....###......##......###..........###....#####...###",
    ".......................................................",
]


def mosaics(color: str) -> str:
    return chr(ord(color) + 0x10)


def blocks(picture: list[str]) -> str:
    """Three rows of pixels as one row of mosaic codes."""
    codes = []
    for left in range(0, len(picture[0]), 2):
        bits = sum((picture[n // 2] + ".")[left + n % 2] == "#" and 1 << n for n in range(6))
        codes.append(chr(0x20 | bits & 0x1F | (bits & 0x20) << 1))
    return "".join(codes)


def odd(text: str) -> bytes:
    return bytes(code | (code.bit_count() % 2 == 0) << 7 for code in text.encode("ascii"))


def packet(row: int, data: bytes) -> bytes:
    return bytes([HAMMING[1 | (row & 1) << 3], HAMMING[row >> 1]]) + data.ljust(40)


def header(page: int) -> bytes:
    address = bytes(HAMMING[nibble] for nibble in [page & 15, page >> 4, 0, 8, 0, 0, 0, 0])
    return packet(0, address + odd(f"{CYAN}IVTV-VBI{WHITE}Test card    {YELLOW}12:00:00"))


def page(number: int, rows: dict[int, str], link: int) -> bytes:
    links = bytes(HAMMING[nibble] for nibble in [0, link & 15, link >> 4, 15, 7, 15, 3] + [15, 15, 15, 7, 15, 3] * 5 + [15])
    return header(number) + packet(27, links) + b"".join(packet(row, odd(text)) for row, text in rows.items())


def teletext() -> bytes:
    banner = BLUE + BACKGROUND
    front = {1: banner, 5: banner + WHITE + " The data between the pictures", 6: mosaics(BLUE) + "#" * 39}
    front |= {2 + n: banner + "   " + mosaics(YELLOW) + blocks(LOGO[3 * n : 3 * n + 3]) for n in range(3)}
    front |= {
        8: TALL + GREEN + "Read it, write it, capture it",
        11: CYAN + "Teletext" + WHITE + "pages and subtitles ....." + YELLOW + "101",
        12: CYAN + "Captions" + WHITE + "from line 21 ............" + YELLOW + "101",
        13: CYAN + "WSS     " + WHITE + "the picture's shape ....." + YELLOW + "101",
        14: CYAN + "VPS     " + WHITE + "the programme label ....." + YELLOW + "101",
        16: WHITE + "Subtitles <for> this & that on" + YELLOW + "888",
        24: RED + "Services",
    }
    bars = "".join(mosaics(color) + "\x7f" * 4 for color in [WHITE, YELLOW, CYAN, GREEN, MAGENTA, RED, BLUE])
    front |= {18: "  " + bars, 19: "  " + bars, 20: " " + SEPARATED + bars, 21: " " + SEPARATED + bars}
    second = {2: TALL + YELLOW + "Four services", 5: WHITE + "A frame has up to 36 lines of them.", 7: CYAN + "Back to 100", 24: RED + "Index"}
    return page(0x00, front, 0x01) + page(0x01, second, 0x00) + header(0xFF)


def frames(lines: list[dict[str, object]]) -> str:
    return "".join(json.dumps({"lines": [line]}) + "\n" for line in lines)


def vps() -> str:
    """A made-up network, 0x5A5, with a programme on 1 January at 12:00, in stereo."""
    label = 1 << 15 | 1 << 11 | 12 << 6
    data = bytes([0, 0, 0x80, 0, 0, 0, 0, 0]) + (2 << 30 | label << 10 | 5 << 6 | 0x25).to_bytes(4, "big") + b"\xff"
    return frames([{"field": 1, "line": 16, "service": "vps", "data": data.hex()}] * 25 * SECONDS)


def xds() -> str:
    text = "\x01\x03Test card\x00\x0f"
    data = odd(text + chr(-sum(text.encode()) % 128))
    return frames([{"field": 2, "line": 21, "service": "cc", "data": data[at : at + 2].hex()} for at in range(0, len(data), 2)])


def make(name: str, size: str, rate: str, sources: dict[str, bytes], options: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        video = Path(folder, "video.mpg")
        ffmpeg = [os.environ.get("FFMPEG", "ffmpeg"), "-v", "error", "-f", "lavfi", "-i", f"smptebars=s={size}:r={rate}:d={SECONDS}"]
        subprocess.run([*ffmpeg, "-c:v", "mpeg2video", "-bf", "2", "-g", "30", "-q:v", "12", "-f", "vob", video], check=True)
        for source, content in sources.items():
            Path(folder, source).write_bytes(content)
            options = [*options, "--vbi", str(Path(folder, source))]
        embed = ["embed", video, "--vbi", HERE / "subtitles.srt", *options, "--force", "-o", HERE / name]
        subprocess.run(["cargo", "run", "--quiet", "--", *embed], cwd=HERE, check=True)


make("pal.mpg", "352x288", "25", {"pages.t42": teletext(), "vps.jsonl": vps().encode()}, ["--wss", "4:3", "--lines-per-field", "4"])
make("ntsc.mpg", "352x240", "30000/1001", {"xds.jsonl": xds().encode()}, [])
