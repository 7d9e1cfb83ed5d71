"""Programs that are not ours, to make files and to read ours back."""
import json
import subprocess

import numpy


def run(*command, **more):
    done = subprocess.run(list(map(str, command)), capture_output=True, **more)
    assert done.returncode == 0, f"{command}: {done.stderr[-2000:]}"
    return done


def ffmpeg(*arguments, **more):
    return run("ffmpeg", "-nostdin", "-y", "-v", "error", *arguments, **more).stdout


def probe(path):
    """The first audio stream, with all tags under lower-case names, the chapters, and the count of pictures."""
    found = json.loads(run("ffprobe", "-of", "json", "-show_format", "-show_streams", "-show_chapters", path).stdout)
    stream = next(each for each in found["streams"] if each["codec_type"] == "audio")
    tags = {**found["format"].get("tags", {}), **stream.get("tags", {})}
    return {
        **stream,
        "tags": {key.lower(): value for key, value in tags.items()},
        "chapters": found["chapters"],
        "pictures": len(found["streams"]) - 1,
    }


def decode(path):
    """(samples[frame, channel], rate), as ffmpeg has them."""
    raw = ffmpeg("-i", path, "-map", "0:a", "-map_metadata", -1, "-c:a", "pcm_f64be", "-f", "au", "-")
    start, _, _, rate, channels = numpy.frombuffer(raw, ">u4", 5, 4)
    return numpy.frombuffer(raw, ">f8", offset=int(start)).reshape(-1, channels), int(rate)
