"""First inputs that are no line of text: small recordings with every kind of metadata, and series."""
import base64
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "daemon"))
from files.containers import ape, bext, chunk, cues, fmt, id3, info, lyrics3, ogg_page, riff  # noqa: E402
from files.containers import silent_flac_frame, silent_opus  # noqa: E402
from support.series import npy_bytes  # noqa: E402

AUDIO = bytes(range(48))
TITLE = (b"TIT2", b"\1" + "Ø".encode("utf-16"))
FRAMES = [
    TITLE,
    (b"TXXX", b"\0KEY\0value"),
    (b"TCON", b"\0(8)((x"),
    (b"TYER", b"\0" + b"1907"),
    (b"TDAT", b"\0" + b"1703"),
    (b"COMM", b"\0eng\0text"),
    (b"APIC", b"\0image/png\0\3x\0\xff\0"),
    (b"CHAP", b"a\0" + bytes(16) + id3(TITLE)[10:]),
]
PICTURE = struct.pack(">II9sI16xI", 3, 9, b"image/png", 0, 2) + b"ab"


def comments():
    texts = [
        b"TITLE=x",
        b"CHAPTER001=00:00:00.1",
        b"CHAPTER001NAME=y",
        b"CHAPTER001SAMPLE=4411",
        b"METADATA_BLOCK_PICTURE=" + base64.b64encode(PICTURE),
    ]
    return struct.pack("<II", 0, len(texts)) + b"".join(struct.pack("<I", len(text)) + text for text in texts)


def aiff():
    parts = {
        b"COMM": struct.pack(">HIHHQ4s", 1, 24, 16, 16395, 8000 << 51, b"sowt"),
        b"NAME": b"odd",
        b"MARK": struct.pack(">HHIB", 1, 1, 200, 1) + b"a",
        b"COMT": struct.pack(">H6xH", 1, 2) + b"ab",
        b"SSND": bytes(8) + AUDIO,
        b"ID3 ": id3(*FRAMES, version=4),
    }
    return chunk(b"FORM", b"AIFC" + b"".join(chunk(name, body, ">") for name, body in parts.items()), ">")


def caf(layout=b""):
    parts = {
        b"desc": struct.pack(">d4s5I", 8000, b"lpcm", 0, 6 if layout else 2, 1, 3 if layout else 1, 16),
        **({b"chan": layout, b"regn": bytes(8)} if layout else {}),
        b"info": b"\0\0\0\1title\0x\0",
        b"mark": struct.pack(">IIIdI12x", 0, 1, 0, 200, 1),
        b"strg": struct.pack(">IIQ", 1, 1, 0) + b"a\0",
        b"data": bytes(4) + AUDIO,
    }
    return b"caff\0\1\0\0" + b"".join(name + struct.pack(">Q", len(body)) + body for name, body in parts.items())


def w64():
    tail = bytes.fromhex("f3acd3118cd100c04f8edb8a")
    parts = {
        b"fmt " + tail: fmt()[8:],
        bytes.fromhex("bc945f925a52d21186dc00c04f8edb8a"): b"\1\0\0\0INAM\4\0\0\0x\0\0\0",
        b"data" + tail: AUDIO,
    }
    return (
        b"riff\x2e\x91\xcf\x11"
        + bytes(32)
        + b"".join(name + struct.pack("<Q", 24 + len(body)) + body for name, body in parts.items())
    )


def flac():
    sheet = bytes(395) + b"\2" + struct.pack(">QB26xB", 200, 1, 1) + bytes(12) + struct.pack(">QB27x", 900, 255)
    blocks = [
        (0, struct.pack(">HH6xQ16x", 32768, 32768, 44100 << 44 | 15 << 36)),
        (4, comments()),
        (5, sheet),
        *((2, b"riff" + part) for part in (bext(history=b"A=PCM"), b"data\0\0\0\0", info(INAM=b"x"))),
        (0x86, PICTURE),
    ]
    return (
        b"fLaC"
        + b"".join(bytes([kind]) + len(body).to_bytes(3, "big") + body for kind, body in blocks)
        + silent_flac_frame(0)
    )


def ogg_flac():
    first, picture = flac()[:42], b"\x86" + len(PICTURE).to_bytes(3, "big") + PICTURE
    packets = [b"\x7fFLAC\1\0\0\2" + first, b"\4" + len(comments()).to_bytes(3, "big") + comments(), picture]
    return b"".join([*(ogg_page(number, 0 if number else 2, 0, packet) for number, packet in enumerate(packets)),
                     ogg_page(3, 4, 32768, silent_flac_frame(0))])


def legacy():
    sphere = ("NIST_1A\n   1024\nchannel_count -i 1\nsample_rate -i 8000\nsample_n_bytes -i 2\nsample_count -i 24\n"
              "sample_byte_format -s2 01\nspeaker_id -s3 ann\nend_head\n")
    voice = {b"VHDR": struct.pack(">3IHBBI", 48, 0, 0, 8000, 1, 0, 65536), b"NAME": b"x", b"ATAK": b"ab",
             b"BODY": AUDIO}
    return [sphere.encode().ljust(1024) + AUDIO,
            chunk(b"FORM", b"8SVX" + b"".join(chunk(name, body, ">") for name, body in voice.items()), ">")]


def opus():
    head, _, *audio = silent_opus(3)
    return b"".join([head, ogg_page(1, 0, 0, b"OpusTags" + comments()), *audio])


def recordings():
    loops = chunk(b"smpl", struct.pack("<28xII8xII8x", 1, 0, 200, 300))
    sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(AUDIO), 0, 0))
    mpeg = (b"\xff\xf3\x14\xc4" + bytes(20)) * 5
    trailers = ape((b"Year", b"1"), (b"Cover Art", b"\0GIF8", 2)) + lyrics3(LYR=b"x")
    return [
        riff(
            bext(b"x", history=b"A=PCM"),
            fmt(2, mask=3),
            chunk(b"data", AUDIO),
            info(INAM=b"\xe9"),
            cues((200, b"a", 9)),
            loops,
            chunk(b"cart", bytes(684) + b"INTs\1\0\0\0INTe\0\1\0\0"),
            chunk(b"LIST", b"wavl" + chunk(b"data", AUDIO[:4])),
        ),
        riff(
            sizes,
            fmt(bits=32, tag=3),
            b"data\xff\xff\xff\xff" + AUDIO,
            chunk(b"id3 ", id3(*FRAMES, flags=0x80)),
            magic=b"RF64",
        ),
        id3((b"TT2", b"\0x"), (b"PIC", b"\0PNG\3\0ab"), version=2) + mpeg + b"TAGtitle".ljust(128),
        id3(TITLE) + mpeg + id3(*FRAMES) + mpeg + trailers,
        aiff(),
        caf(),
        caf(struct.pack(">3I", 114 << 16 | 3, 0, 0)),
        caf(struct.pack(">3I" + "I16x" * 3, 0, 0, 3, 3, 1, 2)),
        mpeg + b"TAG+".ljust(227) + b"TAGtitle".ljust(128),
        ogg_flac(),
        *legacy(),
        w64(),
        flac(),
        opus(),
        opus() + opus(),
        mpeg + bytes(50) + mpeg,
        riff(chunk(b"fmt ", struct.pack("<HHIIHHHH", 0x11, 1, 8000, 4055, 36, 4, 2, 65)), chunk(b"data", bytes(144))),
        riff(fmt(), chunk(b"MD5 ", b"0123456789abcdef"), chunk(b"data", AUDIO)) + bytes(range(256)) * 2,
        b".snd" + struct.pack(">5I", 36, 4, 3, 8000, 1) + b"title=x\nnote" + AUDIO,
    ]


def series():
    arrays = [npy_bytes(AUDIO, descr, shape, is_fortran) for descr, shape, is_fortran in (
        ("<f8", (6,), False), (">f4", (6, 2), True), ("<f2", (2, 12), False), ("|i1", (1, 48), True),
        ("<u8", (9,), False), ("<f16", (3, 1), False), ("|b1", (4, 4, 3), False))]
    texts = ["1.5\n\n-2e3\nNaN\n4", "y\r\n1,5\r\n-0,25\r\n", ",0\n0,1.5\n1,2\n",
             "t\ty\n0\t1\n1\t\n2\t#N/A\n",
             'Rate,100\n\nday,y\n2024-01-01,"1,234.5"\n2024-01-02,\u22127\nTotal,3\n',
             "sep=;\nt;y\n1:00;1.234,5\n2:00;1 000\n"]
    return arrays + [text.encode() for text in texts] + [texts[1].encode("utf-16")]


def foreign():
    """One run of ffmpeg writes them all."""
    codings = {"aac.m4a": "aac", "alac.m4a": "alac -ac 3", "a.aac": "aac", "a.ac3": "ac3 -ar 32000 -b:a 32k",
               "a.wv": "wavpack", "a.tta": "tta", "a.wma": "wmav2 -b:a 24k", "a.mka": "flac -map 0:a",
               "a.ogg": "libvorbis", "a.oga": "flac", "two.ogg": "libopus -map 0:a", "a.voc": "pcm_u8"}
    chapters = ";FFMETADATA1\ntitle=x\ntrack=2\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=10\nEND=90\ntitle=y\n"
    with tempfile.TemporaryDirectory() as folder:
        outputs = " ".join(f"-map 0:a -map_metadata 1 -bitexact -c:a {codec} {name}" for name, codec in codings.items())
        subprocess.run(f"ffmpeg -v error -f lavfi -i sine=r=8000:d=0.3 -f ffmetadata -i - {outputs}".split(),
                       input=chapters.encode(), cwd=folder, check=True)
        made = {name: Path(folder, name).read_bytes() for name in codings}
    dsd = struct.pack("<4s3Q4sQ6IQ2I", b"DSD ", 28, 4188, 0, b"fmt ", 52, 1, 0, 1, 1, 11289600, 1, 32768, 4096, 0)
    footed = id3(TITLE, version=4, flags=0x10)
    return [*made.values(), made["a.tta"] + footed + b"3DI" + footed[3:10],
            dsd + b"data" + struct.pack("<Q", 4108) + b"\x69" * 4096,
            with_stored_header(made["a.wv"], riff(bext(b"x"), fmt(), chunk(b"data", b"")))]


def with_stored_header(wavpack, header):
    """Adds the start of the WAV from which it was made to its first block."""
    piece = struct.pack("<I", 0xA1 | len(header) // 2 << 8) + header
    size = int.from_bytes(wavpack[4:8], "little") + len(piece)
    return wavpack[:4] + size.to_bytes(4, "little") + wavpack[8:32] + piece + wavpack[32:]


MADE = {"foreign": foreign, "recording": recordings, "series": series}
